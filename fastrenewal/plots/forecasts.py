"""A forecast's cost and work by period."""

import numpy as np
import pandas as pd
from matplotlib import dates
from matplotlib.figure import Figure

from .._core.rounding import figure as rounded
from . import style

_PLANNED, _FAILED = style.COLOURS[:2]


def forecast(
    table: pd.DataFrame,
    other: pd.DataFrame | None = None,
    *,
    names: tuple[str, str] = ("the plan", "current practice"),
    time_unit: str = "",
    title: str = "Forecast",
) -> Figure:
    """Draw a result of `fastrenewal.forecast`, summed over its assets or groups, and any `other` beside it.

    The panels have the cost in each period, the cost so far, and the replacements in each, which show the
    wave of an ageing fleet.
    """
    tables = [
        each.groupby(["start", "end"], as_index=False)[["failures", "planned", "cost"]].sum()
        for each in (table, other)
        if each is not None
    ]
    figure, (by_period, so_far, *work) = style.panels(title, 2, 2) if tables[1:] else style.panels(title, 3)
    figure.set_figheight(3.2 * len(tables) + 0.5)
    is_dated = tables[0].start.dtype.kind == "M"
    edges = np.append(tables[0].start.iloc[:1], tables[0].end)
    edges = dates.date2num(edges) if is_dated else edges
    middles, widths = (edges[:-1] + edges[1:]) / 2, 0.85 * np.diff(edges)
    for each, name, colour, axes in zip(tables, names, (_PLANNED, style.INK), work, strict=False):
        if each is tables[0]:
            by_period.bar(middles, each.cost, widths, label=name, color=colour)
        else:
            by_period.plot(middles, each.cost, "D", markersize=3.5, label=name, color=colour)
        total = f"{name}: {rounded(each.cost.sum())}"
        so_far.plot(edges, np.append(0, each.cost.cumsum()), color=colour, label=total)
        failures = f"after a failure: {rounded(each.failures.sum(), 3)}"
        axes.bar(middles, each.failures, widths, label=failures, color=_FAILED)
        planned = f"planned: {rounded(each.planned.sum(), 3)}"
        axes.bar(middles, each.planned, widths, bottom=each.failures, label=planned, color=_PLANNED)
    cost = "Discounted cost" if "undiscounted_cost" in table else "Cost"
    titles = [
        f"{cost} in each period",
        f"{cost} so far",
        *(f"Replacements in each period: {name}" for name in names),
    ]
    highest = max(axes.get_ylim()[1] for axes in work)
    for axes, heading in zip((by_period, so_far, *work), titles, strict=False):
        style.label(axes, "" if is_dated else f"{time_unit or 'time'} from today", "", heading)
        axes.set(xlim=edges[[0, -1]], ylim=(0, 1.25 * (highest if axes in work else axes.get_ylim()[1])))
        axes.yaxis.set_major_formatter("{x:,.10g}")
        if is_dated:
            axes.xaxis.set_major_locator(locator := dates.AutoDateLocator(minticks=3, maxticks=7))
            axes.xaxis.set_major_formatter(dates.ConciseDateFormatter(locator, show_offset=False))
        style.legend(axes, loc="upper left", ncols=1 if axes is so_far else 2)
    return figure
