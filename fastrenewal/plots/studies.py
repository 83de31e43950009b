"""A plot for each study, drawn from its table."""

import math
import re
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from .._core.rounding import stated_percent
from ..solvers.grids.scheme_names import EXTRAPOLATED
from . import style
from .charts import drawable

_TINY = 1e-16  # Where a logarithmic axis shows an error of zero.
_HUGE = 1e16  # And those of an unstable scheme, which would overflow it.
_MARKERS = "os^Dv"  # One for each round of the colours.
_LONGEST_NAME = 48  # Characters.
_CHARACTER_WIDTH, _KEY_WIDTH, _LINE_HEIGHT = 0.07, 0.7, 0.19  # Of a label, in inches.
_ROOM_FOR_BARS = 14  # Bars that a panel holds at its usual height.
_LEAST_RANGE_OF_TIMES = 100  # On a shorter logarithmic axis, the ticks' labels overlap.
_UNNAMED = re.compile(r"_child\d+")
_SPARSE_MARKERS: dict[str, Any] = {"markevery": 0.15}  # For curves of many points.


def grid_refinement(table: pd.DataFrame, *, title: str | None = None) -> Figure:
    """Draw `studies.grid_refinement`: error and observed order against n, and error against time."""
    figure, (error, order, work) = style.panels(_heading(table, "Grid refinement", title), columns=3)
    for _, rows, look in _lines(table, "scheme"):
        errors = rows.error.clip(_TINY, _HUGE)
        error.loglog(rows.n, errors, **look)
        order.semilogx(rows.n, rows.order, **look)
        work.loglog(rows.seconds, errors, **look)
    for axes in (error, work):
        _shade_unknown(axes, table.reference_error.max())
    quickest, slowest = work.get_xlim()
    work.set_xlim(quickest, max(slowest, _LEAST_RANGE_OF_TIMES * quickest))
    order.set_xlim(error.get_xlim())
    order.set_ylim(min(0, order.get_ylim()[0]), max(2.5, order.get_ylim()[1]))
    style.label(error, "steps, n", "largest error of H", "Error")
    style.label(order, "steps, n", "order", "Observed order")
    style.label(work, "seconds", "largest error of H", "Work and precision")
    _legend_below(figure, error)
    return figure


def asymptote_error(table: pd.DataFrame, *, title: str | None = None) -> Figure:
    """Draw `studies.asymptote_error`: each method's distance from the asymptote, and where it settles."""
    figure, (axes,) = style.panels(_heading(table, "Distance from Smith's asymptote", title))
    tol = table.attrs.get("tol")
    for _, rows, look in _lines(table, "method"):
        settled = rows.settling_time.iloc[0]
        look["label"] += ": does not settle" if math.isnan(settled) else f": from {settled:.4g}"
        axes.semilogy(rows.t, rows.error.abs().clip(_TINY, _HUGE), **look, **_SPARSE_MARKERS)
        if tol:
            axes.plot(settled, tol, "|", markersize=14, color=look["color"], zorder=look.get("zorder"))
    if tol:
        axes.axhline(tol, label=f"tolerance, {tol:g}", **style.GUIDE)
    _shade_unknown(axes, table.attrs.get("reference_error", 0))
    axes.margins(x=0)
    style.label(axes, "time", "|H − asymptote|")
    _legend_below(figure, axes)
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
    _make_room_for_bars(figure, error, list(others.method))
    _bars(error, others, "error", others.error.map("{:.1e}".format))
    verdicts = [
        f"{100 * row.extra_cost:.2g}%, " + ("never" if math.isinf(row.interval) else f"at {row.interval:.4g}")
        for row in others.itertuples()
    ]
    _bars(extra, others, "extra_cost", verdicts)
    extra.tick_params(labelleft=False)
    style.label(error, "largest error of H", title="Accuracy")
    style.label(extra, "true extra cost, as a fraction", title="The block interval chosen")
    if curves is not None:
        _curves(over_time[0], over_time[1], table, curves)
        _legend_below(figure, over_time[1])
    return figure


def compare_convolutions(table: pd.DataFrame, *, title: str | None = None) -> Figure:
    """Draw `studies.compare_convolutions`: each method's error and time against the number of lives."""
    figure, (error, time) = style.panels(_heading(table, "Convolutions", title), columns=2)
    for name, rows, look in _lines(table.sort_values("n", kind="stable"), "method"):
        if rows.error.isna().all():
            look["label"] = f"{name}: no answer"
        errors, partial = rows.error.clip(_TINY, _HUGE), rows.coverage < 1
        for axes, values in ((error, errors), (time, rows.seconds)):
            axes.semilogy(rows.n, values, **look | {"marker": "o", "markersize": 5})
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
        title += f" (orange and *: over {stated_percent(tolerance)})" if tolerance else ""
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
    looks = _looks([name for name in table[column].unique() if name != "exact"])
    exact = {"color": style.INK, "linewidth": 1, "zorder": 3}
    for name, rows in table.groupby(column, sort=False):
        yield name, rows, {"label": _shortened(name) or " "} | looks.get(name, exact)


def _looks(names: list[str]) -> dict[str, dict[str, Any]]:
    """Give each method a look. An extrapolation has its scheme's colour, other dashes and hollow markers."""
    numbers: dict[str, int] = {}
    looks = {}
    for name in names:
        scheme = name.removesuffix(EXTRAPOLATED)
        number = numbers.setdefault(scheme, len(numbers))
        marker = {"marker": _MARKERS[number // len(style.COLOURS) % len(_MARKERS)], "markersize": 4}
        if name == scheme:
            looks[name] = style.line(number) | marker
        else:
            looks[name] = style.line(number + len(style.COLOURS)) | marker | {"markerfacecolor": "white"}
    return looks


def _shortened(name: str) -> str:
    """Cut the middle out of a long name, since both ends may tell it from others."""
    half = _LONGEST_NAME // 2
    return drawable(name if len(name) <= _LONGEST_NAME else f"{name[:half]}…{name[-half:]}")


def _legend_below(figure: Figure, axes: Axes) -> None:
    """List a panel's lines under the figure, which grows to hold them."""
    # Matplotlib would leave out every name that starts with "_", not only those that it made up itself.
    handles = [each for each in (*axes.lines, *axes.patches) if not _UNNAMED.fullmatch(str(each.get_label()))]
    labels = [str(handle.get_label()) for handle in handles]
    column_width = _KEY_WIDTH + _CHARACTER_WIDTH * max(map(len, labels))
    columns = max(int(figure.get_figwidth() / column_width), 1)
    blanks = [" "] * len(handles)
    legend = figure.legend(
        handles, blanks, loc="outside lower center", ncols=columns, fontsize="small", edgecolor="none"
    )
    for text, label in zip(legend.get_texts(), labels, strict=True):
        text.set(text=label, parse_math=False)
    figure.set_figheight(figure.get_figheight() + _LINE_HEIGHT * math.ceil(len(labels) / columns))


def _make_room_for_bars(figure: Figure, axes: Axes, names: list[str]) -> None:
    """Widen the figure for the names, and heighten its first row of panels for their number."""
    grid = axes.get_gridspec()
    assert grid is not None
    heights = [figure.get_figheight() / grid.nrows] * grid.nrows
    heights[0] += _LINE_HEIGHT * max(len(names) - _ROOM_FOR_BARS, 0)
    grid.set_height_ratios(heights)
    label_width = _CHARACTER_WIDTH * max(len(_shortened(name)) for name in names)
    figure.set_size_inches(figure.get_figwidth() + label_width, sum(heights))


def _heading(table: pd.DataFrame, subject: str, title: str | None) -> str:
    """Return `title` if one is given, or else the subject and the lifetime that was studied."""
    if title is not None:
        return title
    return f"{subject}: {table.attrs['life']}" if "life" in table.attrs else subject


def _bars(axes: Axes, table: pd.DataFrame, column: str, texts: Any) -> None:
    values = table[column].to_numpy()
    known = np.isfinite(values)
    widths = np.where(known, values.clip(_TINY, _HUGE), _TINY)
    colours = [look["color"] for look in _looks(list(table.method)).values()]
    places = np.arange(len(table))
    bars = axes.barh(places, widths, color=colours, height=0.6, log=True)
    axes.set_yticks(places, list(map(_shortened, table.method)), parse_math=False)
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
                error.semilogy(rows.t, rows.error.abs().clip(_TINY, _HUGE), **look, **_SPARSE_MARKERS)
            cost.plot(rows.t, rows.cost_rate, **look, **_SPARSE_MARKERS)
            cost.plot(chosen.interval[name], chosen.cost_rate[name], "o", color=look["color"], markersize=4)
    exact = curves[curves.method == "exact"]
    least = exact.cost_rate.min()
    cost.set_ylim(0.7 * least, 1.5 * max(least, exact.cost_rate.iloc[-1]))
    style.label(error, "time", "|error of H|", "Error over time")
    style.label(cost, "interval", "cost per unit of time", "The cost rate that each claims")


def _shade_unknown(axes: Axes, floor: float) -> None:
    low, high = axes.get_ylim()
    if floor > low:
        axes.axhspan(
            low, floor, color=style.GREY, alpha=0.15, linewidth=0, label="error bound of the exact H"
        )
        axes.set_ylim(low, high)
