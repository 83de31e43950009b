"""The peaks of many likelihoods at once, and the regions around them, by Newton's method.

A point has a row for the level and one for the steepness, and a column for each sample.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from .._core.checks import Array
from .forms import STEP, Form
from .samples import Samples

_MOST_STEPS, _CLOSE = 60, 1e-6  # After a step this short, Newton's method is at about its square.
_STEEPEST = 14.0
_FURTHEST = 200.0  # Standard errors; a region that reaches so far counts as endless.


class Peaks(NamedTuple):
    """Each likelihood's highest `point`, its `height` or NaN, and the `covariance` ll, ls, ss."""

    point: Array
    height: Array
    covariance: Array

    def take(self, numbers: np.ndarray) -> "Peaks":
        """Return the peaks of some samples."""
        return Peaks(*(each[..., numbers] for each in self))


def _iterate(samples: Samples, start: Array, advance: Callable[[Samples, Array, np.ndarray], Array]) -> Array:
    """Step each column until it stands still, and return where; NaN for one that never does."""
    point, active, found = start.copy(), np.arange(len(samples)), np.full(start.shape, math.nan)
    is_moving = np.ones(active.size, bool)
    for _ in range(_MOST_STEPS):
        step = advance(samples, point[:, active], active)
        point[:, active] += step
        size = abs(step).max(axis=0)
        arrived = active[is_moving & (size < _CLOSE)]
        found[:, arrived] = point[:, arrived]
        is_moving &= (size >= _CLOSE) & (abs(point[-1, active]) < _STEEPEST * (1 if len(point) > 1 else 100))
        if not is_moving.any():
            break
        if 2 * is_moving.sum() <= active.size:
            samples, active, is_moving = (
                samples.take(np.flatnonzero(is_moving)),
                active[is_moving],
                is_moving[is_moving],
            )
    return found


def first_guess(samples: Samples, form: Form, steepness: Array) -> Array:
    """Return a point at a steepness, with the level at which a like Weibull law expects the failures seen."""
    records, shape = samples.records, np.exp(steepness / (2 if form.name == "gamma" else 1))
    unit, powers = np.exp(samples.spread(samples.reference)), samples.spread(shape)
    exposure = samples.total((records.time / unit) ** powers - (records.entry / unit) ** powers)
    share = np.clip(-np.expm1(-np.maximum(samples.failures, 1) / exposure), 1e-12, 0.95)
    return np.array(
        [np.nan_to_num(form.offset(share, steepness) / form.width(steepness), neginf=-1.0), steepness]
    )


def peaks(samples: Samples, form: Form, start: Array, is_fixed: bool) -> Peaks:
    """Climb from `start`, along the level alone if the steepness `is_fixed`."""

    def jet_at(part: Samples, point: Array) -> Array:
        jet = part.log_likelihood(form, point[0], point[1], full=True)
        if is_fixed:
            jet[[2, 4]], jet[5] = 0.0, -1.0
        return jet

    def advance(part: Samples, point: Array, _positions: np.ndarray) -> Array:
        height, by_l, by_s, ll, ls, ss = jet_at(part, point)
        # Where the surface is not a cap, bend it into one.
        highest = (ll + ss) / 2 + np.hypot((ll - ss) / 2, ls)
        ll, ss = (each - np.where(highest < 0, 0.0, 2 * highest + 1e-9) for each in (ll, ss))
        step = np.array([by_s * ls - by_l * ss, by_l * ls - by_s * ll]) / (ll * ss - ls * ls)
        step /= np.maximum(1, np.maximum(abs(step[0]) / 4, abs(step[1])))
        doubtful = np.flatnonzero(abs(step).max(axis=0) > 0.02)
        for _ in range(12):  # A long step must not go downhill.
            if not doubtful.size:
                break
            some = part if doubtful.size == len(part) else part.take(doubtful)
            doubtful = doubtful[
                ~(some.log_likelihood(form, *(point + step)[:, doubtful])[0] >= height[doubtful])
            ]
            step[:, doubtful] /= 2
        return step

    point = _iterate(samples, start, advance)
    height, _, _, ll, ls, ss = jet_at(samples, point)
    covariance = np.array([-ss, ls, -ll * (not is_fixed)]) / (ll * ss - ls * ls)
    # A plateau that runs off to infinity has no curvature.
    is_peak = (covariance[0] > 0) & (covariance[2] >= 0) & (covariance[0] + covariance[2] < 1e7)
    return Peaks(point, np.where(is_peak, height, math.nan), covariance)


def extreme(
    samples: Samples, form: Form, top: Peaks, drop: float, share: float | str | None, side: int
) -> Array:
    """Return the point `drop` below each peak at which a figure is greatest (`side` 1) or least (−1), or NaN.

    The figure is the "steepness", the age by which a `share` has failed, or with None the scale. This is the
    method of Venzon and Moolgavkar, "A method for computing profile-likelihood-based confidence intervals".
    """

    def gradient(point: Array) -> tuple[Array, Array, Array, Array]:
        """Return the figure's derivatives by l, s, ls and ss."""
        zero = np.zeros(point.shape[1])
        if isinstance(share, str):
            return zero, zero + 1, zero, zero
        around = point[1] + np.array([[-STEP], [0], [STEP]])
        widths = form.width(around)
        below, middle, above = form.offset(share, around) - point[0] * widths
        return (
            -widths[1],
            (above - below) / (2 * STEP),
            (widths[0] - widths[2]) / (2 * STEP),
            (above - 2 * middle + below) / STEP**2,
        )

    def advance(part: Samples, point: Array, active: np.ndarray) -> Array:
        height, by_l, by_s, ll, ls, ss = part.log_likelihood(form, point[0], point[1], full=True)
        g_l, g_s, g_ls, g_ss = gradient(point)
        # On the contour, and with the two gradients in line.
        fall, twist = height - top.height[active] + drop, by_l * g_s - by_s * g_l
        twist_l, twist_s = ll * g_s + by_l * g_ls - ls * g_l, ls * g_s + by_l * g_ss - ss * g_l - by_s * g_ls
        step = np.array([by_s * twist - twist_s * fall, twist_l * fall - by_l * twist]) / (
            by_l * twist_s - by_s * twist_l
        )
        step /= np.maximum(1, abs(step / np.sqrt(top.covariance[[0, 2]][:, active])).max(axis=0))
        is_outward = side * (by_l * g_l + by_s * g_s) < 0
        return np.where(is_outward | (abs(step).max(axis=0) >= _CLOSE), step, math.nan)

    (g_l, g_s, _, _), (ll, ls, ss) = gradient(top.point), top.covariance
    direction = np.array([ll * g_l + ls * g_s, ls * g_l + ss * g_s])
    reach = side * np.sqrt(2 * drop / (direction[0] * g_l + direction[1] * g_s))
    return _iterate(samples, top.point + reach * direction, advance)


def directions(top: Peaks, angles: Array) -> Array:
    """Return a step of one standard error from each peak, at its angle."""
    ll, ls, ss = top.covariance
    lean = ls / np.sqrt(ll)
    across = np.sqrt(np.maximum(ss - lean * lean, 0.0))
    along = np.where(ss > 0, np.cos(angles), np.copysign(1, np.cos(angles)))
    return np.array([np.sqrt(ll) * along, lean * along + across * np.sin(angles)])


def furthest(form: Form, top: Peaks, direction: Array) -> Array:
    """Return how many steps lead to the last shape that can be planned."""
    low, high = np.sort(form.steepness(np.array(form.plannable)))
    room = np.where(direction[1] > 0, high - top.point[1], top.point[1] - low)
    return np.clip(np.nan_to_num(room / abs(direction[1]), nan=_FURTHEST), 1e-3, _FURTHEST)


def distances(samples: Samples, form: Form, top: Peaks, direction: Array, drop: Array | float) -> Array:
    """Return how many steps in a direction lead `drop` below each peak, but no more than the `furthest`."""
    radius, last = np.sqrt(2 * drop) + np.zeros(len(samples)), furthest(form, top, direction)
    inside, outside = np.zeros(len(samples)), np.full(len(samples), math.inf)
    before, excess_before = np.zeros(len(samples)), -radius

    def advance(part: Samples, reach: Array, at: np.ndarray) -> Array:
        height = part.log_likelihood(form, *(top.point[:, at] + reach * direction[:, at]))[0]
        # The root of the fall is nearly linear, which suits the secant method.
        excess = np.nan_to_num(
            np.sqrt(2 * np.maximum(top.height[at] - height, 0.0)) - radius[at], nan=1e9, posinf=1e9
        )
        inside[at], outside[at] = np.where(excess < 0, [reach[0], outside[at]], [inside[at], reach[0]])
        secant = reach[0] - excess * (reach[0] - before[at]) / (excess - excess_before[at])
        is_usable = (
            (inside[at] <= secant)
            & (secant <= np.minimum(outside[at], 3 * reach[0]))
            & (excess + excess_before[at] < 30)
        )
        following = np.where(is_usable, secant, np.minimum((inside[at] + outside[at]) / 2, 3 * reach[0]))
        before[at], excess_before[at] = reach[0], excess
        return np.minimum(following, last[at]) - reach

    found = _iterate(samples, np.minimum(radius, last)[None], advance)[0]
    return np.where(np.isnan(found), inside, found)
