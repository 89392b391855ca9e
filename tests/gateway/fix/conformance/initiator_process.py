"""Runs QuickFIX's own initiator. Commands come on standard input and events leave on standard output, as JSON lines."""

import json
import os
import sys

import quickfix

SESSIONS = {}


def tell(event, message=None):
    os.write(1, json.dumps([event, message.toString() if message else ""]).encode() + b"\n")


class Relay(quickfix.Application):
    def onCreate(self, session_id):
        self.session_id = quickfix.SessionID()
        self.session_id.fromString(session_id.toString())
        SESSIONS[self.session_id.getTargetCompID().getValue()] = self.session_id

    def onLogon(self, session_id):
        tell("logon")

    def onLogout(self, session_id):
        tell("logout")

    def toAdmin(self, message, session_id):
        if self.sends_next_expected and message.getHeader().getField(35) == "A":
            message.setField(789, str(quickfix.Session.lookupSession(session_id).getExpectedTargetNum()))
        tell("sent", message)

    def toApp(self, message, session_id):
        tell("sent", message)

    def fromAdmin(self, message, session_id):
        tell("accepted", message)

    fromApp = fromAdmin


def main(settings_path, transport_path, dictionary_path):
    relay, settings = Relay(), quickfix.SessionSettings(settings_path)
    # QuickFIX 1.15 does not know this setting, so the application adds the field.
    relay.sends_next_expected = settings.get().has("SendNextExpectedMsgSeqNum")
    store, log = quickfix.MemoryStoreFactory(), quickfix.FileLogFactory(settings)
    transport, dictionary = quickfix.DataDictionary(transport_path), quickfix.DataDictionary(dictionary_path)
    initiator = quickfix.SocketInitiator(relay, store, settings, log)
    initiator.start()
    for line in sys.stdin:
        command, text = json.loads(line)
        session = quickfix.Session.lookupSession(relay.session_id)
        if command == "send":
            target = text.partition("\x0156=")[2].partition("\x01")[0]
            message = quickfix.Message(text, transport, dictionary, False)
            quickfix.Session.sendToTarget(message, SESSIONS.get(target, relay.session_id))
        elif command == "log_out":
            session.logout()
        else:
            session.logon()
    os._exit(0)  # QuickFIX's threads and Python's shutdown do not mix.


if __name__ == "__main__":
    main(*sys.argv[1:])
