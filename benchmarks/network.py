"""Moves this process, and so all that it starts, into a network namespace that has only loopback."""

import ctypes
import fcntl
import os
import socket
import struct
import sys
from pathlib import Path

from benchmarks import BenchmarkError

CLONE_NEWUSER = 0x10000000
CLONE_NEWNET = 0x40000000
SIOCSIFFLAGS = 0x8914
IFF_UP = 0x1

_isolated = False


def is_isolated() -> bool:
    return _isolated


def isolate() -> None:
    """Call it before any thread starts. Nothing can be downloaded afterwards."""
    global _isolated
    if sys.platform != "linux":
        raise BenchmarkError("ordermatch listens on every address, and only Linux has network namespaces to contain it")
    uid, gid = os.geteuid(), os.getegid()
    # os.unshare needs Python 3.12.
    if ctypes.CDLL(None, use_errno=True).unshare(CLONE_NEWNET | (CLONE_NEWUSER if uid else 0)):
        raise BenchmarkError(
            "ordermatch listens on every address, so it needs a network namespace, and this system refused one "
            f"({os.strerror(ctypes.get_errno())}). Run where `unshare --map-root-user --net true` succeeds"
        )
    try:
        if uid:
            Path("/proc/self/setgroups").write_text("deny")
            Path("/proc/self/uid_map").write_text(f"{uid} {uid} 1")
            Path("/proc/self/gid_map").write_text(f"{gid} {gid} 1")
        with socket.socket() as handle:
            fcntl.ioctl(handle, SIOCSIFFLAGS, struct.pack("16sH22x", b"lo", IFF_UP))
    except OSError as error:
        # There is no way back out of the namespace, and nothing can run in it without loopback.
        sys.exit(f"Cannot bring up loopback in a new network namespace: {error}")
    _isolated = True


def free_ports(count: int) -> list[int]:
    listeners = [socket.create_server(("127.0.0.1", 0)) for _ in range(count)]
    ports = [listener.getsockname()[1] for listener in listeners]
    for listener in listeners:
        listener.close()
    return ports
