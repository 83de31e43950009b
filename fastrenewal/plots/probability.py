"""The probability plot of a fit."""

import math
from collections.abc import Mapping
from dataclasses import replace

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullFormatter

from ..fitting.empirical import plotting_positions
from ..fitting.fit import Fit, LifetimeFit
from . import style

_PERCENTS = np.array([*10.0 ** np.arange(-12, 0), 1, 2, 5, 10, 20, 40, 63.2, 90, 99.9])
_B10_HAZARD = -math.log(0.9)
_BAND_POINTS = 21
_MOST_MARKERS = 2000
_COLUMNS = 3


def probability_plot(
    fits: Fit | Mapping[str, Fit],
    *,
    confidence: float = 0.95,
    title: str = "Weibull probability plot",
) -> Figure:
    """Draw a result of `fit_weibull` or `fit_lifetime`, or several by name, on Weibull paper.

    A single "best" fit gets a panel for each law, by rising AIC; among several, its runners-up are thin
    lines.

    The points assume no law: they are the Kaplan–Meier estimate, halfway up each step, or Turnbull's for
    failures found at inspections. With late entry, the fitted law supplies the failures at ages when no
    unit was watched. The band joins the confidence intervals of the quantiles.
    """
    named = _each_law(fits) if isinstance(fits, Fit) else fits
    if not isinstance(named, Mapping) or not all(isinstance(fit, Fit) for fit in named.values()):
        raise TypeError(
            "fits must be a result of fit_weibull or fit_lifetime, or a mapping of names to them, "
            f"got {fits!r}"
        )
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


def _each_law(fit: Fit) -> dict[str, Fit]:
    if not (isinstance(fit, LifetimeFit) and fit.runners_up):
        return {"": fit}
    return {
        f"{each.distribution}, AIC {each.aic:.2f}": replace(each, runners_up=())
        for each in (fit, *fit.runners_up)
    }


def _draw(axes: Axes, fit: Fit, confidence: float) -> None:
    ages, hazards = plotting_positions(fit._records, fit.life.cumulative_hazard)
    bottom = max(hazards.min(initial=_B10_HAZARD) / 2, 1e-15)
    top = min(2 * hazards.max(initial=_B10_HAZARD), 20)
    levels = np.geomspace(bottom, top, _BAND_POINTS)
    line = fit.life.ppf(-np.expm1(-levels))
    shown_ages = np.append(ages, fit.b10) if ages.size else line
    left, right = max(line[0], shown_ages.min() / 3), min(line[-1], shown_ages.max() * 3)
    left, right = ages.min(initial=left) / 1.5, ages.max(initial=right) * 1.5
    band = np.array([fit.quantile_interval(-math.expm1(-level), confidence) for level in levels])
    band = band.clip(left / 1e3, right * 1e3)  # An end may be zero or infinite.
    if ages.size > _MOST_MARKERS:  # Thin out the crowded middle, and keep both tails.
        ranks = np.geomspace(1, ages.size, _MOST_MARKERS // 2).round().astype(int)
        shown = np.union1d(ranks - 1, ages.size - ranks)
        ages, hazards = ages[shown], hazards[shown]

    axes.set(xscale="log", yscale="log", xlim=(left, right))
    counts = f"{fit.failures:,} of {fit.units:,} units failed"
    axes.plot(ages, hazards, "o", color=style.INK, markersize=3.5, zorder=3, label=counts)
    name = f"{fit.distribution}: " if isinstance(fit, LifetimeFit) else ""
    axes.plot(line, levels, label=f"{name}shape {fit.shape:.3g}, scale {fit.scale:.5g}", **style.line(0))
    for rank, other in enumerate(getattr(fit, "runners_up", ()), 1):
        label = f"{other.distribution}: AIC +{other.aic - fit.aic:.1f}"  # type: ignore[attr-defined]
        axes.plot(other.life.ppf(-np.expm1(-levels)), levels, label=label, linewidth=0.8, **style.line(rank))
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
    style.legend(axes, loc="lower right")
