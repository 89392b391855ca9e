"""`ordermatch` is QuickFIX's C++ example exchange, as Debian builds it.

The first run fetches the packages `libquickfix-doc` and `libquickfix17` with `apt-get download` (40 MB), and unpacks
them into `build/benchmarks/`. It installs nothing and needs no root. This is known to work on Debian 12 for x86-64.

`ordermatch` listens on every address. So the benchmark first moves itself, and with it both servers, into a network
namespace that has only loopback. Without root it uses a user namespace for that. Where the packages or the namespace
cannot be had, it says why, measures fixvenue alone, and marks each ratio's target `not checked`.
"""

import gzip
import platform
import shutil
import socket
import subprocess
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from benchmarks import BenchmarkError, network
from benchmarks.layouts import STANDARD
from benchmarks.process import BUILD, data_folder, running
from fixvenue.load.generator import Session

PACKAGES = ("libquickfix-doc", "libquickfix17")
PACKED_PROGRAM = "usr/share/doc/libquickfix-doc/examples/ordermatch/.libs/ordermatch.gz"
HOME = BUILD / "ordermatch"

# Its fastest settings that still record: no screen log, no dictionary validation, no Nagle delay.
SETTINGS = """\
[DEFAULT]
ConnectionType=acceptor
SocketAcceptPort={session.port}
SocketReuseAddress=Y
SocketNodelay=Y
FileStorePath=store
StartTime=00:00:00
EndTime=00:00:00
UseDataDictionary=N
ScreenLogShowIncoming=N
ScreenLogShowOutgoing=N
ScreenLogShowEvents=N

[SESSION]
BeginString={session.begin_string}
SenderCompID={session.target}
TargetCompID={session.sender}
"""


@dataclass(frozen=True)
class Ordermatch:
    home: Path

    @property
    def version(self) -> str:
        return (self.home / "version").read_text().strip()

    @contextmanager
    def serve(self) -> Iterator[Session]:
        if not network.is_isolated():
            raise BenchmarkError("ordermatch listens on every address, so it runs only in a network namespace")
        session = Session(network.free_ports(1)[0], layout=STANDARD)

        def probe() -> None:
            socket.create_connection((session.host, session.port)).close()

        with data_folder() as folder:
            (folder / "settings.cfg").write_text(SETTINGS.format(session=session))
            with running([self.home / "ordermatch", "settings.cfg"], folder, probe, _libraries(self.home)):
                yield session


def fetch(home: Path = HOME) -> Ordermatch:
    """Downloads it the first time only."""
    if not (home / "version").exists():
        if not (shutil.which("apt-get") and shutil.which("dpkg")):
            raise BenchmarkError("ordermatch comes from Debian's packages, and this system has no apt-get and dpkg")
        with data_folder() as folder:
            _unpack(folder, home)
    return Ordermatch(home)


def _unpack(folder: Path, home: Path) -> None:
    _run(["apt-get", "download", *PACKAGES], folder, "Run `apt-get update`, on Debian 12")
    debs = sorted(folder.glob("*.deb"))
    for deb in debs:
        _run(["dpkg", "-x", deb.name, "."], folder, "Check that the disk has room")
    if not (folder / PACKED_PROGRAM).exists():
        raise BenchmarkError(f"This system's {PACKAGES[0]} has no built ordermatch. Debian 12's has")
    home.mkdir(parents=True, exist_ok=True)
    program = home / "ordermatch"
    program.write_bytes(gzip.decompress((folder / PACKED_PROGRAM).read_bytes()))
    program.chmod(0o755)
    for library in folder.glob("usr/lib/*/libquickfix.so.*"):
        shutil.copy(library, home)
    # With no settings file it prints its usage and listens on nothing.
    _run([str(program)], home, f"It is built for Debian on x86_64, and this is {platform.platform()}", _libraries(home))
    # Written last: it marks the folder as whole.
    (home / "version").write_text(_run(["dpkg", "--field", debs[0].name, "Version"], folder, "Download it again"))


def _libraries(home: Path) -> dict[str, str]:
    return {"LD_LIBRARY_PATH": str(home)}


def _run(command: list[str], folder: Path, advice: str, environment: dict[str, str] | None = None) -> str:
    try:
        return subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True, check=True).stdout
    except subprocess.CalledProcessError as error:
        raise BenchmarkError(f"`{' '.join(command)}` failed: {error.stderr.strip()}\n{advice}") from error
    except OSError as error:
        raise BenchmarkError(f"`{' '.join(command)}` failed: {error}\n{advice}") from error
