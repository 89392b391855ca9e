"""An answer goes back to the desk or the trader that asked, so the sub IDs and location IDs come back reversed.

For example, SenderSubID(50) returns as TargetSubID(57). Session messages carry those of the Logon. A Reject carries
those of the message that it rejects, if that has any.
"""

from typing import Final

from gateway.fix.wire import tags as tag
from gateway.fix.wire.reading import Message
from gateway.fix.wire.writing import field

THIRD_PARTIES: Final = {tag.OnBehalfOfCompID: tag.DeliverToCompID, tag.DeliverToCompID: tag.OnBehalfOfCompID}


def reversed_ids(message: Message, pairs: dict[int, int]) -> dict[int, str]:
    return {back: message.get(there) for there, back in pairs.items() if message.get(there)}


def as_fields(ids: dict[int, str]) -> str:
    return "".join([field(number, value) for number, value in ids.items()])
