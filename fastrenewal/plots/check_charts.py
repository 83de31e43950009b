"""The two pictures by which a row of a plan is checked: its law against its records, and its costs."""

import math
from typing import NamedTuple

import numpy as np

from .._core.checks import Array
from .._core.rounding import figure, stated_percent
from .charts import COLOURS, GREY, INK, Band, Chart, Curve, Layer, Level, Markers

_PLANNED, _TODAY = COLOURS[:2]
_MOST_MARKERS = 100
_HEADROOM = 1.15
_LEAST_TOP = 2.2  # Times the least cost, which leaves room for the legend.
_HIGHEST_MARK = 5  # Times the least cost; showing a dearer mark would flatten the valley.


class LifeCurve(NamedTuple):
    """A law's cumulative `hazards` at some `ages`, and the `planned` interval."""

    ages: Array
    hazards: Array
    planned: float


class CostCurve(NamedTuple):
    """A unit's `costs` at some `intervals`, among which are the `planned` and the `current` one if in view.

    The `band` is that of the optimum without limits, and `longest` is the last interval that they allow.
    """

    intervals: Array
    costs: Array
    run_to_failure: float
    planned: float
    current: float
    band: tuple[float, float]
    longest: float


def life_chart(
    life: LifeCurve, estimate: tuple[Array, Array] | None, is_repaired: bool, x_label: str, planned: str
) -> Chart:
    """Draw the share failed by each age, or a repaired machine's failures, with any `estimate` of Λ.

    Here and below, `planned` is the interval in words.
    """

    def heights(hazards: Array) -> Array:
        return hazards if is_repaired else -100 * np.expm1(-hazards)

    curve = heights(life.hazards)
    layers: list[Layer] = [
        Curve(life.ages, curve, _PLANNED, "the fitted law" if estimate else "the stated law")
    ]
    highest = curve[np.isfinite(curve)].max(initial=0.0)
    if estimate and estimate[0].size:
        ages, hazards = estimate
        shown = np.unique(np.linspace(0, ages.size - 1, _MOST_MARKERS).round().astype(int))
        layers.append(Markers(ages[shown], heights(hazards[shown]), INK, "the records", size=3))
        highest = max(highest, heights(hazards).max())
    if life.planned <= life.ages[-1]:
        at = np.array([life.planned])
        layers.append(_planned_mark(at, np.interp(at, life.ages, curve), planned))
    top = _HEADROOM * highest if is_repaired else min(_HEADROOM * highest, 101.0)
    y_label = "failures so far" if is_repaired else "failed so far, %"
    return Chart(
        layers=layers, left=0.0, right=life.ages[-1], top=top or None, x_label=x_label, y_label=y_label
    )


def interval_chart(curve: CostCurve, tolerance: float, x_label: str, y_label: str, planned: str) -> Chart:
    """Draw the cost against the interval, with the planned one and today's."""
    t, costs, (low, high) = curve.intervals, curve.costs, curve.band
    layers: list[Layer] = [Curve(t, costs, _PLANNED)]
    if (is_planned := t == curve.planned).any():
        layers.append(_planned_mark(t[is_planned], costs[is_planned], planned))
    if (is_current := t == curve.current).any():
        label = f"today: {figure(curve.current)}"
        layers.append(Markers(t[is_current], costs[is_current], _TODAY, label, size=5, is_diamond=True))
    if low < t[-1]:
        layers.append(
            Band(low, min(high, t[-1]), _PLANNED, f"within {stated_percent(tolerance)} of the lowest")
        )
    if curve.longest < t[-1]:
        layers.append(Band(curve.longest, t[-1], GREY, "not allowed"))

    least = min(np.fmin.reduce(costs), curve.run_to_failure)
    marks = np.append(costs[is_planned | is_current], curve.run_to_failure)
    top = max(_LEAST_TOP * least, _HEADROOM * marks[marks <= _HIGHEST_MARK * least].max(initial=0.0))
    top = max(top, _HEADROOM * costs[is_planned].max(initial=0.0))
    if curve.run_to_failure < top:
        whose = [
            name for name, each in (("planned", curve.planned), ("today", curve.current)) if each == math.inf
        ]
        label = f"run to failure ({', '.join(whose)})" if whose else "run to failure"
        layers.append(Level(curve.run_to_failure, label))
    return Chart(
        layers=layers,
        left=0.0,
        right=t[-1],
        top=top if 0 < top < math.inf else None,
        x_label=x_label,
        y_label=y_label,
    )


def _planned_mark(interval: Array, height: Array, words: str) -> Markers:
    return Markers(interval, height, _PLANNED, f"planned: {words}", size=7)
