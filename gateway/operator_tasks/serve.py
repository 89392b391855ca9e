"""Runs the exchange, from a configuration file and the flags that override it."""

import re
from pathlib import Path

import structlog
import uvloop

from gateway.http.cases import ListCases
from gateway.operator_tasks.errors import TaskError
from gateway.process import logs, server
from gateway.recordings.reading import RecordingError
from gateway.settings.loading import SettingsError, read
from gateway.settings.source import Source
from gateway.storage.journal import StorageError


def run(
    config: Path | None,
    overrides: dict[str, dict[str, object]],
    data_dir: Path | None,
    *,
    accept_any: bool,
    storage_was_chosen: bool,
    log_level: str,
    exit_with_stdin: bool,
    on_ready: server.OnReady,
    list_cases: ListCases,
) -> None:
    """Loads the configuration and runs the exchange until it stops. With no `data_dir`, nothing is kept on disk."""
    logs.configure(log_level)
    settings, source, warnings = read(config, overrides, accept_any)
    for warning in warnings:
        structlog.get_logger().warning(warning, about="configuration")  # The Python API looks for this mark.
    if settings.nats.servers and storage_was_chosen:
        raise TaskError("With nats.servers the journal is in NATS: leave out --data-dir and --ephemeral")
    try:
        uvloop.run(server.serve(settings, data_dir, exit_with_stdin, on_ready, list_cases))
    except (RecordingError, SettingsError, StorageError) as error:
        raise TaskError("\n".join(_located(line, source) for line in str(error).split("\n"))) from error


def _located(line: str, source: Source) -> str:
    """Prefixes an error message with its file and line number, if it starts with a configuration key.

    Some keys, such as a certificate's, are found wrong only when they are used, after loading.
    """
    key = re.match(r"([a-z_]+)[.\[]\S*[:,] ", line)
    return source.locate(line) if key and source.has(key[1]) else line
