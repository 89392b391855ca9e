"""A bare FIX client on a real socket, which does nothing unless it is told to."""

import socket
import time

from tests.gateway.fix.messages import compose, take_messages

WAIT_S = 20


def wall_ms():
    return time.time_ns() // 1_000_000


class Socket:
    def __init__(self, server, sender="CLIENT", tls=None, receive_buffer=None):
        self.identity = {"sender": sender, "target": server.comp_id}
        self.next_seq = 1
        self._buffer, self._unread = bytearray(), []
        self.socket = socket.socket()
        self.socket.settimeout(WAIT_S)
        self.socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        if receive_buffer:
            self.socket.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, receive_buffer)
        self.socket.connect((server.fix_host, server.fix_port))
        if tls:
            self.socket = tls.wrap_socket(self.socket, server_hostname=server.fix_host)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.close()

    def close(self):
        self.socket.close()

    def write(self, data):
        self.socket.sendall(data)

    def next_message(self, wait_s=WAIT_S):
        """None once the connection is closed."""
        self.socket.settimeout(wait_s)
        while not self._unread:
            try:
                data = self.socket.recv(1 << 16)
            except ConnectionResetError:
                return None
            if not data:
                return None
            self._buffer += data
            self._unread = take_messages(self._buffer)
        return self._unread.pop(0)

    def compose(self, msg_type, fields=""):
        self.next_seq += 1
        return compose(msg_type, self.next_seq - 1, wall_ms(), fields, **self.identity)

    def ask(self, msg_type, fields=""):
        self.write(self.compose(msg_type, fields))
        return self.next_message()

    def log_on(self, seq=1, fields=""):
        self.next_seq = seq
        return self.ask("A", f"98=0|108=0|{fields}")
