"""A session trades for one or more MPIDs (market participant identifiers), and OnBehalfOfCompID(115) picks one.

The first is the default, and a guest's only MPID is its CompID. A session with several is told which one a message is
about in DeliverToCompID(128). A well-formed message is still refused if it names another's MPID, or asks for what this
exchange cannot do. Every refusal says what to change in Text(58).
"""

from exchange.model.terms import Reason, Refusal
from gateway.fix.session.session import Session
from gateway.fix.wire import tags as tag
from gateway.fix.wire.fields import label
from gateway.fix.wire.reading import Message


class BadRequest(Exception):
    def __init__(self, text: str, reason: Reason = Reason.UNSUPPORTED) -> None:
        super().__init__(text)
        self.refusal = Refusal(reason, text)


def named_mpid(session: Session, message: Message) -> str:
    """Whom to answer. It is not checked, so that a refusal reaches even an MPID that the session does not have."""
    return message.get(tag.OnBehalfOfCompID) or session.profile.mpids[0]


def read_mpid(session: Session, message: Message) -> str:
    mpids = session.profile.mpids
    named = message.get(tag.OnBehalfOfCompID)
    if not named:
        return mpids[0]
    for mpid in mpids:
        if mpid == named:
            return mpid
    text = f"{label(tag.OnBehalfOfCompID)} {named} is not one of this session's MPIDs: {', '.join(mpids)}"
    raise BadRequest(text, Reason.NOT_ALLOWED)
