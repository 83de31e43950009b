"""The plot of a mean cumulative function."""

import math
from collections.abc import Callable, Mapping
from typing import TypeAlias

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import ArrayLike

from .._core.checks import Array
from ..tables.formats.arrow import ArrowFrame, as_frame
from . import style

Models: TypeAlias = Mapping[str, Callable[[Array], ArrayLike]]
_NEEDED = ("asset", "time", "mcf", "mcf_low", "mcf_high")
_MOST_PANELS = 12
_COLUMNS = 3
_POINTS = 201
_MOST_STEPS = 2000
_HEADROOM = 1.15
_DASHES = ("-", "-.", "--")  # Fitted models often coincide.


def mean_cumulative_function(
    table: pd.DataFrame | ArrowFrame,
    models: Models | Mapping[str, Models] | None = None,
    *,
    title: str = "Mean cumulative failures",
) -> Figure:
    """Draw a result of `fastrenewal.mean_cumulative_function` as steps within their limits.

    Parameters
    ----------
    table : DataFrame
        Each asset gets a panel; there may be 12.
    models : mapping, optional
        By label, functions that give the expected failures up to an array of ages, such as a result of
        `fastrenewal.renewal`, which is drawn up to its horizon. For several assets, it may map each
        asset to such a mapping.
    title : str
        The heading.
    """
    table = as_frame(table)
    if not isinstance(table, pd.DataFrame) or not set(_NEEDED) <= set(table.columns):
        raise TypeError(f"table must be a result of mean_cumulative_function, with {', '.join(_NEEDED)}")
    assets = dict(list(table.groupby("asset", sort=False, dropna=False)))
    if not 0 < len(assets) <= _MOST_PANELS:
        raise ValueError(f"table must have rows for 1 to {_MOST_PANELS} assets, got {len(assets):,}")
    rows = math.ceil(len(assets) / _COLUMNS)
    figure, grid = style.panels(title, math.ceil(len(assets) / rows), rows)
    for axes, (asset, steps) in zip(grid, assets.items(), strict=False):
        _draw(axes, steps, _models_of(asset, models or {}))
        unit = steps.time_unit.iloc[0] if "time_unit" in steps else ""
        style.label(axes, f"age, {unit}" if unit else "age", "failures per unit", str(asset)[:50])
    for axes in grid[len(assets) :]:
        axes.remove()
    return figure


def _models_of(asset: object, models: Mapping) -> Models:
    if isinstance(models, Mapping) and all(isinstance(each, Mapping) for each in models.values()):
        models = models.get(asset, {})
    if not isinstance(models, Mapping) or not all(map(callable, models.values())):
        raise TypeError(f"models must map labels to functions of age, got {models!r}")
    return models


def _draw(axes: Axes, steps: pd.DataFrame, models: Models) -> None:
    shown = np.unique(np.linspace(0, len(steps) - 1, _MOST_STEPS).round().astype(int))
    time, mcf, low, high = (np.append(0.0, steps[name].to_numpy(float)[shown]) for name in _NEEDED[1:])
    axes.step(time, mcf, where="post", color=style.INK, linewidth=1.2, zorder=3, label="the log")
    if np.isfinite(high[1:]).any():
        axes.fill_between(
            time, low, high, step="post", color=style.GREY, alpha=0.25, lw=0, label="its limits"
        )
    for number, (label, model) in enumerate(models.items()):
        ages = np.linspace(0, min(time[-1], getattr(model, "horizon", math.inf)), _POINTS)
        line = style.line(number)
        line["linestyle"] = _DASHES[number % len(_DASHES)]
        axes.plot(ages, model(ages), label=str(label), **line)
    axes.set_xlim(left=0)
    axes.set_ylim(0, _HEADROOM * np.nanmax([mcf, high]))  # A model that fits badly may soar.
    style.legend(axes, loc="upper left")
