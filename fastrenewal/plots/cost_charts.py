"""What the picture of a cost curve shows."""

import math
from collections.abc import Mapping

import numpy as np

from .._core import checks, rounding
from .._core.rounding import stated_percent
from ..lifetimes.traits import typical_life
from ..policies.extrema import Extremum
from ..policies.result import Replacement
from .charts import COLOURS, Band, Chart, Curve, Layer, Level, Markers

_POINTS = 600
_HIGHEST_LIMIT = 4  # Times the best cost; showing a dearer run to failure would flatten the valley.


def cost_chart(
    result: Replacement,
    tolerance: float,
    marks: Mapping[str, float],
    horizon: float | None = None,
    colour: str = COLOURS[0],
) -> Chart:
    """Describe the picture that `draw_cost_curve` draws."""
    if np.ndim(result.interval):
        raise ValueError(f"result must be that of one asset, got one of shape {np.shape(result.interval)}")
    low, high = result.band(tolerance)
    valleys = [point for point in result.extrema() if point.kind == "minimum"]
    marks = {name: interval for name, interval in marks.items() if math.isfinite(interval)}
    if horizon is None:
        horizon = _horizon(result, low, high, valleys, marks)
    horizon = checks.single("horizon", horizon)
    dips = [point.interval for point in valleys if point.interval < horizon]
    t = np.union1d(np.linspace(0, horizon, _POINTS + 1)[1:], dips)
    costs = result.cost_rate_at(t)

    layers: list[Layer] = [Curve(t, costs, colour)]
    if math.isfinite(result.interval):
        best = f"best: {rounding.figure(result.interval)}"
        layers.append(Markers(np.array([result.interval]), np.array([result.cost_rate]), colour, best))
    if low < horizon:
        band = f"within {stated_percent(tolerance)}: {rounding.from_to(low, high)}"
        layers.append(Band(low, min(high, horizon), colour, band))
    others = np.array([time for time in dips if not math.isclose(time, result.interval, rel_tol=1e-5)])
    if others.size:
        layers.append(Markers(others, result.cost_rate_at(others), colour, "local minimum", is_hollow=True))
    for (name, interval), own_colour in zip(marks.items(), COLOURS[1:], strict=False):
        at = np.array([interval])
        label = f"{name}: {rounding.figure(interval)}"
        layers.append(Markers(at, result.cost_rate_at(at), own_colour, label, size=5, is_diamond=True))
    if math.isfinite(limit := result.run_to_failure_cost_rate):
        verdict = ", the best" if math.isinf(result.interval) else ""
        layers.append(Level(limit, f"run to failure: {rounding.figure(limit)}{verdict}"))
    top = _top(costs.min(), limit)
    return Chart(
        layers=layers, left=0.0, right=horizon, top=top, x_label="interval", y_label="cost per unit of time"
    )


def _horizon(
    result: Replacement, low: float, high: float, valleys: list[Extremum], marks: Mapping[str, float]
) -> float:
    """Return a last interval that leaves in view the band, the two deepest valleys and the marks."""
    deepest = sorted(valleys, key=lambda point: point.cost_rate)[:2]
    in_view = [2.5 * result.interval, 1.3 * high, 2 * low, *(1.3 * point.interval for point in deepest)]
    in_view += [1.1 * interval for interval in marks.values()]
    return max(filter(math.isfinite, in_view), default=0.0) or 5 * _typical_life(result)


def _top(least: float, limit: float) -> float | None:
    top = max(2.2 * least, 1.4 * limit if limit < _HIGHEST_LIMIT * least else 0.0)
    return top if 0 < top < math.inf else None


def _typical_life(result: Replacement) -> float:
    laws = result._curves.batch.laws
    return float(typical_life(laws.law(laws.x[0])) * laws.scale[0])
