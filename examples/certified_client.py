"""The shipped client, taken through every step of certification.

fixvenue certify -- python examples/certified_client.py [VERSION]
"""

import json
import os
import sys
from collections import Counter
from contextlib import suppress

from fixvenue import Client, Disconnected, TimedOut


def trade(client: Client) -> None:
    """Sends what each order step asks for. The client keeps each order's ClOrdID and status from its reports."""

    def buy(**terms):
        return client.buy("XYZ", 100, "10.00", **terms)

    client.wait_until(buy(), "filled")  # Its acknowledgement is late.
    buy()  # Rejected.
    client.wait_until(buy(), "filled")  # In parts.

    order = buy()
    client.replace(order, price="10.01")
    client.cancel(order)

    order = buy()
    client.cancel(order)
    client.wait_until(order, "cancelled")  # Half of it fills while the cancel is pending.

    order = buy()
    client.cancel(order)
    client.wait_until(order, "filled")  # The cancel is refused.

    for event in ("cancelled", "busted", "corrected", "restated"):
        client.wait_for_report(buy(), event)
    client.wait_until(buy(route="SEEK"), "filled")

    client.wait_until(buy(), "cancelled")  # The kill switch trips, and orders must wait until it is reactivated.
    client.wait_for("B", where=lambda news: "reactivated" in (news.get("Headline") or news.text))
    if client.version >= "4.2":
        client.quote("XYZ270115C00050000", "1.90", "2.10")
    buy()  # One that no step needs gets ordinary handling.


def stay(client: Client) -> None:
    """Logs on again after a dropped connection, and returns after a Logout. Its own thread does the rest."""
    while True:
        with suppress(TimedOut, Disconnected):
            if not client.logged_on:
                if client.traffic[-1].name == "Logout":
                    return
                client.logon()
            client.wait_for()


def books(client: Client) -> dict:
    """Returns what the client believes, which is all that shows whether it took a fill, a bust or a correction."""
    positions = Counter()
    orders = {}
    for order in client.orders:
        positions[order.symbol] += order.filled if order.side == "buy" else -order.filled
        orders[order.cl_ord_id] = {"filled": order.filled, "open": order.leaves, "average_price": order.average_price}
    return {"positions": positions, "orders": orders}


def main() -> None:
    version = sys.argv[1] if len(sys.argv) > 1 else "4.4"
    with Client("EXAMPLE", version, port=int(os.environ.get("FIXVENUE_FIX_PORT", 9878)), heartbeat_s=1) as client:
        with suppress(Disconnected):  # Under --only session, the connection is dropped while an order waits.
            trade(client)
        stay(client)
    print(json.dumps(books(client), default=str))


if __name__ == "__main__":
    main()
