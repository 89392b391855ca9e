"""An order tracker with a common bug, for the hunt to find. It adds up its fills, and overlooks anything else.

fixvenue hunt -- python examples/flawed_tracker.py
"""

import json
import os
from contextlib import suppress

from fixvenue import Client, Disconnected, TimedOut

with Client("TRACKER", "4.4", port=int(os.environ["FIXVENUE_FIX_PORT"])) as client, suppress(Disconnected):
    order = client.buy("XYZ", 100, "10.00", cl_ord_id="A1")
    if order.leaves:
        client.cancel(order, cl_ord_id="A2")
    while True:  # The hunt logs the client out when the run is over.
        with suppress(TimedOut):
            client.wait_for()

fills = {report.exec_id: report for order in client.orders for report in order.reports if report.event == "fill"}
print(json.dumps({"positions": {"XYZ": sum(fill.last_quantity for fill in fills.values())}}))
