"""Logs go to standard error: readable on a terminal, and one JSON object a line otherwise."""

import logging
import sys
from collections.abc import MutableMapping
from typing import Any

import structlog
from structlog.typing import Processor

from gateway.standard_streams import make_nonblocking
from gateway.terminal import plain, plain_lines

WHY_DROPPED = "The log was not being read, or could not be written"


class _Stderr:
    def msg(self, line: str) -> None:
        sys.stderr.write(f"{line}\n")

    debug = info = warning = error = critical = exception = msg


class _ForwardToStructlog(logging.Handler):
    """Passes the records that libraries log with `logging` on to structlog."""

    def emit(self, record: logging.LogRecord) -> None:
        level = logging.ERROR if record.levelno >= logging.ERROR else logging.WARNING
        structlog.get_logger().log(level, record.getMessage(), source=record.name, exc_info=record.exc_info)


def _escape_control_codes(_: object, __: str, entry: MutableMapping[str, Any]) -> MutableMapping[str, Any]:
    """Escapes control codes in a log entry's strings, so that a client's text cannot act on the terminal."""
    for key, value in entry.items():
        if isinstance(value, str):
            entry[key] = plain_lines(value) if key == "exception" else plain(value)
    return entry


def configure(level: str) -> None:
    on_terminal = sys.stderr.isatty()
    render: list[Processor] = [structlog.processors.JSONRenderer()]
    if on_terminal:
        render = [
            _escape_control_codes,
            structlog.dev.ConsoleRenderer(sort_keys=False, exception_formatter=structlog.dev.plain_traceback),
        ]
    processors: list[Processor] = [
        structlog.processors.add_log_level,
        structlog.processors.TimeStamper("%H:%M:%S" if on_terminal else "iso", utc=not on_terminal),
        structlog.processors.format_exc_info,
        *render,
    ]
    as_text = structlog.BoundLogger(structlog.ReturnLogger(), processors, {})
    make_nonblocking(lambda count: as_text.warning("log lines were dropped", count=count, why=WHY_DROPPED))
    structlog.configure(
        processors=processors,
        wrapper_class=structlog.make_filtering_bound_logger(logging.getLevelNamesMapping()[level.upper()]),
        logger_factory=lambda *_: _Stderr(),
    )
    logging.captureWarnings(True)
    logging.basicConfig(handlers=[_ForwardToStructlog()], level=logging.WARNING, force=True)
