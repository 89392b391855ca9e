"""What a section returns, and how it is shown."""

from dataclasses import dataclass, field

from rich.console import Console
from rich.table import Column, Table

from benchmarks.targets import Target

TIMES = "\N{MULTIPLICATION SIGN}"


@dataclass(frozen=True)
class Row:
    """A figure that stands alone."""

    measure: str
    unit: str
    figure: float
    target: Target | None = None

    def cells(self) -> tuple[str, ...]:
        return self.measure, _amount(self.figure, self.unit), "", "", *_verdict(self.target, self.figure, self.unit)


@dataclass(frozen=True)
class Comparison:
    """A figure that is judged by its ratio to a baseline, if that could be measured."""

    measure: str
    unit: str
    figure: float
    baseline: float | None
    target: Target | None = None

    def cells(self) -> tuple[str, ...]:
        figure = _amount(self.figure, self.unit)
        if self.baseline is None:
            return self.measure, figure, "", "", *_verdict(self.target, None, TIMES)
        ratio = self.figure / self.baseline
        baseline = _amount(self.baseline, self.unit)
        return self.measure, figure, baseline, f"{ratio:.2f}{TIMES}", *_verdict(self.target, ratio, TIMES)


@dataclass(frozen=True)
class Report:
    title: str
    baseline: str
    rows: list[Row | Comparison]
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def show(self, console: Console) -> None:
        numbers = (Column(name, justify="right") for name in ("Figure", self.baseline, "Ratio"))
        table = Table("Measure", *numbers, "Target", "Result", title=self.title, title_justify="left")
        for row in self.rows:
            table.add_row(*row.cells())
        console.print("", table)
        for note in self.notes:
            console.print(note, markup=False)
        for warning in self.warnings:
            console.print(warning, style="bold yellow", markup=False)


def _amount(value: float, unit: str) -> str:
    return f"{value:,.0f} {unit}" if value >= 100 else f"{value:.3g} {unit}"


def _verdict(target: Target | None, value: float | None, unit: str) -> tuple[str, str]:
    if target is None:
        return "", ""
    wanted = f"{target.bound} {target.limit:g}{TIMES}" if unit == TIMES else f"{target.bound} {target.limit:,} {unit}"
    if value is None:
        return wanted, "[yellow]not checked"
    return wanted, "[green]met" if target.is_met(value) else "[bold red]missed"
