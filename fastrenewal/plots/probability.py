"""The Weibull probability plot of a fit."""

import math
from collections.abc import Mapping

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullFormatter

from ..fitting.empirical import plotting_positions
from ..fitting.weibull import WeibullFit
from . import style

_PERCENTS = np.array([*10.0 ** np.arange(-12, 0), 1, 2, 5, 10, 20, 40, 63.2, 90, 99.9])
_B10_HAZARD = -math.log(0.9)
_BAND_POINTS = 13
_MOST_MARKERS = 2000
_COLUMNS = 3


def probability_plot(
    fits: WeibullFit | Mapping[str, WeibullFit],
    *,
    confidence: float = 0.95,
    title: str = "Weibull probability plot",
) -> Figure:
    """Draw a result of `fastrenewal.fit_weibull`, or several by name, on axes that make its law a line.

    The points assume no law: they are the Kaplan–Meier estimate, halfway up each step, or Turnbull's for
    failures found at inspections. With late entry, the fitted law supplies the failures at ages when no
    unit was watched. The band joins the confidence intervals of the quantiles.
    """
    named = {"": fits} if isinstance(fits, WeibullFit) else fits
    if not isinstance(named, Mapping) or not all(isinstance(fit, WeibullFit) for fit in named.values()):
        raise TypeError(f"fits must be a result of fit_weibull or a mapping of names to them, got {fits!r}")
    if not named:
        raise ValueError("fits must hold at least one fit, got none")
    rows = math.ceil(len(named) / _COLUMNS)
    figure, grid = style.panels(title, math.ceil(len(named) / rows), rows)
    for axes, (name, fit) in zip(grid, named.items(), strict=False):
        _draw(axes, fit, confidence)
        style.label(axes, "age", "failed, %", str(name)[:50])
    for axes in grid[len(named) :]:
        axes.remove()
    return figure


def _draw(axes: Axes, fit: WeibullFit, confidence: float) -> None:
    ages, hazards = plotting_positions(fit._records, lambda t: (t / fit.scale) ** fit.shape)
    bottom = max(hazards.min(initial=_B10_HAZARD) / 2, 1e-15)
    top = min(2 * hazards.max(initial=_B10_HAZARD), 20)
    levels = np.geomspace(bottom, top, _BAND_POINTS)
    line = fit.scale * levels ** (1 / fit.shape)
    left, right = ages.min(initial=line[0]) / 1.5, ages.max(initial=line[-1]) * 1.5
    band = np.array([fit.quantile_interval(-math.expm1(-level), confidence) for level in levels])
    band = band.clip(left / 1e3, right * 1e3)  # An end may be zero or infinite.
    if ages.size > _MOST_MARKERS:  # Thin out the crowded middle, and keep both tails.
        ranks = np.geomspace(1, ages.size, _MOST_MARKERS // 2).round().astype(int)
        shown = np.union1d(ranks - 1, ages.size - ranks)
        ages, hazards = ages[shown], hazards[shown]

    axes.set(xscale="log", yscale="log", xlim=(left, right))
    counts = f"{fit.failures:,} of {fit.units:,} units failed"
    axes.plot(ages, hazards, "o", color=style.INK, markersize=3.5, zorder=3, label=counts)
    axes.plot(line, levels, label=f"shape {fit.shape:.3g}, scale {fit.scale:.5g}", **style.line(0))
    level = f"{100 * confidence:g}% confidence"
    axes.fill_betweenx(levels, band[:, 0], band[:, 1], label=level, color=style.COLOURS[0], alpha=0.15, lw=0)
    corner = [left, fit.b10, fit.b10], [_B10_HAZARD, _B10_HAZARD, bottom]
    axes.plot(*corner, label=f"B10 life {fit.b10:.5g}", **style.GUIDE)

    axes.set_yticks(-np.log1p(-_PERCENTS / 100), [f"{percent:g}" for percent in _PERCENTS])
    axes.set_yticks([], minor=True)
    axes.set_ylim(bottom, top)
    axes.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5) if right < 300 * left else (1,)))
    axes.xaxis.set_major_formatter("{x:g}")
    axes.xaxis.set_minor_formatter(NullFormatter())
    style.legend(axes, loc="upper left")
