"""A sweep as lines or as a heat map, with the boundary where planned replacement stops paying."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator

from .._core.rounding import figure as rounded
from ..tables.formats.arrow import ArrowFrame, as_frame
from . import style

_FIRST_RESULTS = ("interval", "H", "spares", "error")
_MOST_LINES = 6
_RUN_TO_FAILURE_COLOUR = "#E4E4E4"


def sweep(table: pd.DataFrame | ArrowFrame, value: str | None = None) -> Figure:
    """Draw a result of `fastrenewal.sweep`, by default its first, over the two longest axes.

    Any other axis is held at its first value. A short second axis gives lines, and a long one a heat map.
    For a folder, pass ``folder.overview()``.
    """
    table = as_frame(table)
    if "status" not in table or not (names := _axes_of(table)):
        raise ValueError(f"table must be the result of a sweep, got the columns {list(table.columns)}")
    results = [name for name in table.columns if name not in names and _is_numeric(table[name].dropna())]
    if not results:
        raise ValueError("the sweep has no numeric result to plot")
    value = value or results[0]
    if value not in results:
        raise ValueError(f"value must be one of {', '.join(results)}, got {value!r}")
    lengths = table[names].nunique().sort_values(ascending=False, kind="stable")
    x = next(
        (name for name in lengths.index if _is_numeric(table[name]) and lengths[name] > 1), lengths.index[0]
    )
    y = next((name for name in lengths.index if name != x and lengths[name] > 1), None)
    held = {name: table[name].iloc[0] for name in names if name not in (x, y)}
    table = table[
        (table[list(held)] == pd.Series(held, dtype=object)).all(axis=1) & (table.status != "invalid")
    ]
    table = table.astype({value: float})
    if table.empty:
        raise ValueError("there is no valid point to plot")

    figure, (axes,) = style.panels(
        ", ".join([value, *(f"{name} = {_shown(each)}" for name, each in held.items())])
    )
    if _is_numeric(table[x]):
        axes.set_xscale(_scale(table[x]))
    is_plane = y and _is_numeric(table[x]) and _is_numeric(table[y])
    if y and is_plane and min(table[x].nunique(), table[y].nunique()) > _MOST_LINES:
        _heat_map(figure, axes, table.drop_duplicates([x, y]), x, y, value)
    else:
        _lines(axes, table.sort_values(x), x, y, value)
    for axis in axes.xaxis, axes.yaxis:
        low, high = axis.get_view_interval()
        if axis.get_scale() == "log" and high < 1000 * low:  # Powers of ten alone would be too few.
            axis.set_major_locator(LogLocator(subs=(1, 2, 5)))
            axis.set_major_formatter("{x:g}")
            axis.set_minor_formatter("")
    if axes.get_legend_handles_labels()[0]:
        style.legend(axes, loc="upper right" if axes.collections else "best")  # "best" is slow on a mesh.
    return figure


def _axes_of(table: pd.DataFrame) -> list[str]:
    """Return the axes: as a function's sweep states them, or those before a named job's first result."""
    names = list(table.columns)
    if stated := table.attrs.get("axes"):
        return [name for name in stated if name in names]
    for count, name in enumerate(names):
        if count and name in _FIRST_RESULTS:
            return names[:count]
    # The attribute is lost, as in a CSV file. The axes are then the first columns that tell the rows apart.
    for count in range(1, names.index("status")):
        if table[names[count]].nunique() > 1 and not table.duplicated(names[:count]).any():
            return names[:count]
    return []


def _is_numeric(values: pd.Series) -> bool:
    return values.infer_objects().dtype.kind in "fiub"


def _shown(value: Any) -> str:
    return str(value) if isinstance(value, str | bool | np.bool_) else rounded(value)


def _scale(values: pd.Series) -> str:
    """Choose a logarithmic axis for values that are spread more evenly on one."""
    distinct = np.unique(values[np.isfinite(values)])
    if distinct.size < 3 or distinct[0] <= 0 or distinct[-1] < 20 * distinct[0]:
        return "linear"
    return "log" if np.median(distinct) < (distinct[0] + distinct[-1]) / 4 else "linear"


def _lines(axes: Axes, table: pd.DataFrame, x: str, y: str | None, value: str) -> None:
    for index, (level, rows) in enumerate(table.groupby(y, sort=True) if y else [(None, table)]):
        look, marker = style.line(index), "." if len(rows) < 30 else ""
        axes.plot(rows[x], rows[value], marker=marker, label=y and f"{y} = {_shown(level)}", **look)
        t, pays = rows[x].to_numpy(), (rows.status != "run-to-failure").to_numpy()
        for step in np.flatnonzero(np.diff(pays)):
            axes.axvline((t[step] + t[step + 1]) / 2, color=look["color"], linestyle=":", linewidth=1.2)
    if (table.status == "run-to-failure").any():
        axes.plot([], [], ":", color=style.INK, label="planned replacement stops paying")
    axes.set_yscale(_scale(table[value]))
    style.label(axes, x, value)


def _heat_map(figure: Figure, axes: Axes, table: pd.DataFrame, x: str, y: str, value: str) -> None:
    grid = table.pivot(index=y, columns=x, values=value)
    runs_to_failure = (table.pivot(index=y, columns=x, values="status") == "run-to-failure").to_numpy(float)
    axes.set_yscale(_scale(table[y]))
    axes.grid(visible=False)
    norm = LogNorm() if _scale(table[value]) == "log" else None
    mesh = axes.pcolormesh(grid.columns, grid.index, np.ma.masked_invalid(grid), norm=norm, rasterized=True)
    figure.colorbar(mesh, ax=axes, label=value)
    if runs_to_failure.any():
        axes.set_facecolor(_RUN_TO_FAILURE_COLOUR)
        if value == "interval":
            axes.fill([], [], facecolor=_RUN_TO_FAILURE_COLOUR, edgecolor=style.GREY, label="run to failure")
        if not runs_to_failure.all():
            axes.contour(grid.columns, grid.index, runs_to_failure, [0.5], colors=style.COLOURS[1])
            axes.plot([], [], color=style.COLOURS[1], label="planned replacement stops paying")
    axes.set(xlim=grid.columns[[0, -1]], ylim=grid.index[[0, -1]])
    style.label(axes, x, y)
