"""The layouts in which the benchmarks send an order. `fixvenue.load.wire.Encoder` says what goes in the braces."""

_HEADER = "SenderCompID={sender} TargetCompID={target} MsgSeqNum={seq} SendingTime={now}"
_SORTED_HEADER = "MsgSeqNum={seq} SenderCompID={sender} SendingTime={now} TargetCompID={target}"
_ORDER = "Side={side} TransactTime={now} OrderQty={quantity} OrdType=2 Price={price}"

BARE = ""
STANDARD = (
    f"{_HEADER} SenderSubID={{trader}} ClOrdID={{id}} Account={{account}} HandlInst=1 Symbol={{symbol}} "
    f"SecurityType=CS {_ORDER} Currency=USD Rule80A=A"
)
PARTIES = (
    f"{_HEADER} SenderSubID={{trader}} ClOrdID={{id}} NoPartyIDs=2 PartyID={{trader}} PartyIDSource=D PartyRole=11 "
    "PartyID={account} PartyIDSource=D PartyRole=24 Account={account} HandlInst=1 Symbol={symbol} SecurityType=CS "
    f"{_ORDER} Currency=USD OrderCapacity=A"
)
UNIQUE = f"{STANDARD} ComplianceID=CAT-20260105-{{id:08}}"
DESK_TAG = 9001
"""A tag of the broker's own, which `broker.xml` requires in an order and in each of its reports."""
WITH_DESK = f"{STANDARD} {DESK_TAG}=7"

CLIENTS = {
    "QuickFIX/J's Banzai": (
        "FIX.4.2",
        f"{_SORTED_HEADER} ClOrdID=1766217{{id:06}} HandlInst=1 OrderQty={{quantity}} OrdType=2 Price={{price}} "
        "Side={side} Symbol={symbol} TimeInForce=0 TransactTime={now}",
    ),
    "asyncfix": (
        "FIX.4.4",
        f"{_HEADER} ClOrdID=order{{id}}--1 Symbol={{symbol}} Account={{account}} OrdType=2 Side={{side}} "
        "TransactTime={now} Price={price} OrderQty={quantity}",
    ),
    "PyFIX's example": (
        "FIX.4.4",
        f"{_HEADER} Price={{price}} OrderQty={{quantity}} Symbol={{symbol}} SecurityID=US0000000002 "
        "SecurityIDSource=4 Account=TEST HandlInst=1 ExDestination=ARCX Side={side} ClOrdID={id} Currency=USD "
        "OrdType=2 TransactTime={now}",
    ),
}
"""By client, its BeginString and the fields of its orders, in its own order."""
