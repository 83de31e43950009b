"""A plot for each study, drawn from its table."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from . import style

_TINY = 1e-16  # Where a logarithmic axis shows an error of zero.


def grid_refinement(table: pd.DataFrame, *, title: str | None = None) -> Figure:
    """Draw `studies.grid_refinement`: error and observed order against n, and error against time."""
    figure, (error, order, work) = style.panels(_heading(table, "Grid refinement", title), columns=3)
    for _, rows, look in _lines(table, "scheme"):
        errors = rows.error.clip(lower=_TINY)
        error.loglog(rows.n, errors, marker="o", markersize=4, **look)
        order.semilogx(rows.n, rows.order, marker="o", markersize=4, **look)
        work.loglog(rows.seconds, errors, marker="o", markersize=4, **look)
    for axes in (error, work):
        _shade_unknown(axes, table.reference_error.max())
    order.set_xlim(error.get_xlim())
    order.set_ylim(min(0, order.get_ylim()[0]), max(2.5, order.get_ylim()[1]))
    style.label(error, "steps, n", "largest error of H", "Error")
    style.label(order, "steps, n", "order", "Observed order")
    style.label(work, "seconds", "largest error of H", "Work and precision")
    style.legend(error, loc="lower left")
    return figure


def asymptote_error(table: pd.DataFrame, *, title: str | None = None) -> Figure:
    """Draw `studies.asymptote_error`: each method's distance from the asymptote, and where it settles."""
    figure, (axes,) = style.panels(_heading(table, "Distance from Smith's asymptote", title))
    tol = table.attrs.get("tol")
    for name, rows, look in _lines(table, "method"):
        settled = rows.settling_time.iloc[0]
        look["label"] = f"{name}: " + ("does not settle" if math.isnan(settled) else f"from {settled:.4g}")
        axes.semilogy(rows.t, rows.error.abs().clip(lower=_TINY), **look)
        if tol:
            axes.plot(settled, tol, "o", color=look["color"], zorder=look.get("zorder"))
    if tol:
        axes.axhline(tol, label=f"tolerance, {tol:g}", **style.GUIDE)
    _shade_unknown(axes, table.attrs.get("reference_error", 0))
    axes.margins(x=0)
    style.label(axes, "time", "|H − asymptote|")
    style.legend(axes, loc="upper left", bbox_to_anchor=(1, 1))
    return figure


def compare_methods(
    table: pd.DataFrame, curves: pd.DataFrame | None = None, *, title: str | None = None
) -> Figure:
    """Draw `studies.compare_methods`: each method's error and extra cost.

    With `curves` from `studies.method_curves`, also draw the errors and the claimed cost rates over time.
    """
    ratio = table.attrs.get("cost_ratio")
    subject = _heading(table, f"Methods at cost ratio {ratio:g}" if ratio else "Methods", title)
    figure, (error, extra, *over_time) = style.panels(subject, columns=2, rows=1 if curves is None else 2)
    others = table[table.method != "exact"]
    _bars(error, others, "error", others.error.map("{:.1e}".format))
    verdicts = [
        f"{100 * row.extra_cost:.2g}%, " + ("never" if math.isinf(row.interval) else f"at {row.interval:.4g}")
        for row in others.itertuples()
    ]
    _bars(extra, others, "extra_cost", verdicts)
    style.label(error, "largest error of H", title="Accuracy")
    style.label(extra, "true extra cost, as a fraction", title="The block interval chosen")
    if curves is not None:
        _curves(over_time[0], over_time[1], table, curves)
    return figure


def compare_convolutions(table: pd.DataFrame, *, title: str | None = None) -> Figure:
    """Draw `studies.compare_convolutions`: each method's error and time against the number of lives."""
    figure, (error, time) = style.panels(_heading(table, "Convolutions", title), columns=2)
    for name, rows, look in _lines(table.sort_values("n", kind="stable"), "method"):
        if rows.error.isna().all():
            look["label"] = f"{name}: no answer"
        errors, partial = rows.error.clip(lower=_TINY), rows.coverage < 1
        for axes, values in ((error, errors), (time, rows.seconds)):
            axes.semilogy(rows.n, values, marker="o", markersize=5, **look)
            axes.plot(rows.n[partial], values[partial], "o", color="white", markersize=3, zorder=4)
            axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    style.label(error, "lives added, n", "largest error of the cdf", "Error (hollow: it refuses some times)")
    style.label(time, "lives added, n", "seconds", "Time")
    style.legend(time, loc="upper left", bbox_to_anchor=(1, 1))
    return figure


def model_equivalence(table: pd.DataFrame, *, title: str | None = None) -> Figure:
    """Draw `studies.model_equivalence`: a matrix of extra costs for each cost ratio."""
    if title is None:
        tolerance = table.attrs.get("tolerance")
        title = "Extra cost of planning with the wrong model"
        title += f" (orange and *: over {100 * tolerance:g}%)" if tolerance else ""
    ratios = table.groupby("cost_ratio", sort=False)
    figure, panels = style.panels(title, rows=ratios.ngroups)
    names = table.assumed_model.unique()
    for axes, (ratio, rows) in zip(panels, ratios, strict=True):
        places = {name: place for place, name in enumerate(names)}
        for row in rows.itertuples():
            x, y = places[row.true_model], places[row.assumed_model]
            colour, mark = (style.COLOURS[0], "") if row.equivalent else (style.COLOURS[1], "*")
            depth = 0.12 + 0.5 * min(row.extra_cost, 1.0)
            axes.bar(x, 0.94, 0.97, y - 0.47, color=colour, alpha=depth)
            text = "unbounded" if math.isinf(row.extra_cost) else f"{row.extra_cost:,.1%}"
            axes.text(x, y, text + mark, ha="center", va="center", fontsize="small")
        ticks, labels = np.arange(names.size), list(map(str, names))
        axes.set_xticks(ticks, labels, rotation=20, ha="right", parse_math=False)
        axes.set_yticks(ticks, labels, parse_math=False)
        axes.set(xlim=(-0.5, names.size - 0.5), ylim=(names.size - 0.5, -0.5))
        axes.grid(False)
        style.label(axes, "true model", "assumed model", f"Cost ratio {ratio:g}")
    return figure


def _lines(table: pd.DataFrame, column: str) -> Iterator[tuple[str, pd.DataFrame, dict[str, Any]]]:
    """Yield each method's name, rows and look. The exact one is a thin black line on top."""
    others = [name for name in table[column].unique() if name != "exact"]
    for name, rows in table.groupby(column, sort=False):
        exact = {"color": style.INK, "linewidth": 1, "zorder": 3}
        yield name, rows, {"label": name} | (style.line(others.index(name)) if name in others else exact)


def _heading(table: pd.DataFrame, subject: str, title: str | None) -> str:
    """Return `title` if one is given, or else the subject and the lifetime that was studied."""
    if title is not None:
        return title
    return f"{subject}: {table.attrs['life']}" if "life" in table.attrs else subject


def _bars(axes: Axes, table: pd.DataFrame, column: str, texts: Any) -> None:
    values = table[column].to_numpy()
    known = np.isfinite(values)
    widths = np.where(known, np.maximum(values, _TINY), _TINY)
    colours = [style.line(index)["color"] for index in range(len(table))]
    bars = axes.barh(table.method, widths, color=colours, height=0.6, log=True)
    texts = ["no answer" if math.isnan(value) else text for value, text in zip(values, texts, strict=True)]
    axes.bar_label(bars, texts, padding=3, fontsize="small", parse_math=False)
    axes.set_xlim(_TINY, widths.max() * (widths.max() / _TINY) ** 0.45 * 10)  # Room for the labels.
    axes.invert_yaxis()
    axes.grid(False, axis="y")


def _curves(error: Axes, cost: Axes, table: pd.DataFrame, curves: pd.DataFrame) -> None:
    chosen = table.set_index("method")
    for name, rows, look in _lines(curves, "method"):
        if rows.H.notna().any():
            if name != "exact":
                error.semilogy(rows.t, rows.error.abs().clip(lower=_TINY), **look)
            cost.plot(rows.t, rows.cost_rate, **look)
            cost.plot(chosen.interval[name], chosen.cost_rate[name], "o", color=look["color"], markersize=4)
    exact = curves[curves.method == "exact"]
    least = exact.cost_rate.min()
    cost.set_ylim(0.7 * least, 1.5 * max(least, exact.cost_rate.iloc[-1]))
    style.label(error, "time", "|error of H|", "Error over time")
    style.label(cost, "interval", "cost per unit of time", "The cost rate that each claims")
    style.legend(cost, loc="upper left", ncols=2)


def _shade_unknown(axes: Axes, floor: float) -> None:
    low, high = axes.get_ylim()
    if floor > low:
        axes.axhspan(
            low, floor, color=style.GREY, alpha=0.15, linewidth=0, label="error bound of the exact H"
        )
        axes.set_ylim(low, high)
