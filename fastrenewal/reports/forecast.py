"""A forecast on the terminal, and beside today's practice on a page and in a workbook."""

from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from .._core.notes import Reading
from .._core.rounding import figure
from ..tables.writing.workbook import Chart, Sheet
from . import notes as how_read
from .terminal import more_rows, paragraph, say, show_table

if TYPE_CHECKING:
    import pandas as pd

USES = {"plan": "the plan", "current": "current intervals", "none": "running to failure"}
_SHOWN_ROWS = 60


class Comparison(NamedTuple):
    """The forecast of a `plan`, and that of some `other` practice, which has this `name`."""

    plan: "pd.DataFrame"
    other: "pd.DataFrame"
    name: str

    def summary(self, reading: Reading) -> str:
        """Say what the two cost, and when the plan's work peaks."""
        own, other = self.plan.attrs, self.other.attrs
        work = self.plan["failures"] + self.plan["planned"]
        peak = self.plan.iloc[int(work.to_numpy().argmax())]
        return (
            f"{_until(self.plan, reading)} the plan costs "
            f"{figure(own['cost'])}{_in_money(self.plan, reading)}, "
            f"with {figure(own['failures'], 3)} failures. "
            f"With {self.name}, the cost is {figure(other['cost'])}, "
            f"with {figure(other['failures'], 3)} failures. "
            f"The plan's work peaks at {figure(work.max(), 3)} replacements, "
            f"from {moment(peak['start'])} to {moment(peak['end'])}."
        )

    def rows(self) -> list[list[str]]:
        """Return the first periods as text: the plan's figures, and then the other's cost and failures."""
        pairs = zip(
            self.plan.head(_SHOWN_ROWS).to_dict("records"), self.other.to_dict("records"), strict=False
        )
        return [
            [
                *map(_cell, _COLUMNS, map(own.get, _COLUMNS)),
                _cell("failures", other["failures"]),
                _cell("cost", other["cost"]),
            ]
            for own, other in pairs
        ]

    def sheet(self, reading: Reading) -> Sheet:
        """Return both forecasts for a workbook."""
        others = {name: f"{name} with {self.name}" for name in ("failures", "planned", "cost", "spares")}
        frame = self.plan.join(self.other[list(others)].rename(columns=others))
        charts = [
            Chart(f"Cost in each period{_in_money(self.plan, reading)}", ["cost"], [others["cost"]]),
            Chart("Replacements in each period: the plan", ["planned", "failures"]),
            Chart(f"Replacements in each period: {self.name}", [others["planned"], others["failures"]]),
        ]
        return Sheet("Forecast", frame, charts)


_COLUMNS = ("start", "end", "failures", "planned", "cost", "spares")


def show(table: "pd.DataFrame", reading: Reading, use: str, out: Path | None) -> None:
    """Print how the files were read, the first periods, and the totals."""
    how_read.show(reading)
    rows = (
        [_cell(name, cell) for name, cell in row.items()]
        for row in table.head(_SHOWN_ROWS).to_dict("records")
    )
    show_table(list(table.columns), rows, text_columns=int(table.columns[0] != "start"))
    more_rows(len(table), _SHOWN_ROWS, out)
    say()
    for sentence in summary(table, reading, use):
        paragraph(sentence)


def summary(table: "pd.DataFrame", reading: Reading, use: str) -> list[str]:
    """Give the totals, and say what the spares are."""
    totals = table.attrs
    return [
        f"{_until(table, reading)}, with {USES[use]}, "
        f"expect {figure(totals['failures'])} failures and {figure(totals['planned'])} planned "
        f"replacements of the {totals['units']:,.0f} units, "
        f"at a cost of {figure(totals['cost'])}{_in_money(table, reading)}.",
        "The spares cover all failures from today to a period's end with a chance of "
        f"{100 * totals['service_level']:g}%. Planned replacements need their own.",
    ]


def sheet(table: "pd.DataFrame") -> Sheet:
    """Return a forecast's sums by period, with their charts, for a workbook."""
    sums = table.groupby(["start", "end"], as_index=False)[["failures", "planned", "cost"]].sum()
    return Sheet(
        "Periods",
        sums,
        [
            Chart("Cost in each period", ["cost"]),
            Chart("Replacements in each period", ["planned", "failures"]),
        ],
    )


def moment(edge: Any) -> str:
    """Return a period's edge, which is a time or a date."""
    return f"{edge:%Y-%m-%d}" if hasattr(edge, "year") else figure(edge, 6)


def _cell(name: str, cell: Any) -> str:
    if name in ("start", "end"):
        return moment(cell)
    if name in ("failures", "planned"):
        return f"{cell:,.2f}" if cell >= 0.1 or cell < 1e-6 else figure(cell, 2)
    return str(cell) if name in ("asset", "group") else f"{cell:,}" if name == "spares" else figure(cell)


def _until(table: "pd.DataFrame", reading: Reading) -> str:
    end = table["end"].iloc[-1]
    return (
        f"Up to {moment(end)}"
        if hasattr(end, "year")
        else f"In the next {moment(end)} {reading.time_unit or 'units of time'}"
    )


def _in_money(table: "pd.DataFrame", reading: Reading) -> str:
    return f" {reading.currency}".rstrip() + " at present value" * ("undiscounted_cost" in table)
