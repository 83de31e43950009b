"""Plots of the studies that compare convolutions and models."""

import math

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from . import style
from .methods import TINY, heading, lines


def compare_convolutions(table: pd.DataFrame, *, title: str | None = None) -> Figure:
    """Draw `studies.compare_convolutions`: each method's error and time against the number of lives."""
    figure, (error, time) = style.panels(heading(table, "Convolutions", title), columns=2)
    for name, rows, look in lines(table.sort_values("n", kind="stable"), "method"):
        if rows.error.isna().all():
            look["label"] = f"{name}: no answer"
        errors, partial = rows.error.clip(lower=TINY), rows.coverage < 1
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
