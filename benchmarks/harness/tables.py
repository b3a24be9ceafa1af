"""Results as Markdown tables, with a row for each case and a column for each workload."""

import math
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass

from .cases import Series


@dataclass
class Tables:
    # The series of each workload, by the labels of their cases.
    columns: dict[str, dict[str, Series]]

    def measured(self, workload: str) -> dict[str, Series]:
        series = self.columns[workload].items()
        return {label: it for label, it in series if it.samples and not it.has_failed}

    def print_table(self, title: str, cell: Callable[[str, str, Series], str]) -> None:
        """`cell` gets a workload, a label and their series. Empty rows and tables are left out."""
        cells = {
            (workload, label): cell(workload, label, series)
            for workload in self.columns
            for label, series in self.measured(workload).items()
        }
        if not any(cells.values()):
            return
        for workload, column in self.columns.items():
            cells |= {(workload, label): "failed" for label in column if column[label].has_failed}
        labels = dict.fromkeys(label for column in self.columns.values() for label in column)
        rows = [[label, *(cells.get((it, label), "") for it in self.columns)] for label in labels]
        print_markdown(title, [["", *self.columns], *(row for row in rows if any(row[1:]))])

    def print_figures(self, title: str, of: Callable[[Series], float]) -> None:
        self.print_table(title, lambda workload, label, series: figure(of(series)))

    def print_rates(self, unit: str) -> None:
        self.print_figures(f"Million {unit} a second", lambda series: series.rate() / 1e6)

    def print_ratios(self, whose: str, bases: Collection[str]) -> None:
        """Each rate as a multiple of the best among the cases that are labelled `bases`."""

        def ratio(workload: str, label: str, series: Series) -> str:
            rates = [it.rate() for base, it in self.measured(workload).items() if base in bases]
            return figure(series.rate() / max(rates)) if any(rates) else ""

        self.print_table(f"Rate as a multiple of {whose}", ratio)

    def print_memory(self) -> None:
        self.print_figures("Peak memory in MiB, of the largest process", Series.peak_mib)

    def print_spread(self) -> None:
        def spread(workload: str, label: str, series: Series) -> str:
            seconds = [sample.seconds for sample in series.samples]
            return f"{min(seconds):.2f}-{max(seconds):.2f}"

        self.print_table("Seconds of the quickest and the slowest run", spread)


def figure(value: float) -> str:
    """Three significant digits, or the whole number if it has more. NaN is a blank."""
    if math.isnan(value):
        return ""
    decimals = 2 - math.floor(math.log10(value or 1))
    return f"{value:.{min(max(decimals, 0), 4)}f}"


def print_markdown(title: str, rows: Sequence[Sequence[str]]) -> None:
    """Prints a table that also lines up as plain text. The first row is its head."""
    first, *widths = (max(3, *map(len, column)) for column in zip(*rows, strict=True))
    rule = ["-" * first, *(":".rjust(width, "-") for width in widths)]
    print(f"### {title}\n")
    for label, *cells in [rows[0], rule, *rows[1:]]:
        print("|", " | ".join([label.ljust(first), *map(str.rjust, cells, widths)]), "|")
    print()
