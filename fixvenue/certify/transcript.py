"""The transcript is all that passed between the client and the venue. Whatever is shown of it has no password."""

from dataclasses import dataclass

from fixvenue.fix.codes import VALUE_NAMES
from fixvenue.fix.messages import TAG_NAMES, Message, text_of
from fixvenue.fix.secrets import HIDDEN, SECRETS, without_secrets
from fixvenue.fix.secrets import STRAY_SECRET as STRAY_SECRET
from fixvenue.fix.tags import Tag
from fixvenue.words import plain

SHORTEST_SOUGHT = 4
"""The shortest password that is masked in all text. A shorter one would match ordinary words, so only its field is."""
MAX_SOUGHT = 100
LONGEST_TEXT = 600
MOST_FIELDS = 80


@dataclass(frozen=True, eq=False)
class Entry:
    """One line of the transcript: a message, or a note of what happened to the connection."""

    place: int
    time: float
    from_client: bool
    message: Message
    note: str = ""


@dataclass(frozen=True)
class Field:
    tag: int
    name: str
    value: str
    meaning: str


class Transcript:
    def __init__(self) -> None:
        self.entries: list[Entry] = []
        self._secrets: set[str] = set()

    def add(self, time: float, from_client: bool, message: Message, note: str = "") -> Entry:
        for tag in SECRETS:
            if len(secret := message.get(tag) or "") >= SHORTEST_SOUGHT and len(self._secrets) < MAX_SOUGHT:
                self._secrets.add(secret)
        self.entries.append(Entry(len(self.entries), time, from_client, message, note))
        return self.entries[-1]

    def note(self, time: float, text: str) -> Entry:
        return self.add(time, False, Message(b"", []), text)

    def from_client(self, since: int) -> list[Entry]:
        return [entry for entry in self.entries[since:] if entry.from_client and entry.message.fields]

    def shown(self, text: str) -> str:
        """Returns the text made safe to print: shortened, on one line, and with no control code or password."""
        for secret in sorted(self._secrets, key=len, reverse=True):
            text = text.replace(secret, HIDDEN)
        text = without_secrets(text)
        return plain(text[:LONGEST_TEXT]) + "…" * (len(text) > LONGEST_TEXT)

    def title(self, entry: Entry) -> str:
        if entry.message.fields:
            return self.shown(f"{entry.message.name} #{entry.message.get(Tag.MsgSeqNum) or '?'}")
        # Bytes that are no message may start in the middle of a password, so only the start of a frame is shown.
        raw = entry.message.raw
        start = text_of(raw).replace("\x01", "|") if raw.startswith(b"%d=FIX" % Tag.BeginString) else ""
        return self.shown(entry.note or f"{len(raw)} garbled bytes {start}".strip())

    def fields(self, entry: Entry) -> list[Field]:
        return [
            Field(
                tag,
                TAG_NAMES.get(tag, ""),
                HIDDEN if tag in SECRETS else self.shown(value),
                VALUE_NAMES.get(tag, {}).get(value, ""),
            )
            for tag, value in entry.message.fields[:MOST_FIELDS]
        ]
