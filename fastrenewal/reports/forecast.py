"""A forecast on the terminal, and beside today's practice on a page and in a workbook."""

import math
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from .._core.notes import Reading
from .._core.quoting import listing
from .._core.rounding import comparable, counted, figure, in_full, stated_percent, with_unit
from ..tables.writing.workbook import Sheet, SheetChart
from . import notes as how_read
from . import stocks as by_asset
from .stocks import cell, chance, moment, until
from .terminal import more_rows, paragraph, say, show_table, table_width, width

if TYPE_CHECKING:
    import pandas as pd

USES = {"plan": "the plan", "current": "current intervals", "none": "running to failure"}
_SHOWN_ROWS = 60
_NAMED_PERIODS = 6
_STOCKS = ("spares", "spares_predictive", "parts")
_ON_TERMINAL = (
    "asset",
    "group",
    "start",
    "end",
    "failures",
    "failures_low",
    "failures_high",
    "planned",
    "cost",
    "undiscounted_cost",
    *_STOCKS,
)
_HEADINGS = {  # Of the page's columns, in their order.
    "start": "From",
    "end": "To",
    "failures": "Failures",
    "failures_range": "{} range",
    "planned": "Planned",
    "cost": "Cost",
    "spares": "Spares for failures so far, at {}",
    "spares_predictive": "Spares to hold for failures so far, at {}",
    "parts": "Parts to buy so far",
}


class Comparison(NamedTuple):
    """The plan's forecast as a `table`, and that of some `other` practice, which has this `name`.

    `stocks` has a row for each asset. `overspending` is a warning that was given, or "".
    """

    table: "pd.DataFrame"
    other: "pd.DataFrame"
    name: str
    stocks: Any
    overspending: str

    @property
    def plan(self) -> "pd.DataFrame":
        """The plan's forecast as it may be shown."""
        return without_pooled_stocks(self.table, self.stocks)

    def summary(self, reading: Reading) -> str:
        """Say what the two cost, and when the plan's work peaks."""
        own, other = self.table.attrs, self.other.attrs
        own_cost, other_cost = map(in_full, comparable(own["cost"], other["cost"]))
        work = self.table["failures"] + self.table["planned"]
        peak = self.table.iloc[int(work.to_numpy().argmax())]
        return (
            f"{_until(self.table, reading)} the plan costs {own_cost}{_in_money(self.table, reading)}, "
            f"with {counted(own['failures'], 'failure')}. "
            f"With {self.name}, the cost is {other_cost}, with {counted(other['failures'], 'failure')}. "
            f"The plan's work peaks at {counted(work.max(), 'replacement')}, "
            f"from {moment(peak['start'])} to {moment(peak['end'])}."
        )

    def headings(self) -> list[str]:
        """Name the columns of the `rows`."""
        level = stated_percent(self.table.attrs["service_level"])
        own = [_HEADINGS[name].format(level) for name in self._columns()]
        return [*own, f"Failures with {self.name}", f"Cost with {self.name}"]

    def rows(self) -> list[list[str]]:
        """Return the first periods as text: the plan's figures, and then the other's cost and failures."""
        names = self._columns()
        pairs = zip(_first_rows(self._with_range()), _first_rows(self.other), strict=True)
        return [[*_cells(own, names), *_cells(other, ["failures", "cost"])] for own, other in pairs]

    def sheets(self, reading: Reading) -> list[Sheet]:
        """Return both forecasts, and the stocks by asset, for a workbook."""
        return [self._sheet(reading), by_asset.sheet(self.stocks, reading)]

    def _sheet(self, reading: Reading) -> Sheet:
        others = {name: f"{name} with {self.name}" for name in ("failures", "planned", "cost", "spares")}
        frame = self.table.join(self.other[list(others)].rename(columns=others))
        charts = [
            SheetChart(f"Cost in each period{_in_money(self.table, reading)}", ["cost"], [others["cost"]]),
            SheetChart("Replacements in each period: the plan", ["planned", "failures"]),
            SheetChart(f"Replacements in each period: {self.name}", [others["planned"], others["failures"]]),
        ]
        if "failures_low" in frame:
            ends = ["failures_low", "failures_high"]
            charts.insert(0, SheetChart("Failures in each period, and their range", ["failures"], ends))
        return Sheet("Forecast", frame, charts)

    def _columns(self) -> list[str]:
        plan = self._with_range()
        left_out = "spares" if "spares_predictive" in plan else ""
        return [name for name in _HEADINGS if name in plan and name != left_out]

    def _with_range(self) -> "pd.DataFrame":
        plan = self.plan
        if "failures_low" not in plan:
            return plan
        ends = zip(plan["failures_low"], plan["failures_high"], strict=True)
        return plan.assign(failures_range=[f"{low:,} to {high:,}" for low, high in ends])


class FirstYear(NamedTuple):
    """The next calendar year from today's ages, in money as it is spent.

    The `other_cost` is that of today's practice, and the `compared_cost` is the part of the plan's that can
    be set against it: the set-up costs of today's intervals are not known.
    """

    cost: float
    compared_cost: float
    other_cost: float
    planned: float
    other_planned: float
    failures: float
    end: Any  # A date, or a time from today.
    payback: Any  # From when the plan has cost less in all, if the forecast shows that; else None.

    def rounded_cost_and_saving(self) -> tuple[float, float]:
        """Round the costs together, and return the plan's and what it saves."""
        cost, compared_cost, other_cost = comparable(self.cost, self.compared_cost, self.other_cost)
        return cost, other_cost - compared_cost


class Overspent(NamedTuple):
    """What planned work takes from a budget between two edges, and the budget's `share` for that time."""

    start: Any
    end: Any
    spending: float
    share: float


def overspending(periods: list[Overspent], whole: Overspent, reading: Reading) -> str:
    """Name the `periods` that overspend, or the worst of many, and say how the `whole` horizon stands."""

    def amounts(span: Overspent) -> str:
        spending, share = map(in_full, comparable(span.spending, span.share))
        return f"{with_unit(spending, reading.currency)} against {share}"

    worst = sorted(periods, key=lambda each: each.share - each.spending)[:_NAMED_PERIODS]
    named = [f"{amounts(each)} from {moment(each.start)} to {moment(each.end)}" for each in sorted(worst)]
    choice = ", most of all" if len(worst) < len(periods) else ""
    in_all = "" if periods == [whole] else f"; in all, it takes {amounts(whole)} {until(whole.end, reading)}"
    return (
        f"the budget holds only in the long run, and planned work overspends it in "
        f"{counted(len(periods), 'period')}{choice}: {listing(named)}{in_all}"
    )


def without_pooled_stocks(table: "pd.DataFrame", stocks: "pd.DataFrame") -> "pd.DataFrame":
    """Drop the stocks that several assets would have to share."""
    if "asset" in table or len(stocks) == 1:
        return table
    return table.drop(columns=list(_STOCKS), errors="ignore")


def show(table: "pd.DataFrame", reading: Reading, use: str, out: Path | None, verbose: bool) -> None:
    """Print the answer, what could spoil it, the stocks by asset, and the first periods."""
    paragraph(_answer(table, reading, use))
    how_read.show_assumptions(reading)
    if len(reading.stocks) > 1 or reading.reorder_points:
        by_asset.show(reading)
    first = without_pooled_stocks(table, reading.stocks).head(_SHOWN_ROWS).dropna(axis="columns", how="all")
    first = first if verbose else _narrowed(first)
    say()
    show_table(*_in_words(first), text_columns=int("asset" in first or "group" in first))
    more_rows(len(table), _SHOWN_ROWS, out)
    paragraph(" ".join([*_meanings(first), *(_pooling(table, reading) if out else [])]))


def summary(table: "pd.DataFrame", reading: Reading, use: str) -> list[str]:
    """Give the answer, and say what the columns are, for a workbook."""
    return [_answer(table, reading, use), *_meanings(table), *_pooling(table, reading)]


def sheets(table: "pd.DataFrame", reading: Reading) -> list[Sheet]:
    """Return a forecast's sums by period, with their charts, and its stocks by asset, for a workbook."""
    names = ["failures", "planned"]
    charts = [SheetChart("Replacements in each period", ["planned", "failures"])]
    if not math.isnan(table.attrs["cost"]):
        names.append("cost")
        charts.insert(0, SheetChart("Cost in each period", ["cost"]))
    sums = table.groupby(["start", "end"], as_index=False)[names].sum()
    return [Sheet("Periods", sums, charts), by_asset.sheet(reading.stocks, reading)]


def _answer(table: "pd.DataFrame", reading: Reading, use: str) -> str:
    totals = table.attrs
    cost = f", at a cost of {figure(totals['cost'])}{_in_money(table, reading)}"
    return (
        f"{_until(table, reading)}, with {USES[use]}, expect {counted(totals['failures'], 'failure')} and "
        f"{counted(totals['planned'], 'planned replacement')} of the {counted(totals['units'], 'unit')}"
        f"{'' if math.isnan(totals['cost']) else cost}. {by_asset.to_buy(reading)}"
    )


def _meanings(table: "pd.DataFrame") -> list[str]:
    level = chance(table.attrs["service_level"])
    meanings = []
    if "failures_low" in table:
        meanings.append(f"A period's failures lie from failures_low to failures_high {level}.")
    if "spares_predictive" in table:
        meanings.append(f"The stock spares_predictive covers all failures up to a period's end {level}.")
        if "spares" in table:
            meanings.append("The column spares takes the fits as exact, and may run short.")
    elif "spares" in table:
        meanings.append(f"The spares cover all failures from today to a period's end {level}.")
    if "parts" in table:
        meanings.append("The parts add the planned replacements so far.")
    return meanings


def _pooling(table: "pd.DataFrame", reading: Reading) -> list[str]:
    if "asset" in table or len(reading.stocks) == 1:
        return []
    return ["In the file's periods, spares and parts are as if one part fitted every asset; order by asset."]


def _narrowed(table: "pd.DataFrame") -> "pd.DataFrame":
    """Drop the columns that matter least, until the table fits the terminal."""
    lesser = [["undiscounted_cost"], ["start"], ["failures_low", "failures_high"]]
    if "spares_predictive" in table:
        lesser.insert(0, ["spares"])
    for names in lesser:
        if table_width(*_in_words(table)) > width():
            table = table.drop(columns=names, errors="ignore")
    return table


def _in_words(table: "pd.DataFrame") -> tuple[list[str], list[list[str]]]:
    names = [name for name in _ON_TERMINAL if name in table]
    return names, [_cells(row, names) for row in _first_rows(table)]


def _first_rows(table: "pd.DataFrame") -> list[dict[Any, Any]]:
    return list(table.head(_SHOWN_ROWS).to_dict("records"))


def _cells(row: dict[Any, Any], names: list[str]) -> list[str]:
    return [moment(row[name]) if name in ("start", "end") else cell(name, row[name]) for name in names]


def _until(table: "pd.DataFrame", reading: Reading) -> str:
    words = until(table["end"].iloc[-1], reading)
    return words[0].upper() + words[1:]


def _in_money(table: "pd.DataFrame", reading: Reading) -> str:
    currency = f" {reading.currency}".rstrip()
    return f"{currency} at present value" if "undiscounted_cost" in table else currency
