"""Each limit is a constant in the code. Its figure is that constant's value, and its meaning is its docstring."""

from collections.abc import Iterator
from importlib import import_module

from exchange.model.prices import DOLLAR
from tools.reference_pages.markdown import table
from tools.reference_pages.source import docstring, path_of

LIMITS = {
    "Orders": {
        "exchange.model.order": "MAX_QUANTITY",
        "exchange.model.prices": "PRICE_CEILING",
        "gateway.fix.wire.fields": "MAX_IDENTIFIER",
        "gateway.fix.wire.writing": "MAX_TEXT",
        "gateway.fix.trading.echoes": "MAX_ECHO",
        "gateway.fix.broker.xml_elements": "MAX_DICTIONARY_BYTES MAX_NESTING",
        "gateway.fix.broker.dictionary": "MAX_MEMBERS",
        "gateway.fix.trading.order_replies": "MAX_ECHOED_PRICE",
    },
    "Sessions": {
        "gateway.fix.session.limits": "MAX_BODY_BYTES MAX_LOGON_BODY_BYTES LOGON_WAIT_MS LOGOUT_WAIT_MS "
        "MAX_CLOCK_SKEW_MS MAX_HEARTBEAT_S MAX_SEQ MAX_GUESTS MAX_QUEUED_MESSAGES MAX_QUEUED_BYTES RESEND_WAIT_MS "
        "UNASKED_RESEND_WAIT_MS SUSPECT_WAIT_MS STALLED_FRAME_WAIT_MS MAX_QUEUED_RESENDS MAX_LENIENT_SKEW_MS "
        "MAX_SESSIONS_PER_SENDER",
        "gateway.fix.session.message_log": "MAX_BYTES MAX_UNSENT",
        "gateway.fix.session.findings": "KEPT_OF_A_KIND",
        "gateway.fix.trading.sweeps": "MAX_EVIDENCE MAX_COMPARED",
        "gateway.fix.session.registry": "REFUSALS_KEPT",
    },
    "Market data and reference data": {
        "gateway.fix.market_data.publisher": "MAX_SUBSCRIPTIONS MAX_PER_SYMBOL",
        "gateway.fix.market_data.requests": "MAX_WILDCARD",
        "gateway.fix.market_data.consolidated": "MAX_LATE_PRINTS",
        "gateway.fix.post_trade.trade_capture": "MAX_TRADES MAX_SUBSCRIPTIONS",
        "gateway.fix.market_data.subscriber": "MAX_WAITING_TRADES",
        "gateway.fix.reference_data.service": "MAX_SUBSCRIPTIONS",
        "gateway.fix.reference_data.securities": "PART_SIZE",
        "gateway.fix.reference_data.pacing": "MAX_WAITING",
    },
    "HTTP and the configuration": {
        "gateway.process.http_connection": "MAX_HTTP_CONNECTIONS HTTP_WAIT_S",
        "gateway.http.guard": "MAX_BODY_BYTES MAX_SCENARIOS_BYTES",
        "gateway.http.warning_header": "MOST_NAMES",
        "gateway.http.sessions": "MAX_FAULTY_NAMES",
        "gateway.http.reconcile": "MAX_FIGURE_LENGTH MAX_ALSO",
        "fixvenue.commands.reconcile": "MAX_BOOKS_FILE_BYTES",
        "gateway.storage.history": "MAX_STEPS",
        "gateway.sequencing.activity": "LATEST_ORDERS TAPE_LENGTH",
        "gateway.settings.types": "MAX_DIGITS",
        "gateway.settings.security_master": "MAX_SYMBOLS",
    },
    "Scenarios": {
        "gateway.settings.scenarios": "MAX_SCENARIOS MAX_STEP_LENGTH MAX_NTH MAX_WAIT_MS MAX_TICKS_BETTER",
        "exchange.model.scenarios": "MAX_ACTIONS",
    },
    "Risk and mail": {
        "exchange.model.participants": "REACTIVATIONS_KEPT",
        "gateway.notices.mail": "MAX_WAITING LAST_TRY_S",
    },
    "Execution quality": {"exchange.model.scorecard": "MAX_WAITING_GROUPS GROUPS_KEPT REMOVALS_KEPT"},
    "Storage": {
        "gateway.process.server": "EPHEMERAL_RETAIN_MB",
        "gateway.storage.file_journal": "SEGMENT_BYTES",
        "gateway.storage.jetstream.entries": "MAX_ENTRY_BYTES WINDOW",
    },
    "The log": {"gateway.standard_streams": "MAX_QUEUED_BYTES EXIT_WAIT_S"},
    "Linked exchanges": {
        "gateway.settings.consistency": "MAX_EXCHANGES",
        "gateway.away.order_delay": "MAX_DELAYED",
        "exchange.linked.bridge": "MAX_CARRIED",
    },
    "Informed traders": {
        "gateway.away.moves": "MAX_MOVES LONGEST_MOVE_MS",
        "gateway.away.reactive.informed": "MOST_PRICES",
        "gateway.away.reactive.market": "MAX_UNDERLYINGS_PER_STEP",
    },
    "The hunt": {
        "fixvenue.hunt.search": "MAX_RUNS MAX_SEED MAX_ORDERS TRIES MAX_SHRINKING_RUNS SHORT_TIMEOUT_S",
        "fixvenue.hunt.running": "MAX_MESSAGES",
        "fixvenue.hunt.telling": "MAX_STORY_LINES",
    },
    "Certification": {
        "fixvenue.certify.exam": "ANSWER_S PAUSE_S",
        "fixvenue.certify.conduct": "RACE_S",
        "fixvenue.certify.session_steps": "LONGEST_HEARTBEAT_S",
        "fixvenue.child": "GRACE_S MAX_OUTPUT_BYTES",
        "fixvenue.certify.sessions": "MAX_OTHER_SESSIONS MAX_MESSAGES MAX_MEGABYTES",
        "fixvenue.certify.run": "EXIT_WAIT_S",
    },
}
UNITS = {
    "_MS": {"day": 86_400_000, "second": 1000, "millisecond": 1},
    "_S": {"day": 86_400, "second": 1},
    "_BYTES": {"MiB": 1 << 20, "KiB": 1 << 10, "byte": 1},
    "_MB": {"MiB": 1},
    "_MEGABYTES": {"MiB": 1},
    "PRICE_CEILING": {"dollar": DOLLAR},
}
"""A constant's name ends with its unit. Its figure is given in the first of these that divides it."""


def limits() -> Iterator[str]:
    for subject, modules in LIMITS.items():
        yield f"## {subject}\n"
        rows = (
            (figure(name, getattr(import_module(module), name)), docstring(path_of(module), name))
            for module, names in modules.items()
            for name in names.split()
        )
        yield table(("Limit", "Meaning"), rows)


def figure(name: str, value: int) -> str:
    units = next((units for ending, units in UNITS.items() if name.endswith(ending)), {})
    for unit, size in units.items():
        if value % size == 0:
            is_plural = value != size and unit.islower()
            return f"{value // size:,} {unit}{'s' * is_plural}"
    return f"{value:,}"
