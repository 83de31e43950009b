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
_COLUMNS = ("start", "end", "failures", "planned", "cost", "spares")
_FROM_RECORDS = (*_COLUMNS[:3], "failures_low", "failures_high", "spares_predictive", *_COLUMNS[3:])
_HEADINGS = {
    "start": "From",
    "end": "To",
    "failures": "Failures",
    "failures_low": "95% range, from",
    "failures_high": "to",
    "spares_predictive": "Spares to hold for failures so far, at 95%",
    "planned": "Planned",
    "cost": "Cost",
    "spares": "Spares for failures so far, at 95%",
}
_WHOLE_NUMBERS = ("failures_low", "failures_high", "spares_predictive", "spares")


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
        figures = (
            f"{_until(self.plan, reading)} the plan costs "
            f"{figure(own['cost'])}{_in_money(self.plan, reading)}, "
            f"with {figure(own['failures'], 3)} failures. "
            f"With {self.name}, the cost is {figure(other['cost'])}, "
            f"with {figure(other['failures'], 3)} failures. "
            f"The plan's work peaks at {figure(work.max(), 3)} replacements, "
            f"from {moment(peak['start'])} to {moment(peak['end'])}."
        )
        return " ".join([*_stock_to_hold(self.plan, reading), figures])

    def headings(self) -> list[str]:
        """Name the columns of the `rows`."""
        headings = _HEADINGS | ({"spares": "Spares if the fits were exact"} if _has_fits(self.plan) else {})
        own = [headings[name] for name in _leading_columns(self.plan)]
        return [*own, f"Failures with {self.name}", f"Cost with {self.name}"]

    def rows(self) -> list[list[str]]:
        """Return the first periods as text: the plan's figures, and then the other's cost and failures."""
        pairs = zip(
            self.plan.head(_SHOWN_ROWS).to_dict("records"), self.other.to_dict("records"), strict=False
        )
        return [
            [
                *(_cell(name, own[name]) for name in _leading_columns(self.plan)),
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
            *_charts_of_demand(self.plan),
            Chart(f"Cost in each period{_in_money(self.plan, reading)}", ["cost"], [others["cost"]]),
            Chart("Replacements in each period: the plan", ["planned", "failures"]),
            Chart(f"Replacements in each period: {self.name}", [others["planned"], others["failures"]]),
        ]
        return Sheet("Forecast", frame, charts)


def show(table: "pd.DataFrame", reading: Reading, use: str, out: Path | None) -> None:
    """Print how the files were read, the first periods, and the totals."""
    how_read.show(reading)
    owners = table.columns[: table.columns.get_loc("start")]
    names = list(dict.fromkeys([*owners, *_leading_columns(table), *table.columns]))
    rows = ([_cell(name, row[name]) for name in names] for row in table.head(_SHOWN_ROWS).to_dict("records"))
    show_table(names, rows, text_columns=int(table.columns[0] != "start"))
    more_rows(len(table), _SHOWN_ROWS, out)
    say()
    for sentence in summary(table, reading, use):
        paragraph(sentence)


def summary(table: "pd.DataFrame", reading: Reading, use: str) -> list[str]:
    """Give the totals, and say what the spares are."""
    totals = table.attrs
    chance = f"with a chance of {100 * totals['service_level']:g}%"
    meanings = [f"The spares cover all failures from today to a period's end {chance}."]
    if _has_fits(table):
        meanings = [
            f"A period's failures lie from failures_low to failures_high {chance}, and spares_predictive "
            "covers all failures from today to its end with the same chance.",
            "Those allow for the error of the fits; the column spares does not, and may run short.",
        ]
    return [
        *_stock_to_hold(table, reading),
        f"{_until(table, reading)}, with {USES[use]}, "
        f"expect {figure(totals['failures'])} failures and {figure(totals['planned'])} planned "
        f"replacements of the {totals['units']:,.0f} units, "
        f"at a cost of {figure(totals['cost'])}{_in_money(table, reading)}.",
        " ".join([*meanings, "Planned replacements need their own."]),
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


def _has_fits(table: "pd.DataFrame") -> bool:
    return "spares_predictive" in table


def _leading_columns(table: "pd.DataFrame") -> tuple[str, ...]:
    return _FROM_RECORDS if _has_fits(table) else _COLUMNS


def _stock_to_hold(table: "pd.DataFrame", reading: Reading) -> list[str]:
    """Advise on the stock, if it rests on fits and one serves the whole fleet."""
    if not _has_fits(table) or table.columns[0] != "start":
        return []
    stock, plain = table[["spares_predictive", "spares"]].iloc[-1]
    unless = f" If the fitted laws were exact, {plain:,} would do." if plain < stock else ""
    return [
        f"{_until(table, reading)}, a stock of {stock:,} covers the failures with a chance of "
        f"{100 * table.attrs['service_level']:g}%.{unless}"
    ]


def _charts_of_demand(table: "pd.DataFrame") -> list[Chart]:
    if not _has_fits(table):
        return []
    return [
        Chart("Failures in each period, and their range", ["failures"], ["failures_low", "failures_high"])
    ]


def _cell(name: str, cell: Any) -> str:
    if name in ("start", "end"):
        return moment(cell)
    if name in ("failures", "planned"):
        return f"{cell:,.2f}" if cell >= 0.1 or cell < 1e-6 else figure(cell, 2)
    if name in _WHOLE_NUMBERS:
        return f"{cell:,}"
    return str(cell) if name in ("asset", "group") else figure(cell)


def _until(table: "pd.DataFrame", reading: Reading) -> str:
    end = table["end"].iloc[-1]
    return (
        f"Up to {moment(end)}"
        if hasattr(end, "year")
        else f"In the next {moment(end)} {reading.time_unit or 'units of time'}"
    )


def _in_money(table: "pd.DataFrame", reading: Reading) -> str:
    return f" {reading.currency}".rstrip() + " at present value" * ("undiscounted_cost" in table)
