"""Market data shows displayed orders and quotes, added up by the price at which they are displayed.

A reserve order counts only for its shown part. Hidden and midpoint orders, untriggered stops, orders that are held for
an auction, and whatever has been routed away never show. An odd lot shows in the book's depth, but at depth 1 and in
the PBBO only where its price adds up to a round lot. Away quotes show only in the consolidated feed, and in the PBBO,
whose size adds up every market at that price.

Every trade here shows, hidden and auction trades included. Away fills, busts and corrections do not. A first snapshot
has the latest trade since start-up that has not been busted, as corrected. Later ones have the trades since the one
before.

Updates leave after each batch of work and give the net change, so a level that comes and goes within one batch never
shows. An entry is known by its side and price. MDUpdateAction(279) is 0 for a new price, 1 for a new total size and 2
for a deletion. Trades come first and deletions next, so a subscriber never holds more levels than it asked for. The
Heartbeat that answers a TestRequest follows all updates that are due, and so does a Logout.

An update leaves after the reports of the orders that caused it. Unless the clock is manual, updates to a busy book may
wait up to about 4 milliseconds and then arrive together, so that subscribers do not slow traders.

A subscriber whose socket is full is skipped. Once it reads again, it gets one update for each subscription, with the
net change and the latest trades. Market data is never resent: a ResendRequest gets a GapFill for it, so subscribe
afresh after a gap. Subscriptions end with the connection.

In the code, start at `publisher.py`.
"""
