"""Python runs this first in the crash test's server. It shrinks the files, so that a light load turns them over,
and sends the process SIGKILL at a step that is too brief to hit from outside."""

import os
import signal
import sys
from pathlib import Path

from gateway import venue
from gateway.storage.file_journal import FileJournal

ARMED = Path(os.environ["CRASH_ARMED"])
STEPS = {
    ("open", ".journal"): "starting a segment",
    ("open", ".draft"): "starting a snapshot",
    ("os.rename", ".draft"): "finishing a snapshot",
    ("os.remove", ".snapshot"): "trimming",
}


def on_audit(event, arguments):
    if event in ("open", "os.rename", "os.remove"):
        step = STEPS.get((event, Path(str(arguments[0])).suffix))
        if step and (ARMED / step).exists():
            os.kill(os.getpid(), signal.SIGKILL)


venue.MEGABYTE = 32 << 10
FileJournal.__init__.__defaults__ = (64 << 10,)
sys.addaudithook(on_audit)
