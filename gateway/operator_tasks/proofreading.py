"""`fixvenue certify` has each message read by the exchange's own code, so that it passes none that `serve` refuses."""

from gateway.fix.session import limits
from gateway.fix.wire import tags as tag
from gateway.fix.wire.fields import label
from gateway.fix.wire.formats import read_int, read_timestamp
from gateway.fix.wire.framing import Framer, TooLarge
from gateway.fix.wire.message import Message
from gateway.fix.wire.reading import read_message
from gateway.fix.wire.values import YES, MsgType


def proofread(frame: bytes) -> str:
    """Returns why a session with the default settings would refuse this message at any point, or "" if it would not."""
    is_logon = f"\x01{tag.MsgType}={MsgType.LOGON}\x01".encode() in frame[:64]
    framer = Framer(limits.MAX_LOGON_BODY_BYTES if is_logon else limits.MAX_BODY_BYTES)
    framer.feed(frame)
    try:
        text = framer.next_frame()
    except TooLarge as error:
        return str(error)
    if text is None or framer.garbled:
        return framer.why_garbled or "The frame is garbled"
    message = read_message(framer.version, text, False)
    if message.problem is not None:
        return message.problem.text
    if message.seq > limits.MAX_SEQ:
        return f"{label(tag.MsgSeqNum)} must be from 1 to {limits.MAX_SEQ}"
    if message.type == MsgType.SEQUENCE_RESET:
        is_too_high = read_int(message.get(tag.NewSeqNo)) > limits.MAX_SEQ
        return f"{label(tag.NewSeqNo)} must be at most {limits.MAX_SEQ}" if is_too_high else ""
    return _check_logon(message) if message.type == MsgType.LOGON else _check_poss_dup(message)


def _check_logon(message: Message) -> str:
    sender = message.get(tag.SenderCompID)
    if not (sender.isascii() and sender.isprintable()):
        return f"{label(tag.SenderCompID)} must be printable ASCII"
    if not 0 <= read_int(message.get(tag.HeartBtInt)) <= limits.MAX_HEARTBEAT_S:
        return f"{label(tag.HeartBtInt)} must be from 0 to {limits.MAX_HEARTBEAT_S} seconds"
    return ""


def _check_poss_dup(message: Message) -> str:
    if message.get(tag.PossDupFlag) != YES:
        return ""
    original = message.get(tag.OrigSendingTime)
    if not original:
        return f"{label(tag.PossDupFlag)}=Y needs {label(tag.OrigSendingTime)}"
    if read_timestamp(original) // 1000 > read_timestamp(message.get(tag.SendingTime)) // 1000:
        return f"{label(tag.OrigSendingTime)} cannot be later than {label(tag.SendingTime)}"
    return ""
