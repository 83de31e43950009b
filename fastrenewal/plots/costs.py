"""The cost curves of replacement policies, with their bands."""

import math
from collections.abc import Mapping

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from .._core import checks, rounding
from ..lifetimes.traits import typical_life
from ..policies.result import Replacement
from . import style

_POINTS = 600
_HIGHEST_LIMIT = 4  # Times the best cost; showing a dearer run to failure would flatten the valley.


def cost_curves(
    results: Mapping[str, Replacement],
    *,
    tolerance: float = 0.05,
    horizon: float | None = None,
    title: str = "Cost against the replacement interval",
) -> Figure:
    """Draw named results side by side, each as `draw_cost_curve` does."""
    if not isinstance(results, Mapping) or not results:
        raise TypeError(f"results must map one or more names to results of a policy, got {results!r}")
    figure, panels = style.panels(title, columns=len(results))
    for index, (axes, (name, result)) in enumerate(zip(panels, results.items(), strict=True)):
        colour = style.line(index)["color"]
        draw_cost_curve(axes, result, tolerance=tolerance, horizon=horizon, title=name, colour=colour)
    return figure


def draw_cost_curve(
    axes: Axes,
    result: Replacement,
    *,
    tolerance: float = 0.05,
    horizon: float | None = None,
    title: str = "",
    colour: str = style.COLOURS[0],
    marks: Mapping[str, float] | None = None,
) -> None:
    """Draw one asset's cost curve on `axes`, with its optimum, its band and the cost of running to failure.

    Other valleys are ringed. `horizon` is the longest interval shown; by default the band is in view.
    `marks` names further intervals to point out, such as today's.
    """
    if np.ndim(result.interval):
        raise ValueError(f"result must be that of one asset, got one of shape {np.shape(result.interval)}")
    low, high = result.band(tolerance)
    valleys = [point for point in result.extrema() if point.kind == "minimum"]
    marks = {name: interval for name, interval in (marks or {}).items() if math.isfinite(interval)}
    if horizon is None:
        deepest = sorted(valleys, key=lambda point: point.cost_rate)[:2]
        in_view = [2.5 * result.interval, 1.3 * high, 2 * low, *(1.3 * point.interval for point in deepest)]
        in_view += [1.1 * interval for interval in marks.values()]
        horizon = max(filter(math.isfinite, in_view), default=0.0) or 5 * _typical_life(result)
    horizon = checks.single("horizon", horizon)
    marked = [point.interval for point in valleys if point.interval < horizon]
    t = np.union1d(np.linspace(0, horizon, _POINTS + 1)[1:], marked)
    costs, limit = result.cost_rate_at(t), result.run_to_failure_cost_rate
    axes.plot(t, costs, color=colour)

    if math.isfinite(result.interval):
        best = f"best: {rounding.figure(result.interval)}"
        axes.plot(result.interval, result.cost_rate, "o", color=colour, label=best)
    if low < horizon:
        band = f"within {100 * tolerance:g}%: {rounding.from_to(low, high)}"
        axes.axvspan(low, min(high, horizon), color=colour, alpha=0.15, linewidth=0, label=band)
    others = [time for time in marked if not math.isclose(time, result.interval, rel_tol=1e-5)]
    if others:
        rings = result.cost_rate_at(others)
        axes.plot(others, rings, "o", color=colour, markerfacecolor="white", label="local minimum")
    for (name, interval), marker_colour in zip(marks.items(), style.COLOURS[1:], strict=False):
        label = f"{name}: {rounding.figure(interval)}"
        axes.plot(
            interval, result.cost_rate_at(interval), "D", color=marker_colour, markersize=5, label=label
        )
    least = costs.min()
    if math.isfinite(limit):
        verdict = ", the best" if math.isinf(result.interval) else ""
        axes.axhline(limit, label=f"run to failure: {rounding.figure(limit)}{verdict}", **style.GUIDE)
    top = max(2.2 * least, 1.4 * limit if limit < _HIGHEST_LIMIT * least else 0.0)
    axes.set(xlim=(0, horizon), ylim=(0, top if math.isfinite(top) else None))
    axes.locator_params(axis="x", nbins=5)
    style.label(axes, "interval", "cost per unit of time", title)
    style.legend(axes, loc="best")


def _typical_life(result: Replacement) -> float:
    laws = result._curves.batch.laws
    return float(typical_life(laws.law(laws.x[0])) * laws.scale[0])
