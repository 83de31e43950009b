"""What to hold and to buy of each asset, and when to reorder it. Unlike assets never share a stock."""

import math
from typing import TYPE_CHECKING, Any, NamedTuple

from .._core.notes import Reading
from .._core.rounding import counted, figure, precise, stated_percent
from ..tables.writing.workbook import Sheet
from .terminal import paragraph, say, show_table

if TYPE_CHECKING:
    import pandas as pd

ON_TERMINAL, ON_PAGE = 15, 60  # Assets.
_USUAL_LEVEL = 0.95
_COUNT_DECIMALS = 6
_HEADINGS = {
    "asset": "asset",
    "units": "units",
    "failures": "failures",
    "planned": "planned",
    "stock": "spares to hold",
    "parts": "parts to buy",
    "reorder_point": "reorder point",
}


class StockTable(NamedTuple):
    """A `title`, `rows` of words under `headings`, and `notes` to follow. The first column has names."""

    title: str
    headings: list[str]
    rows: list[list[str]]
    notes: list[str]


def stock_table(reading: Reading, most: int = ON_PAGE) -> StockTable | None:
    """Word a run's stocks from its forecast, its reorder points, or both. Of many, the largest are shown."""
    stocks, columns = reading.stocks, _columns(reading)
    if not columns:
        return None
    shown: Any = range(len(columns["asset"]))
    notes = _meanings(columns, reading)
    if len(shown) > most:
        figures = columns.get("parts") or columns["reorder_point"]
        sizes = [-math.inf if math.isnan(each) else each for each in figures]
        notes.insert(0, f"These are the {most} largest of {len(shown):,} assets; a workbook has them all.")
        shown = sorted(shown, key=sizes.__getitem__, reverse=True)[:most]
    return StockTable(
        "Reorder points" if stocks is None else f"Stocks by asset, {until(stocks.attrs['end'], reading)}",
        [_HEADINGS[name] for name in columns],
        [[cell(name, values[at]) for name, values in columns.items()] for at in shown],
        notes,
    )


def show(reading: Reading) -> None:
    """Print the `stock_table`, if there is one, after a blank line."""
    if table := stock_table(reading, ON_TERMINAL):
        say()
        say(f"{table.title}:")
        show_table(table.headings, table.rows)
        paragraph(" ".join(table.notes))


def sheet(stocks: "pd.DataFrame", reading: Reading) -> Sheet:
    """Return every asset's figures for a workbook."""
    if reading.reorder_points:
        stocks = stocks.assign(reorder_point=stocks["asset"].map(reading.reorder_points))
    return Sheet("Stocks", stocks)


def cell(name: str, value: Any) -> str:
    """Word a figure of a forecast."""
    if name in ("asset", "group", "failures_range"):
        return str(value)
    if name in ("failures", "planned"):
        return _expected_count(value)
    return f"{value:,}" if isinstance(value, int) else figure(value)


def moment(edge: Any) -> str:
    """Return a period's edge, which is a time or a date."""
    return f"{edge:%Y-%m-%d}" if hasattr(edge, "year") else precise(edge)


def until(end: Any, reading: Reading) -> str:
    """Word the span from today to the `end` of a period."""
    if hasattr(end, "year"):
        return f"up to {moment(end)}"
    return f"in the next {moment(end)} {reading.time_unit or 'units of time'}"


def chance(level: float) -> str:
    """Word a service level."""
    return f"with a chance of {stated_percent(level)}"


def to_buy(reading: Reading) -> str:
    """Say in a sentence what a forecast calls for."""
    stocks = reading.stocks
    if len(stocks) > 1:
        return f"Buy {counted(stocks['parts'].sum(), 'part')}, as listed by asset."
    (asset,) = stocks.to_dict("records")
    stock = asset.get("spares_predictive", asset["spares"])
    return (
        f"Buy {counted(asset['parts'], 'part')}: {asset['parts'] - stock:,} for planned work, and {stock:,} "
        f"to cover the failures {chance(_level(reading))}."
    )


def _expected_count(count: float) -> str:
    """Round to 48, 10.5, 7.67 or 0.57. Planned work is often whole, but for the error of its sum."""
    count = round(count, _COUNT_DECIMALS)
    if count >= 100:
        return figure(round(count))
    if 0.1 <= count < 10 and count % 1:
        return f"{count:.2f}"  # With any last zero, so that a column lines up.
    return figure(count, 2 if count < 1 else 3)


def _level(reading: Reading) -> float:
    return float(reading.arguments.get("service_level", _USUAL_LEVEL))


def _columns(reading: Reading) -> dict[str, list[Any]]:
    stocks, points = reading.stocks, reading.reorder_points
    columns = {}
    if stocks is not None:
        stocks = stocks.assign(stock=stocks.get("spares_predictive", stocks["spares"]))
        columns = {name: stocks[name].tolist() for name in _HEADINGS if name in stocks}
    if not all(map(math.isnan, points.values())):
        columns["reorder_point"] = [points[asset] for asset in columns.setdefault("asset", list(points))]
    return columns


def _meanings(columns: dict[str, list[Any]], reading: Reading) -> list[str]:
    level = chance(_level(reading))
    notes = []
    if "stock" in columns:
        error = ", allowing for the error of the fits" if "spares_predictive" in reading.stocks else ""
        notes.append(f"An asset's spares cover its failures {level}{error}; its parts add the planned work.")
    if "reorder_point" in columns:
        notes.append(
            f"A reorder point covers the failures in one lead time {level}; order for planned work ahead."
        )
    return notes
