"""Keeps the event loop awake for a moment after a message, as a real venue's would be all the time.

Waking a process that has gone to sleep takes longer than matching an order, and a client that has just sent one
message often sends another at once. An idle exchange still uses no processor time.
"""

import asyncio
import os
from time import perf_counter


class BusyPoll:
    def __init__(self, duration_us: int) -> None:
        # On one core, polling would only keep the client from running.
        cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
        self._duration_s = duration_us / 1e6 if cores > 1 else 0
        self._until_s = 0.0
        self._call_soon = asyncio.get_running_loop().call_soon

    def stay_awake(self) -> None:
        """Keeps the event loop polling its sockets, rather than sleeping, for the configured time from now."""
        if self._duration_s:
            if not self._until_s:
                self._call_soon(self._poll)
            self._until_s = perf_counter() + self._duration_s

    def _poll(self) -> None:
        """Reschedules itself until the polling time is up. While a callback is pending, the loop does not sleep."""
        if perf_counter() < self._until_s:
            os.sched_yield()
            self._call_soon(self._poll)
        else:
            self._until_s = 0.0
