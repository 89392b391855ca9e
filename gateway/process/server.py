"""The `serve` process: ports, signals, and the order in which things start and stop."""

import asyncio
import contextlib
import errno
import gc
import importlib.util
import os
import resource
import signal
import socket
import ssl
import sys
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import Any

import structlog
import uvicorn

from gateway.http.cases import ListCases
from gateway.process.banner import addresses, announce
from gateway.process.http_connection import MAX_HTTP_CONNECTIONS, HttpConnection
from gateway.process.web_app import make_app
from gateway.sequencing.sequencer import Stopped
from gateway.settings.loading import SettingsError
from gateway.settings.schema import Fix, Settings
from gateway.storage.file_journal import FileJournal
from gateway.storage.journal import Journal, MemoryJournal
from gateway.venue import MEGABYTE, Venue

log = structlog.get_logger()
EPHEMERAL_RETAIN_MB = 256
"""How much of the latest journal is kept in memory under `--ephemeral`, for resends and order histories."""
OnReady = Callable[[Mapping[str, object]], None]
"""Is called with the addresses and the CompID, once clients can log on."""


class _HttpServer(uvicorn.Server):
    @contextlib.contextmanager
    def capture_signals(self) -> Iterator[None]:
        """Stops uvicorn from installing signal handlers, since `serve` controls the order of shutdown."""
        yield


async def serve(
    settings: Settings, data_dir: Path | None, exit_with_stdin: bool, on_ready: OnReady, list_cases: ListCases
) -> None:
    """Runs the exchange until SIGTERM or Ctrl-C. If an error stops it instead, that error is raised."""
    stopping = asyncio.Event()
    for number in (signal.SIGTERM, signal.SIGINT):
        asyncio.get_running_loop().add_signal_handler(number, stopping.set)
    if exit_with_stdin:
        _watch_stdin(stopping)
    _tune_gc()
    _keep_freed_memory()
    _raise_open_file_limit(settings.fix.max_connections)
    tls = _tls_context(settings.fix)
    async with contextlib.AsyncExitStack() as stack:
        fix_socket = stack.enter_context(_bind("fix", settings.fix.host, settings.fix.port))
        http_socket = stack.enter_context(_bind("http", settings.http.host, settings.http.port))
        opening = asyncio.create_task(_open_journal(settings, data_dir))
        if not await _completes_before_stop(opening, stopping):
            return
        journal = opening.result()
        stack.push_async_callback(journal.close)
        venue = Venue(settings, journal)
        with contextlib.suppress(Stopped):
            await _run(venue, fix_socket, http_socket, tls, data_dir, stopping, on_ready, list_cases)
        if venue.sequencer.failure is not None:
            raise venue.sequencer.failure
    log.info("stopped")


async def _run(
    venue: Venue,
    fix_socket: socket.socket,
    http_socket: socket.socket,
    tls: ssl.SSLContext | None,
    data_dir: Path | None,
    stopping: asyncio.Event,
    on_ready: OnReady,
    list_cases: ListCases,
) -> None:
    """Opens the venue, serves FIX and HTTP until a signal or a failure, and then closes the venue. With a local
    journal, clients that connect early wait for recovery. A standby may wait for ever, so it rejects them."""
    venue.fix_port = fix_socket.getsockname()[1]
    http_port = http_socket.getsockname()[1]
    http = _http_server(venue, list_cases)
    if venue.settings.nats.servers:
        venue.acceptor.refusal_reason = "this is a standby: connect to the primary"
        log.info("standing by", fix_port=venue.fix_port, http_port=http_port)
    else:
        await _open(venue)
    await venue.acceptor.serve(fix_socket, tls, venue.settings.fix.busy_poll_us)
    serving_http = asyncio.create_task(http.serve([http_socket]))
    try:
        if venue.is_open or await _completes_before_stop(asyncio.create_task(_open(venue)), stopping):
            # Objects made at start-up mostly live as long as the process, so the garbage collector can skip them.
            gc.freeze()
            on_ready(addresses(venue, http_port))
            announce(venue, venue.fix_port, http_port, data_dir)
            waits = [asyncio.create_task(event.wait()) for event in (stopping, venue.failed)]
            await asyncio.wait([*waits, serving_http], return_when=asyncio.FIRST_COMPLETED)
    finally:
        venue.is_stopping = http.should_exit = True
        await serving_http
        await venue.close()


async def _open(venue: Venue) -> None:
    """Opens the venue. If that fails, it stops the sequencer, so that shutdown does not journal a partial start."""
    try:
        await venue.open()
    except Exception as error:
        venue.sequencer.fail(error)
        raise


async def _completes_before_stop(work: asyncio.Task[Any], stopping: asyncio.Event) -> bool:
    """Waits for the task and returns True, or cancels it and returns False if `stopping` is set first."""
    stop = asyncio.create_task(stopping.wait())
    await asyncio.wait([work, stop], return_when=asyncio.FIRST_COMPLETED)
    stop.cancel()
    if not work.done():
        work.cancel()
        return False
    work.result()
    return True


def _watch_stdin(stopping: asyncio.Event) -> None:
    """Sets `stopping` when standard input closes, which happens when the parent process ends in any way."""
    loop = asyncio.get_running_loop()

    def on_readable() -> None:
        if not os.read(0, 4096):
            loop.remove_reader(0)
            stopping.set()

    loop.add_reader(0, on_readable)


def _http_server(venue: Venue, list_cases: ListCases) -> uvicorn.Server:
    config = uvicorn.Config(
        make_app(venue, list_cases),
        log_config=None,
        access_log=False,
        lifespan="off",
        http=HttpConnection,
        ws="none",
        proxy_headers=False,
        server_header=False,
        limit_concurrency=MAX_HTTP_CONNECTIONS,
        timeout_graceful_shutdown=2,
    )
    return _HttpServer(config)


async def _open_journal(settings: Settings, data_dir: Path | None) -> Journal:
    storage = settings.storage
    if settings.nats.servers:
        if importlib.util.find_spec("nats") is None:
            raise SettingsError("nats.servers: this needs the nats extra. Install it with: pip install '.[nats]'")
        from gateway.storage.jetstream.journal import JetStreamJournal

        return await JetStreamJournal.open(settings.nats)
    if data_dir is None:
        return MemoryJournal(min(storage.retain_mb, EPHEMERAL_RETAIN_MB) * MEGABYTE)
    return FileJournal(data_dir, storage.fsync, storage.retain_mb * MEGABYTE)


def _bind(table: str, host: str, port: int) -> socket.socket:
    try:
        listener = socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET)
    except (OSError, UnicodeError) as error:
        if getattr(error, "errno", None) == errno.EADDRINUSE:
            advice = f"is in use: stop what holds it, or choose another with --{table}-port (0 picks a free one)"
            raise SettingsError(f"Port {port} ({table}.port) {advice}") from error
        raise SettingsError(f"Cannot listen on {host} port {port} ({table}.host, {table}.port): {error}") from error
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener


def _tls_context(fix: Fix) -> ssl.SSLContext | None:
    if fix.tls_cert is None:
        return None
    context = ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
    try:
        context.load_cert_chain(fix.tls_cert, fix.tls_key, password="")
    except (OSError, ValueError) as error:
        text = f"fix.tls_cert, fix.tls_key: {fix.tls_cert} must be a PEM certificate, with an unencrypted key ({error})"
        raise SettingsError(text) from error
    return context


def _raise_open_file_limit(connections: int) -> None:
    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    wanted = connections + 1024
    if 0 <= soft < wanted:
        with contextlib.suppress(ValueError, OSError):
            resource.setrlimit(resource.RLIMIT_NOFILE, (wanted if hard < 0 else min(wanted, hard), hard))


def _tune_gc() -> None:
    """Makes full garbage collections rare, since each stalls trading while it walks the heap.

    Compiled orders are hidden from the collector, but the tables that hold them are not, and nor are interpreted
    orders. Finished orders need no collection: they leave no cycles.
    """
    if (3, 14) <= sys.version_info < (3, 14, 5):
        # These releases collect in increments. They ignore the third number, and the second divides the share of old
        # objects that each increment walks, so lowering it would lengthen every pause. Their defaults suit us.
        return
    gc.set_threshold(2000, 5, 10_000)


def _keep_freed_memory() -> None:
    """Allocates and frees one large block, so that glibc keeps freed buffers instead of returning them to the system.

    Otherwise each large batch takes a page fault for every 4 KiB of its buffers. glibc keeps blocks up to the size of
    the largest that has been freed. With 100 sessions, this saves 70% of the faults.
    """
    bytes(8 << 20)
