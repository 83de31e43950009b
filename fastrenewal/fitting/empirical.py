"""The share of units failed by each age, estimated with no law assumed."""

import math
from collections.abc import Callable

import numpy as np

from .._core.checks import Array
from .observations import Observations

_MOST_STEPS = 5000
_TOLERANCE = 1e-7


def plotting_positions(records: Observations, fitted: Callable[[Array], Array]) -> tuple[Array, Array]:
    """Return ages, and the nonparametric maximum-likelihood cumulative hazard at each.

    This is Turnbull's estimate, which is Kaplan and Meier's when no failure was found at an inspection.
    A failure at a known age is placed halfway up its step. Records say nothing of ages at which no unit
    was watched, nor of how to go on once every watched unit has failed: there the cumulative hazard
    `fitted` fills in.

    References
    ----------
    Turnbull, "The empirical distribution function with arbitrarily grouped, censored and truncated data".
    """
    ages, jumps = _hazard_jumps(records)
    unwatched = _unwatched_hazard(records, fitted, ages)
    dead_end = np.isinf(jumps)
    steps = np.where(dead_end, 0.0, jumps)
    before = steps.cumsum() - steps + unwatched
    restarts = np.concatenate([[0.0], (fitted(ages) - before)[dead_end]])
    before += restarts[dead_end.cumsum() - dead_end]
    exact = np.isin(ages, records.upper[records.exact])
    hazards = before + np.where(exact, -np.log1p(np.expm1(-jumps) / 2), jumps)
    shown = (hazards < math.inf) & (jumps > 1e-4 * hazards / ages.size)  # Some jumps only tend to zero.
    return ages[shown], hazards[shown]


def _hazard_jumps(records: Observations) -> tuple[Array, Array]:
    """Return the ages at which the estimate may jump, and the jumps of its cumulative hazard."""
    failed, count = records.failed, records.count
    lower = np.where(records.exact, np.nextafter(records.lower, 0), records.lower)
    ages = np.union1d(records.upper[failed], records.entry)
    # A jump is needed only at the first of these ages after one at which some unit was seen working.
    ages = ages[np.isin(np.arange(ages.size), np.searchsorted(ages, lower, "right"))]
    entered, first, last = (
        np.searchsorted(ages, at, "right") for at in (records.entry, lower, records.upper)
    )

    def covering(start: np.ndarray, end: np.ndarray, weights: Array) -> Array:
        size = ages.size + 1
        return (np.bincount(start, weights, size) - np.bincount(end, weights, size)).cumsum()[:-1]

    outlived = covering(entered, first, count)
    dead_end = (outlived == 0) & (covering(first[failed], last[failed], count[failed]) > 0)
    # An endless jump explains every failure whose span holds it.
    ends_before = np.concatenate([[0], dead_end.cumsum()])
    unexplained = failed & (ends_before[first] == ends_before[last])
    first, last, count = first[unexplained], last[unexplained], count[unexplained]
    suspects = covering(first, last, count)
    shares = np.where(suspects > 0, covering(first, last, count / (last - first)), 0.0)
    jumps, at_risk = np.log1p(shares / np.maximum(outlived, 1)), np.maximum(outlived + suspects, 1)
    for _ in range(_MOST_STEPS):  # Expectation–maximisation, with failures as the first of Poisson events.
        totals = np.concatenate([[0.0], jumps.cumsum()])
        change = jumps * (
            covering(first, last, count / -np.expm1(totals[first] - totals[last])) / at_risk - 1
        )
        jumps += change
        if (abs(change.cumsum()) <= _TOLERANCE * totals[1:]).all():
            break
    return ages, np.where(dead_end, math.inf, jumps)


def _unwatched_hazard(records: Observations, fitted: Callable[[Array], Array], ages: Array) -> Array:
    """Return the fitted hazard that accrues, up to each age, while no unit is watched."""
    order = np.argsort(records.entry)
    entries = records.entry[order]
    watched_until = np.maximum.accumulate(np.concatenate([[0.0], records.time[order][:-1]]))
    gaps = fitted(entries) - fitted(np.minimum(watched_until, entries))
    return np.concatenate([[0.0], gaps.cumsum()])[np.searchsorted(entries, ages)]


def nelson_aalen(records: Observations) -> tuple[Array, Array]:
    """Return the ages of the failures, and at each the failures per unit that was then watched.

    Their running sum estimates the cumulative hazard, even of one machine that runs on after each repair.
    A failure that was found at an inspection counts at that age.

    References
    ----------
    Aalen, "Nonparametric inference for a family of counting processes".
    """
    ages, step = np.unique(records.upper[records.failed], return_inverse=True)
    entered, left = (
        np.bincount(ages.searchsorted(at, "right"), records.count, ages.size + 1).cumsum()[:-1]
        for at in (records.entry, records.time)
    )
    return ages, np.bincount(step, records.count[records.failed], ages.size) / np.maximum(entered - left, 1)
