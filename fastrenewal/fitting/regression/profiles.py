"""Newton's method for one likelihood from many points at once: its peak, and the ends of its profiles."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..._core.checks import Array
from .likelihood import ShiftedLikelihood

ENDLESS = 200.0  # Standard errors; a profile that goes so far counts as endless.
_MOST_STEPS = 80
_MOST_HALVINGS = 25
_SMALL_GAIN = 1e-5  # A step that promises no more is safe, and too slight to be told from rounding.
_NO_GAIN = 1e-10
_SHORT_STEP = 1e-3  # On a plateau the gain vanishes, and the steps do not.
_LONGEST_SHIFT = 4.0  # Of a step; in a coordinate of the form it is 1.
_RUN_OFF = 14.0  # A coordinate of the form that moves so far counts as infinite.
_FLATTEST = 1e-8  # The least curvature of a peak.
_ROOT_TOLERANCE = 1e-7


class Climbs(NamedTuple):
    """Where each climb ended, with the `heights` and `hessians` there, and whether that `is_peak`."""

    points: Array
    heights: Array
    hessians: Array
    is_peak: np.ndarray


@np.errstate(all="ignore")
def climb(
    likelihood: ShiftedLikelihood, starts: Array, held: Array | None = None, ceiling: float = math.inf
) -> Climbs:
    """Climb from each start. `held` projects on the directions that stay, for all starts or for each.

    A climb ends if it passes the `ceiling`, as one up the side of a spike would.
    """
    size = likelihood.size
    held = np.broadcast_to(np.zeros((size, size)) if held is None else held, (len(starts), size, size))
    free = np.eye(size) - held
    points = starts.copy()
    heights, gradients, hessians = likelihood.derivatives(points)
    if (impossible := np.flatnonzero(heights == -math.inf)).size:
        points[impossible] = _possible(likelihood, points[impossible], free[impossible, 0])
        heights, gradients, hessians = likelihood.derivatives(points)
    longest = np.where(np.arange(size) < likelihood.coefficients, _LONGEST_SHIFT, 1.0)
    is_peak, active = np.zeros(len(points), bool), np.arange(len(points))
    for _ in range(_MOST_STEPS):
        is_sound = np.isfinite(hessians[active]).all(axis=(1, 2)) & np.isfinite(heights[active])
        is_sound &= heights[active] < ceiling
        moves = (points - starts)[active, likelihood.coefficients :]
        active = active[is_sound & (abs(moves) < _RUN_OFF).all(axis=1)]
        curvatures, axes = np.linalg.eigh(held[active] - free[active] @ hessians[active] @ free[active])
        slopes = (gradients[active, None] @ free[active] @ axes)[:, 0]
        along = slopes / np.maximum(abs(curvatures), _FLATTEST)  # Uphill, even where the surface is a bowl.
        steps, gains = (axes @ along[..., None])[..., 0], (slopes * along).sum(axis=1)
        has_arrived = (gains < _NO_GAIN) & (abs(steps).max(axis=1) < _SHORT_STEP)
        is_peak[active[has_arrived]] = curvatures[has_arrived, 0] > _FLATTEST
        points[active[has_arrived]] += steps[has_arrived]
        active, steps, gains = active[~has_arrived], steps[~has_arrived], gains[~has_arrived]
        if not active.size:
            break
        steps /= np.maximum((abs(steps) / longest).max(axis=1, keepdims=True), 1)
        floors = np.where(gains < _SMALL_GAIN, heights[active] - _SMALL_GAIN, heights[active])
        pending = np.arange(active.size)
        for _ in range(_MOST_HALVINGS):
            trial = likelihood.derivatives(points[active[pending]] + steps[pending])
            is_higher = trial[0] >= floors[pending]
            moved = active[pending[is_higher]]
            points[moved] += steps[pending[is_higher]]
            heights[moved], gradients[moved], hessians[moved] = (each[is_higher] for each in trial)
            pending = pending[~is_higher]
            if not pending.size:
                break
            steps[pending] /= 2
        active = np.delete(active, pending)
    return Climbs(points, heights, hessians, is_peak)


def _possible(likelihood: ShiftedLikelihood, points: Array, longer_lives: Array) -> Array:
    """Move points at which the records are impossible to the nearest lives at which they are not."""
    found, pending = points.copy(), np.arange(len(points))
    for shift in np.outer(2.0 ** np.arange(-6, 5), [-1, 1]).ravel():
        trial = points[pending] + shift * longer_lives[pending]
        is_possible = likelihood.heights(trial) > -math.inf
        found[pending[is_possible]] = trial[is_possible]
        pending = pending[~is_possible]
    return found


def holding(contrasts: Array) -> Array:
    """Return for each row c the projection with which a climb keeps c·point as it is."""
    units = contrasts / np.linalg.norm(contrasts, axis=1, keepdims=True)
    return np.asarray(units[:, :, None] * units[:, None])


@np.errstate(all="ignore")
def profile_distances(
    likelihood: ShiftedLikelihood,
    start: Array,
    directions: Array,
    held: Array,
    top: float,
    drop: float,
    most: Array,
) -> Array:
    """Return how many steps in each direction lead to where the profile is `drop` below the height `top`.

    A step should be about a standard error. The answer is infinite if the `most` steps do not get there.
    """
    held = np.broadcast_to(held, (len(directions), *held.shape[-2:]))
    inside, reached = np.tile(start, (len(directions), 1)), np.zeros(len(directions))
    radius = math.sqrt(2 * drop)

    def excess(distances: Array, at: np.ndarray) -> Array:
        starts = inside[at] + (distances - reached[at])[:, None] * directions[at]
        found = climb(likelihood, starts, held[at], top + _SMALL_GAIN)
        # The root of the fall is nearly linear, which suits the secant method.
        beyond = np.sqrt(2 * np.maximum(top - found.heights, 0.0)) - radius
        is_near = (found.heights <= top) & (beyond < np.where(found.is_peak, 1, 0))
        inside[at[is_near]], reached[at[is_near]] = found.points[is_near], distances[is_near]
        return np.asarray(beyond)

    zeros = np.zeros(len(directions))
    return rising_roots(excess, zeros, zeros - radius, np.minimum(radius, most), most)


@np.errstate(all="ignore")
def rising_roots(
    function: Callable[[Array, np.ndarray], Array], first: Array, values: Array, second: Array, most: Array
) -> Array:
    """Return where rising functions cross zero, by a bracketed secant method; infinite if past `most`.

    They have the `values` at `first`. `function` takes the trials and the numbers of the functions tried.
    """
    low, high = np.where(values < 0, first, -math.inf), np.where(values < 0, math.inf, first)
    before, before_values, trials = first.copy(), values.copy(), second.copy()
    at = np.arange(first.size)
    for _ in range(_MOST_STEPS):
        trial = trials[at]
        value = function(trial, at)
        is_short = value < 0
        low[at] = np.where(is_short, np.maximum(trial, low[at]), low[at])
        high[at] = np.where(is_short, high[at], np.minimum(trial, high[at]))
        stride = 2 * np.maximum(abs(trial - before[at]), 1)
        secant = trial - value * (trial - before[at]) / (value - before_values[at])
        is_tame = abs(value - before_values[at]) < 30
        is_fair = is_tame & (low[at] <= secant) & (secant <= high[at]) & (abs(secant - trial) <= stride)
        outward = np.where(is_short, low[at] + stride, high[at] - stride)
        fallback = np.where(high[at] - low[at] < math.inf, (low[at] + high[at]) / 2, outward)
        following = np.minimum(np.where(is_fair, secant, fallback), most[at])
        before[at], before_values[at] = trial, value
        trials[at] = np.where(low[at] >= most[at], math.inf, following)
        at = at[(abs(following - trial) > _ROOT_TOLERANCE) & (low[at] < most[at])]
        if not at.size:
            return trials
    trials[at[low[at] == -math.inf]] = -math.inf
    return trials
