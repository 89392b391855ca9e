"""`serve --ready-file FILE` tells a program in any language when and where it can connect.

Once clients can log on, the file appears, whole, as one JSON object with `fix_host`, `fix_port`, `http_port`,
`comp_id`, `url` and `pid`. A standby writes it when it takes over. A server that listens on `0.0.0.0` or `::` gives its
loopback address.

The server removes the file when it stops, and as it starts it removes one that an earlier run has left. So give each
server a file of its own. After a kill, delete the file before you start the next server, or check that `pid` is the new
server's. A file that holds anything else is never replaced.
"""

import json
import os
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from fixvenue.commands.output import fail

MAX_READY_BYTES = 4096
"""A file that is larger than this is not a ready file."""


@contextmanager
def announcing(given: Path | None) -> Iterator[Callable[[Mapping[str, object]], None]]:
    """Clears the way for the file, yields the function that writes it, and removes it at the end of the block."""
    if given is None:
        yield lambda _: None
        return
    path = Path(os.path.realpath(given))
    draft = path.parent / f".fixvenue-{os.getpid()}.ready"

    @contextmanager
    def explained() -> Iterator[None]:
        try:
            yield
        except OSError as error:
            fail(f"--ready-file {given} cannot be written ({error.strerror}): name a file in a folder that can be")

    def write(facts: Mapping[str, object]) -> None:
        with explained():
            draft.write_text(json.dumps({**facts, "pid": os.getpid()}) + "\n", encoding="utf-8")
            draft.replace(path)

    with explained():
        if path.exists() and not (path.is_file() and (path.stat().st_size == 0 or read_ready(path))):
            fail(f"--ready-file {given} exists, and is not an earlier server's: name another, or delete it")
        path.unlink(missing_ok=True)
        draft.touch()
        draft.unlink()
    try:
        yield write
    finally:
        with suppress(OSError):
            if read_ready(path).get("pid") == os.getpid():
                path.unlink()


def read_ready(path: Path) -> dict[str, Any]:
    """Returns what a ready file says, or nothing if there is no such file or it holds something else."""
    with suppress(OSError, ValueError, RecursionError):
        if path.is_file() and path.stat().st_size <= MAX_READY_BYTES:
            facts = json.loads(path.read_bytes())
            if isinstance(facts, dict) and "fix_port" in facts and "pid" in facts:
                return facts
    return {}
