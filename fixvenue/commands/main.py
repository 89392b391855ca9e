"""The entry point. A command that needs the server's own code takes this process over, and so imports none of this."""

import os
import sys
from pathlib import Path
from typing import NoReturn

SERVER_COMMANDS = {
    "serve": "Run the exchange.",
    "init": "Write a commented configuration.",
    "decode": "Show FIX logs with field and value names.",
    "dictionary": "Print this venue's data dictionary, as QuickFIX XML.",
    "export": "Write the recorded trades as CSV.",
    "replay": "Run a recording again, and confirm that it gives the same output.",
}


def hand_over(arguments: list[str]) -> NoReturn:
    launcher = Path(__file__).parent.parent / "_launch.py"
    os.execv(sys.executable, [sys.executable, "-P", str(launcher), *arguments])


def main() -> None:
    if sys.argv[1:2] and sys.argv[1] in SERVER_COMMANDS:
        hand_over(sys.argv[1:])
    from fixvenue.commands.app import app

    app(prog_name="fixvenue")
