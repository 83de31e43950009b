"""The probability plot of a fit."""

import math
from collections.abc import Mapping
from dataclasses import replace

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullFormatter

from .._core.checks import Array
from .._core.rounding import figure, stated_percent
from ..fitting.empirical import plotting_positions
from ..fitting.fit import Fit, LifetimeFit
from . import style
from .charts import drawable
from .levels import FitByLevel

_PERCENTS = np.array([*10.0 ** np.arange(-12, 0), 1, 2, 5, 10, 20, 40, 63.2, 90, 99.9])
_B10_HAZARD = -math.log(0.9)
_BAND_POINTS = 21
_MOST_MARKERS = 2000
_COLUMNS = 3
_MARKERS = "os^"
_LEGEND_ROOM = 0.25  # As a share of the range of log ages.


def probability_plot(
    fits: Fit | Mapping[str, Fit | FitByLevel],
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
    if not isinstance(named, Mapping) or not all(isinstance(fit, Fit | FitByLevel) for fit in named.values()):
        raise TypeError(
            "fits must be a result of fit_weibull or fit_lifetime, or a mapping of names to them, "
            f"got {fits!r}"
        )
    if not named:
        raise ValueError("fits must hold at least one fit, got none")
    rows = math.ceil(len(named) / _COLUMNS)
    figure, grid = style.panels(title, math.ceil(len(named) / rows), rows)
    for axes, (name, fit) in zip(grid, named.items(), strict=False):
        if isinstance(fit, FitByLevel):
            _draw_levels(axes, fit)
        else:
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
    ages, hazards = _thinned(ages, hazards)

    counts = f"{fit.failures:,} of {fit.units:,} units failed"
    axes.plot(ages, hazards, "o", color=style.INK, markersize=3.5, zorder=3, label=counts)
    name = f"{fit.distribution}: " if isinstance(fit, LifetimeFit) else ""
    axes.plot(
        line, levels, label=f"{name}shape {figure(fit.shape)}, scale {figure(fit.scale)}", **style.line(0)
    )
    for rank, other in enumerate(getattr(fit, "runners_up", ()), 1):
        label = f"{other.distribution}: AIC +{other.aic - fit.aic:.1f}"  # type: ignore[attr-defined]
        axes.plot(other.life.ppf(-np.expm1(-levels)), levels, label=label, linewidth=0.8, **style.line(rank))
    level = f"{stated_percent(confidence)} confidence"
    axes.fill_betweenx(levels, band[:, 0], band[:, 1], label=level, color=style.COLOURS[0], alpha=0.15, lw=0)
    corner = [left, fit.b10, fit.b10], [_B10_HAZARD, _B10_HAZARD, bottom]
    axes.plot(*corner, label=f"B10 life {figure(fit.b10)}", **style.GUIDE)
    _as_weibull_paper(axes, left, right, bottom, top)
    style.legend(axes, loc="lower right")


def _draw_levels(axes: Axes, fit: FitByLevel) -> None:
    """Draw each level's points and law in a colour of its own; a bound is dashed."""
    points = [plotting_positions(each.records, each.life.cumulative_hazard) for each in fit.levels]
    all_ages, all_hazards = map(np.concatenate, zip(*points, strict=True))
    bottom = max(all_hazards.min(initial=_B10_HAZARD) / 2, 1e-15)
    top = min(2 * all_hazards.max(initial=_B10_HAZARD), 20)
    heights = np.geomspace(bottom, top, _BAND_POINTS)
    for at, (level, (ages, hazards)) in enumerate(zip(fit.levels, points, strict=True)):
        colour = style.COLOURS[at % len(style.COLOURS)]
        marker = _MARKERS[at // len(style.COLOURS) % len(_MARKERS)]
        axes.plot(*_thinned(ages, hazards), marker, color=colour, markersize=3.5, zorder=3)
        line = np.asarray(level.life.ppf(-np.expm1(-heights)))
        dashes = "-" if level.records.failed.any() else "--"
        axes.plot(line, heights, dashes, color=colour, label=level.label)
        all_ages = np.append(all_ages, level.life.ppf(0.1))
    left, right = all_ages.min() / 1.5, all_ages.max() * 1.5
    # The legend takes the corner below the longest lives.
    _as_weibull_paper(axes, left, right * (right / left) ** _LEGEND_ROOM, bottom, top)
    style.legend(axes, loc="lower right", title=drawable(fit.heading), title_fontsize="small")
    axes.get_legend().get_title().set_parse_math(False)  # type: ignore[union-attr]


def _thinned(ages: Array, hazards: Array) -> tuple[Array, Array]:
    """Thin out the crowded middle of many points, and keep both tails."""
    if ages.size <= _MOST_MARKERS:
        return ages, hazards
    ranks = np.geomspace(1, ages.size, _MOST_MARKERS // 2).round().astype(int)
    shown = np.union1d(ranks - 1, ages.size - ranks)
    return ages[shown], hazards[shown]


def _as_weibull_paper(axes: Axes, left: float, right: float, bottom: float, top: float) -> None:
    axes.set(xscale="log", yscale="log", xlim=(left, right))
    axes.set_yticks(-np.log1p(-_PERCENTS / 100), [f"{percent:g}" for percent in _PERCENTS])
    axes.set_yticks([], minor=True)
    axes.set_ylim(bottom, top)
    axes.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5) if right < 300 * left else (1,)))
    axes.xaxis.set_major_formatter("{x:g}")
    axes.xaxis.set_minor_formatter(NullFormatter())
