"""These are the blocking and the async FIX client. Their methods are written once, in `initiator` and `trader`."""

from typing import Self

from fixvenue.fix.trader import Trader
from fixvenue.fix.waiting import awaitable, blocking


class Client(Trader):
    """A FIX client, which is logged on from `logon()` or for a `with` block.

    Each request returns once the exchange has dealt with it, and all that it caused has arrived. A thread sends
    heartbeats, and recovers gaps in both directions. `target` is the exchange's CompID.
    """

    logon = blocking(Trader._logon)
    logout = blocking(Trader._logout)
    disconnect = blocking(Trader._disconnect)
    sync = blocking(Trader._sync)
    ask = blocking(Trader._ask)
    take = blocking(Trader._take)
    wait_for = blocking(Trader._wait_for)
    wait_for_report = blocking(Trader._wait_for_report)
    wait_until = blocking(Trader._wait_until)
    order = blocking(Trader._order)
    buy = blocking(Trader._buy)
    sell = blocking(Trader._sell)
    replace = blocking(Trader._replace)
    cancel = blocking(Trader._cancel)
    status = blocking(Trader._status)
    mass_cancel = blocking(Trader._mass_cancel)
    mass_status = blocking(Trader._mass_status)
    quote = blocking(Trader._quote)
    mass_quote = blocking(Trader._mass_quote)
    cancel_quotes = blocking(Trader._cancel_quotes)
    subscribe = blocking(Trader._subscribe)
    snapshot = blocking(Trader._snapshot)
    unsubscribe = blocking(Trader._unsubscribe)
    securities = blocking(Trader._securities)
    security = blocking(Trader._security)
    security_status = blocking(Trader._security_status)
    market_is_open = blocking(Trader._market_is_open)

    def __enter__(self) -> Self:
        if not self.logged_on:
            self.logon()
        return self

    def __exit__(self, *_: object) -> None:
        self.logout()


class AsyncClient(Trader):
    """A FIX client for asyncio, which is logged on from `await logon()` or for an `async with` block."""

    logon = awaitable(Trader._logon)
    logout = awaitable(Trader._logout)
    disconnect = awaitable(Trader._disconnect)
    sync = awaitable(Trader._sync)
    ask = awaitable(Trader._ask)
    take = awaitable(Trader._take)
    wait_for = awaitable(Trader._wait_for)
    wait_for_report = awaitable(Trader._wait_for_report)
    wait_until = awaitable(Trader._wait_until)
    order = awaitable(Trader._order)
    buy = awaitable(Trader._buy)
    sell = awaitable(Trader._sell)
    replace = awaitable(Trader._replace)
    cancel = awaitable(Trader._cancel)
    status = awaitable(Trader._status)
    mass_cancel = awaitable(Trader._mass_cancel)
    mass_status = awaitable(Trader._mass_status)
    quote = awaitable(Trader._quote)
    mass_quote = awaitable(Trader._mass_quote)
    cancel_quotes = awaitable(Trader._cancel_quotes)
    subscribe = awaitable(Trader._subscribe)
    snapshot = awaitable(Trader._snapshot)
    unsubscribe = awaitable(Trader._unsubscribe)
    securities = awaitable(Trader._securities)
    security = awaitable(Trader._security)
    security_status = awaitable(Trader._security_status)
    market_is_open = awaitable(Trader._market_is_open)

    async def __aenter__(self) -> Self:
        if not self.logged_on:
            await self.logon()
        return self

    async def __aexit__(self, *_: object) -> None:
        await self.logout()
