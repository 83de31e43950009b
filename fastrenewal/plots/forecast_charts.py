"""What the picture of a forecast shows."""

import math
from collections.abc import Iterable

import numpy as np
import pandas as pd

from .._core.rounding import figure
from .charts import COLOURS, GREY, INK, Bars, Chart, Curve, Layer, Markers

_PLANNED, _FAILED = COLOURS[:2]
_RANGE = "#F2CFB3"  # A tint of the failures' colour.
_BAR_WIDTH = 0.85  # Of its period.
_HEADROOM = 1.3  # For the legend.


def forecast_charts(
    table: pd.DataFrame, other: pd.DataFrame | None, names: tuple[str, str], time_unit: str
) -> list[Chart]:
    """Describe the panels that `plots.forecast` draws."""
    totals = [_by_period(each) for each in (table, other) if each is not None]
    edges = np.append(totals[0].start.iloc[:1], totals[0].end)
    middles = edges[:-1] + np.diff(edges) / 2
    widths = _BAR_WIDTH * np.diff(edges)
    x_label = "" if edges.dtype.kind == "M" else f"{time_unit or 'time'} from today"

    def chart(title: str, layers: list[Layer], top: float | None, legend_columns: int = 2) -> Chart:
        return Chart(
            layers=layers,
            left=edges[0],
            right=edges[-1],
            top=top,
            title=title,
            x_label=x_label,
            legend_columns=legend_columns,
        )

    def replacements(total: pd.DataFrame) -> list[Layer]:
        failures = total.failures.to_numpy()
        planned = total.planned.to_numpy()
        return [
            Bars(middles, widths, failures, _FAILED, f"after a failure: {figure(failures.sum(), 3)}"),
            Bars(middles, widths, planned, _PLANNED, f"planned: {figure(planned.sum(), 3)}", failures),
        ]

    def of_costs(costs: list[np.ndarray]) -> list[Chart]:
        in_each: list[Layer] = [Bars(middles, widths, costs[0], _PLANNED, names[0])]
        if other is not None:
            in_each.append(Markers(middles, costs[1], INK, names[1], size=3.5, is_diamond=True))
        so_far: list[Layer] = [
            Curve(edges, np.append(0, cost.cumsum()), colour, f"{name}: {figure(cost.sum())}")
            for cost, name, colour in zip(costs, names, (_PLANNED, INK), strict=False)
        ]
        word = "Discounted cost" if "undiscounted_cost" in table else "Cost"
        return [
            chart(f"{word} in each period", in_each, _top(costs)),
            chart(f"{word} so far", so_far, _top(map(np.cumsum, costs)), legend_columns=1),
        ]

    charts = []
    level = f"{100 * table.attrs['service_level']:g}% " if "service_level" in table.attrs else ""
    is_total = len(table) == middles.size  # Ranges and stocks do not add up.
    if is_total and "failures_high" in table:
        top = _top([table.failures_high, table.failures])
        charts.append(
            chart(f"Failures in each period: {names[0]}", _ranges(table, middles, widths, level), top)
        )
    if is_total and "spares_predictive" in table:
        top = _top([table.spares_predictive, table.spares])
        charts.append(chart("Spares for failures so far", _stocks(table, edges, level), top, 1))
    if all("cost" in total for total in totals):
        charts += of_costs([total.cost.to_numpy() for total in totals])
    most_work = _top(total.failures + total.planned for total in totals)
    return charts + [
        chart(f"Replacements in each period: {name}", replacements(total), most_work)
        for total, name in zip(totals, names, strict=False)
    ]


def _ranges(table: pd.DataFrame, middles: np.ndarray, widths: np.ndarray, level: str) -> list[Layer]:
    low, high = (table[name].to_numpy(float) for name in ("failures_low", "failures_high"))
    return [
        Bars(middles, widths, high - low, _RANGE, f"{level}range", low),
        Markers(middles, table.failures.to_numpy(), _FAILED, "expected", size=3.5),
    ]


def _stocks(table: pd.DataFrame, edges: np.ndarray, level: str) -> list[Layer]:
    plain, stock = (np.append(0.0, table[name]) for name in ("spares", "spares_predictive"))
    return [
        Curve(edges, stock, _FAILED, f"{level}stock to hold: {stock[-1]:,.0f}"),
        Curve(edges, plain, GREY, f"if the fits were exact: {plain[-1]:,.0f}"),
    ]


def _by_period(table: pd.DataFrame) -> pd.DataFrame:
    """Add up over assets or groups. A cost that is not known for all is left out."""
    names = ["failures", "planned", *(["cost"] if table["cost"].notna().all() else [])]
    return table.groupby(["start", "end"], as_index=False)[names].sum()


def _top(series: Iterable[np.ndarray]) -> float | None:
    values = np.concatenate(list(series))
    return _HEADROOM * values[values < math.inf].max(initial=0.0) or None
