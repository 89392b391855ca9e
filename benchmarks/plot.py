"""Draws latency by percentile as SVG. It has no background, and its colours can be read on white and on black."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from html import escape
from math import ceil, floor, log10
from pathlib import Path
from typing import Self

from benchmarks import BenchmarkError
from fixvenue.load.percentiles import percentile

WIDTH, HEIGHT = 820, 420
LEFT, RIGHT, TOP, BOTTOM = 70, 600, 50, 370
LEGEND_X, LEGEND_STEP = 625, 22
INK = "#7a828c"
COLOURS = ("#2f81f7", "#d9730d", "#1f9d74", "#b765d6")
MARKED_PERCENTS = (50, 90, 99, 99.9, 99.99)
POINTS = 75


def _nines(percent: float) -> float:
    """1 at p90, 2 at p99, and so on."""
    return -log10(1 - percent / 100)


FIRST, LAST = _nines(MARKED_PERCENTS[0]), _nines(MARKED_PERCENTS[-1])


@dataclass(frozen=True)
class Curve:
    server: str
    orders_per_s: int
    points: list[tuple[float, float]]
    """Each a percent, and its latency in microseconds."""

    @classmethod
    def of(cls, server: str, orders_per_s: int, latencies_ns: Sequence[int]) -> Self:
        """It ends where the samples are too few to tell one percentile from the next."""
        ordered = sorted(latencies_ns)
        steps = (FIRST + (LAST - FIRST) * step / POINTS for step in range(POINTS + 1))
        percents = [round(100 - 100 / 10**nines, 6) for nines in steps if 10**nines <= len(ordered)]
        return cls(server, orders_per_s, [(percent, percentile(ordered, percent) / 1000) for percent in percents])


def write(file: Path, curves: Sequence[Curve]) -> None:
    try:
        file.write_text(svg(curves), encoding="utf-8")
    except OSError as error:
        raise BenchmarkError(f"Cannot write the plot: {error}") from error


def svg(curves: Sequence[Curve]) -> str:
    """A colour for each rate. The first curve's server is drawn solid, and any other dashed."""
    return "\n".join(
        [
            f'<svg xmlns="http://www.w3.org/2000/svg" width="{WIDTH}" height="{HEIGHT}" viewBox="0 0 {WIDTH} {HEIGHT}" '
            f'font-family="system-ui, sans-serif" font-size="13" fill="{INK}" role="img">',
            "<title>Latency by percentile, at fixed rates</title>",
            f'<text x="{LEFT}" y="26" font-size="15" font-weight="600">From intended send time to ack</text>',
            _text((LEFT + RIGHT) / 2, BOTTOM + 42, "Percentile", "middle"),
            *_chart(curves),
            "</svg>\n",
        ]
    )


def _chart(curves: Sequence[Curve]) -> Iterator[str]:
    decades = [log10(latency_us) for curve in curves for _, latency_us in curve.points]
    low = floor(min(decades))
    high = max(ceil(max(decades)), low + 1)

    def x(percent: float) -> float:
        return LEFT + (RIGHT - LEFT) * (_nines(percent) - FIRST) / (LAST - FIRST)

    def y(latency_us: float) -> float:
        return BOTTOM - (BOTTOM - TOP) * (log10(latency_us) - low) / (high - low)

    grid = f'stroke="{INK}" stroke-opacity="0.3"'
    for percent in MARKED_PERCENTS:
        yield _line([(x(percent), TOP), (x(percent), BOTTOM)], grid)
        yield _text(x(percent), BOTTOM + 20, f"p{percent:g}", "middle")
    for latency_us in (10.0**decade for decade in range(low, high + 1)):
        yield _line([(LEFT, y(latency_us)), (RIGHT, y(latency_us))], grid)
        yield _text(LEFT - 8, y(latency_us) + 4, _duration(latency_us), "end")

    rates = sorted({curve.orders_per_s for curve in curves})
    for row, curve in enumerate(curves):
        colour = COLOURS[rates.index(curve.orders_per_s) % len(COLOURS)]
        dashes = "" if curve.server == curves[0].server else ' stroke-dasharray="6 4"'
        pen = f'stroke="{colour}" stroke-width="2" stroke-linejoin="round"{dashes}'
        yield _line([(x(percent), y(latency_us)) for percent, latency_us in curve.points], pen)
        legend_y = TOP + 8 + row * LEGEND_STEP
        yield _line([(LEGEND_X, legend_y), (LEGEND_X + 26, legend_y)], pen)
        yield _text(LEGEND_X + 34, legend_y + 4, f"{curve.server}, {curve.orders_per_s:,}/s", "start")


def _line(points: list[tuple[float, float]], pen: str) -> str:
    path = " ".join(f"{x:.1f},{y:.1f}" for x, y in points)
    return f'<polyline points="{path}" fill="none" {pen}/>'


def _text(x: float, y: float, text: str, anchor: str) -> str:
    return f'<text x="{x:.1f}" y="{y:.1f}" text-anchor="{anchor}">{escape(text)}</text>'


def _duration(us: float) -> str:
    if us >= 1e6:
        return f"{us / 1e6:g} s"
    return f"{us / 1e3:g} ms" if us >= 1e3 else f"{us:g} µs"
