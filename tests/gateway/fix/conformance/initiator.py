"""A stock QuickFIX client for tests: its own dictionaries, and its default validation."""

import json
import queue
import subprocess
import sys
import threading
from importlib.util import find_spec
from pathlib import Path

import pytest

from fixvenue.fix.codes import BEGIN_STRINGS
from tests.gateway.fix.messages import SOH, Received, framed

DICTIONARIES = STOCK = Path(sys.prefix, "share", "quickfix")
FILES = {f"4.{minor}": f"FIX4{minor}.xml" for minor in range(5)} | {"5.0": "FIX50SP2.xml"}
WAIT_S = 20
needs_quickfix = pytest.mark.skipif(find_spec("quickfix") is None, reason="quickfix-ssl is not installed")


class Initiator:
    """Logs on for a `with` block, and connects again by itself. `accepted` holds what passed its validation.
    A Reject from it fails the test at once."""

    def __init__(self, server, version, folder, sender="QUICKFIX", targets=(), **more_settings):
        self.begin_string = BEGIN_STRINGS[version]
        self.sent, self.accepted = [], []
        self._unread, self._events = [], queue.Queue()
        dictionary = DICTIONARIES / FILES[version]
        transport = STOCK / "FIXT11.xml" if version == "5.0" else dictionary
        defaults = {
            "ConnectionType": "initiator",
            "SocketConnectHost": server.fix_host,
            "SocketConnectPort": server.fix_port,
            "ReconnectInterval": 1,
            "HeartBtInt": 30,
            "StartTime": "00:00:00",
            "EndTime": "00:00:00",
            "FileLogPath": folder,
        }
        if version == "5.0":
            defaults |= {"DefaultApplVerID": 9, "TransportDataDictionary": transport, "AppDataDictionary": dictionary}
        else:
            defaults["DataDictionary"] = dictionary
        defaults |= more_settings
        settings = folder / f"{sender}-{version}.cfg"
        lines = ["[DEFAULT]", *(f"{key}={value}" for key, value in defaults.items())]
        for target in targets or [server.comp_id]:
            lines += [
                "[SESSION]",
                f"BeginString={self.begin_string}",
                f"SenderCompID={sender}",
                f"TargetCompID={target}",
            ]
        settings.write_text("\n".join(lines) + "\n")
        program = Path(__file__).with_name("initiator_process.py")
        self._command = [sys.executable, "-P", program, settings, transport, dictionary]

    def __enter__(self):
        self._process = subprocess.Popen(self._command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True)
        self._reader = threading.Thread(target=self._read, daemon=True)
        self._reader.start()
        return self

    def __exit__(self, *_):
        with self._process:
            self._process.kill()
            self._reader.join()

    def send(self, msg_type, fields=""):
        """Fields are `tag=value|`, groups included. While it is away, QuickFIX keeps the message for a resend.
        With several `targets`, TargetCompID(56) comes first, and chooses the session."""
        self._tell("send", framed(f"35={msg_type}|{fields}", self.begin_string).decode("latin-1"))

    def log_out(self):
        self._tell("log_out")

    def log_on(self):
        self._tell("log_on")

    def wait_for(self, event):
        """`logon` or `logout`."""
        while self._next_event() != event:
            pass

    def receive(self):
        """The next application message that it accepted."""
        while not self._unread:
            self._next_event()
        return self._unread.pop(0)

    def sync(self):
        """Returns once it has judged all that the server sent before now."""
        name = f"sync{len(self.accepted)}"
        self.send("1", f"112={name}|")
        while not any(message.get(112) == name for message in self.accepted):
            if self._next_event() == "sent" and self.sent[-1][35] == "4":
                # QuickFIX may use up a number between connections, and its GapFill then covers the TestRequest too.
                self.send("1", f"112={name}|")

    def _tell(self, command, text=""):
        print(json.dumps([command, text]), file=self._process.stdin, flush=True)

    def _read(self):
        for line in self._process.stdout:
            self._events.put(json.loads(line))
        self._events.put(["exited", ""])

    def _next_event(self):
        try:
            event, text = self._events.get(timeout=WAIT_S)
        except queue.Empty:
            pytest.fail(f"QuickFIX went quiet. It last sent {self.sent[-3:]} and accepted {self.accepted[-3:]}")
        assert event != "exited", "QuickFIX exited"
        if text:
            message = Received(text.encode("latin-1"))
            (self.sent if event == "sent" else self.accepted).append(message)
            assert event != "sent" or message[35] not in ("3", "j"), f"QuickFIX rejected: {text.replace(SOH, '|')}"
            if event == "accepted" and message[35] not in ("0", "1", "2", "4", "5", "A"):
                self._unread.append(message)
        return event
