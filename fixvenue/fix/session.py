"""This is the client's side of a FIX session, with no I/O. It keeps sequence numbers, fills gaps and heartbeats."""

from collections.abc import Callable

from fixvenue.fix.codes import BEGIN_STRINGS, EARLY, FIX50_SP2, HOUSEKEEPING, MsgType, Version
from fixvenue.fix.endpoint import HEADER as HEADER
from fixvenue.fix.endpoint import Endpoint
from fixvenue.fix.messages import Framer, Message, Pairs, overlay
from fixvenue.fix.reports import REPORT_TYPES, Report
from fixvenue.fix.tags import Tag


class Session(Endpoint):
    def __init__(self, comp_id: str, target: str, version: Version, deliver: Callable[[Message], None]) -> None:
        if version not in BEGIN_STRINGS:
            raise ValueError(f'The version must be "4.0", "4.1", "4.2", "4.3", "4.4" or "5.0", not {version!r}')
        super().__init__()
        self.comp_id = comp_id
        self.target = target
        self.version = version
        self.is_early = BEGIN_STRINGS[version] in EARLY
        self.logged_on = False
        self.ended = ""
        """Why the connection ended, or an empty string while it lasts."""
        self.last_echo = ""
        """The TestReqID of the latest Heartbeat that had one."""
        self.logon_replays = 0
        """How often the exchange's first message, its Logon, has been gap-filled on request."""
        self.traffic: list[Message] = []
        self.unsent = bytearray()
        self._deliver = deliver
        self._framer = Framer()
        self._early: dict[int, Message] = {}
        self._asked_from = 0

    def log_on(self, heartbeat_s: int, password: str | None, reset: bool, extra: Pairs) -> None:
        self._framer = Framer()
        self._early = {}
        self._asked_from = 0
        self.ended = ""
        self._logging_out = False
        self.unsent.clear()
        if reset:
            self.next_out = self.next_in = 1
            self._sent.clear()
        pairs: Pairs = [(Tag.EncryptMethod, 0), (Tag.HeartBtInt, heartbeat_s), (Tag.ResetSeqNumFlag, reset or None)]
        if password is not None and self.version <= "4.2":
            pairs += [(Tag.RawDataLength, len(password.encode())), (Tag.RawData, password)]
        else:
            pairs.append((Tag.Password, password))
        if self.version == "5.0":
            pairs.append((Tag.DefaultApplVerID, FIX50_SP2))
        self.send(MsgType.Logon, overlay(pairs, extra))

    def log_out(self) -> None:
        self._logging_out = True
        self.send(MsgType.Logout, [])

    def end(self, why: str) -> None:
        self.logged_on = False
        self.ended = self.ended or why

    def send(self, kind: str, pairs: Pairs) -> Message:
        """Sends a message of MsgType `kind`. One that brings its own MsgSeqNum uses up none of the session's."""
        return self._send(kind, pairs)

    def write(self, message: Message) -> None:
        self.traffic.append(message)
        self.unsent += message.raw

    def receive(self, data: bytes) -> None:
        for message in self._framer.messages(data):
            if message.type in REPORT_TYPES:
                message = Report(message.raw, message.fields)
            self.traffic.append(message)
            if (message.get(Tag.MsgSeqNum) or "").isdigit():
                self._on_message(message)

    def forget_request(self) -> None:
        """Forgets the outstanding ResendRequest, so that the next message beyond the gap causes another.

        The resend may itself have been lost.
        """
        self._asked_from = 0

    def _header(self, kind: str, given: Pairs) -> Pairs:
        own: Pairs = [
            (Tag.BeginString, BEGIN_STRINGS[self.version]),
            (Tag.MsgType, kind),
            (Tag.SenderCompID, self.comp_id),
            (Tag.TargetCompID, self.target),
            (Tag.MsgSeqNum, self.next_out),
            (Tag.SendingTime, self._time()),
        ]
        return overlay(own, given)

    def _on_message(self, message: Message) -> None:
        kind = message.type
        seq = message.seq
        if kind == MsgType.Logout:
            if self.logged_on:
                self.next_in += seq == self.next_in
                if not self._logging_out:
                    self.send(MsgType.Logout, [])
            self.end(message.text or "logged out")
            return
        if kind == MsgType.SequenceReset and not message.flag(Tag.GapFillFlag):
            self.next_in = int(message[Tag.NewSeqNo])
        elif kind == MsgType.Logon and message.flag(Tag.ResetSeqNumFlag):
            self.next_in = seq + 1
            self.logged_on = True
        elif seq >= self.next_in:
            self._early.setdefault(seq, message)
            self.logged_on |= kind == MsgType.Logon
            if kind == MsgType.ResendRequest:
                self._resend(int(message[Tag.BeginSeqNo]), int(message[Tag.EndSeqNo]))
        elif kind == MsgType.Logon:
            self.end(f"its MsgSeqNum is {seq}, not {self.next_in}, so it was reset: log on with reset=True")
        elif kind == MsgType.SequenceReset and seq == 1:
            self.logon_replays += 1
        while self.next_in in self._early:
            self._take(self._early.pop(self.next_in))
        if not self._early:
            self._asked_from = 0
        elif not self._asked_from:
            self._asked_from = self.next_in
            self._request_resend()

    def _take(self, message: Message) -> None:
        self.next_in += 1
        if message.type == MsgType.SequenceReset:
            self.next_in = max(self.next_in, int(message[Tag.NewSeqNo]))
            for seq in sorted(seq for seq in self._early if seq < self.next_in):
                self._act_on(self._early.pop(seq))
        else:
            self._act_on(message)

    def _act_on(self, message: Message) -> None:
        if message.type == MsgType.TestRequest:
            self.send(MsgType.Heartbeat, [(Tag.TestReqID, message.get(Tag.TestReqID))])
        elif message.type == MsgType.Heartbeat:
            self.last_echo = message.get(Tag.TestReqID) or self.last_echo
        elif message.type not in HOUSEKEEPING:
            self._deliver(message)
