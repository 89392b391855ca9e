"""The configuration's `dictionary`, `translate` and `report_tags` become a broker for each session that has any."""

from pathlib import Path

from gateway.fix.broker.broker import OwnBroker
from gateway.fix.broker.dictionary import DictionaryError, OwnDictionary, load_dictionary
from gateway.settings import schema
from gateway.settings.source import SettingsError


class Brokers:
    def __init__(self, settings: schema.Settings) -> None:
        """Loads each dictionary once, or raises SettingsError if one cannot be used."""
        self._exchange = settings.exchange
        self._loaded: dict[Path, OwnDictionary] = {}
        self.of_guests = self._broker(schema.Session(comp_id="GUEST"), "exchange")
        self.of_sessions = [self._broker(each, f"sessions[{index}]") for index, each in enumerate(settings.sessions)]
        in_use = [*self.of_sessions, self.of_guests if settings.welcomes_guests else None]
        self.warnings = list(dict.fromkeys(line for broker in in_use if broker for line in broker.warnings))

    def _broker(self, session: schema.Session, table: str) -> OwnBroker | None:
        path = session.dictionary or self._exchange.dictionary
        if path is None and not session.translate and not session.report_tags:
            return None
        if path is not None and path not in self._loaded:
            try:
                self._loaded[path] = load_dictionary(path)
            except DictionaryError as error:
                raise SettingsError(f"{table}.dictionary: {error}") from None
        return OwnBroker(session, self._loaded[path] if path else None, session.lenient or self._exchange.lenient)
