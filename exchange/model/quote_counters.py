"""Rule 7.2: a market maker's three rolling counters in one class. An execution counts while it is younger than the
counter's interval."""

from __future__ import annotations

from fractions import Fraction
from typing import Final, final

from exchange.model.risk_settings import QuoteLimits, Window

SPARE: Final = 1000
"""Executions kept beyond what the intervals need, so that a limit that is set or lengthened later can count them."""


@final
class Execution:
    def __init__(self, time_ms: int, symbol: str, quantity: int, quoted_size: int, in_full: bool) -> None:
        self.time_ms = time_ms
        self.symbol = symbol
        self.quantity = quantity
        self.quoted_size = quoted_size
        self.in_full = in_full


class Counter:
    def __init__(self, name: str, window: Window) -> None:
        self.name = name
        self.window = window
        self.start = 0
        """The index of the oldest execution that it counts."""

    def count(self, execution: Execution, sign: int) -> None:
        raise NotImplementedError

    def value(self) -> Fraction:
        raise NotImplementedError

    def is_hit(self) -> bool:
        value = self.value()
        return value.numerator * self.window.scale >= self.window.limit * value.denominator


@final
class Contracts(Counter):
    """Contracts traded, on both sides, in all series."""

    def __init__(self, window: Window) -> None:
        super().__init__("contracts", window)
        self._total = 0

    def count(self, execution: Execution, sign: int) -> None:
        self._total += sign * execution.quantity

    def value(self) -> Fraction:
        return Fraction(self._total)


@final
class Percent(Counter):
    """The sum of each execution's share of its side *as quoted*. It is exact: three thirds make 100."""

    def __init__(self, window: Window) -> None:
        super().__init__("percent", window)
        self._total = Fraction(0)

    def count(self, execution: Execution, sign: int) -> None:
        self._total += Fraction(sign * 100 * execution.quantity, execution.quoted_size)

    def value(self) -> Fraction:
        return self._total


@final
class SeriesInFull(Counter):
    """Distinct series in which either side of the quote traded in full."""

    def __init__(self, window: Window) -> None:
        super().__init__("series", window)
        self._times: dict[str, int] = {}

    def count(self, execution: Execution, sign: int) -> None:
        if execution.in_full:
            times = self._times[execution.symbol] = self._times.get(execution.symbol, 0) + sign
            if times == 0:
                del self._times[execution.symbol]

    def value(self) -> Fraction:
        return Fraction(len(self._times))


@final
class Counters:
    def __init__(self, root: str, limits: QuoteLimits, executions: list[Execution]) -> None:
        self.root = root
        self.executions = executions
        self.counters: list[Counter] = []
        if limits.contracts is not None:
            self.counters.append(Contracts(limits.contracts))
        if limits.percent is not None:
            self.counters.append(Percent(limits.percent))
        if limits.series is not None:
            self.counters.append(SeriesInFull(limits.series))
        for execution in executions:
            for counter in self.counters:
                counter.count(execution, 1)

    def add(self, execution: Execution) -> None:
        self.executions.append(execution)
        for counter in self.counters:
            counter.count(execution, 1)
        self.age(execution.time_ms)
        unneeded = min([len(self.executions), *[counter.start for counter in self.counters]])
        if unneeded >= 2 * SPARE:
            del self.executions[: unneeded - SPARE]
            for counter in self.counters:
                counter.start -= unneeded - SPARE

    def age(self, now_ms: int) -> None:
        executions = self.executions
        for counter in self.counters:
            too_old_ms = now_ms - counter.window.interval_ms
            while counter.start < len(executions) and executions[counter.start].time_ms <= too_old_ms:
                counter.count(executions[counter.start], -1)
                counter.start += 1
