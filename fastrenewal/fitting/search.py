"""The fitter: the peaks of many likelihoods at once, and the regions around them, by Newton's method.

A point has a row for each coordinate, of which there may be any number, and a column for each likelihood.
Nothing here knows a law or a record: a new model needs only the methods of `Likelihoods`.

References
----------
Venzon and Moolgavkar, "A method for computing profile-likelihood-based confidence intervals".
"""

import math
from collections.abc import Callable
from functools import partial
from itertools import combinations_with_replacement
from typing import NamedTuple

import numpy as np

from .._core.checks import Array
from ..lifetimes.laws.forms import Jet, by_differences
from .samples import Likelihoods

Figure = Callable[[Array], Array]  # Any smooth function of a point.
_MOST_STEPS = 60
_CLOSE = 1e-6  # After a step this short, Newton's method is at about its square.
_SAFE_STEP = 0.02  # A longer one may go downhill, and is then halved.
_MOST_HALVINGS = 12
_LONGEST_IN_LEVEL = 4  # Of a step; in any other coordinate it is 1.
_RUN_OFF = 14.0  # Where a coordinate other than the level counts as infinite.
_STAGES = 12  # In more than two coordinates a profile's path may curve, so it is followed from the peak.
_FLAT = 1e7  # A variance so great means a plateau.


class Peaks(NamedTuple):
    """Each likelihood's highest `point`, its `height` or NaN, and the `covariance` as (row, row, column)."""

    point: Array
    height: Array
    covariance: Array

    def take(self, numbers: np.ndarray) -> "Peaks":
        """Return some of the peaks."""
        return Peaks(*(each[..., numbers] for each in self))


def peaks(likelihoods: Likelihoods, start: Array) -> Peaks:
    """Climb from `start`, along the coordinates that are free."""
    identity, free = np.eye(len(start))[..., None], likelihoods.free
    held = identity * ~free[:, None]

    def advance(part: Likelihoods, point: Array, _columns: np.ndarray) -> Array:
        height, gradient, hessian = _unpacked(part.jet(point), free)
        highest = _highest_eigenvalue(hessian - held)
        shift = np.where(highest < 0, 0.0, 2 * highest + 1e-9)  # Bends any surface into a cap.
        step = _solve(shift * identity + held - hessian, gradient)
        step /= np.maximum(abs(step[0]) / _LONGEST_IN_LEVEL, abs(step[1:]).max(axis=0, initial=1))
        unsure = np.flatnonzero(abs(step).max(axis=0) > _SAFE_STEP)
        for _ in range(_MOST_HALVINGS):
            if not unsure.size:
                break
            unsure = unsure[~(part.take(unsure).heights((point + step)[:, unsure]) >= height[unsure])]
            step[:, unsure] /= 2
        return step

    point = _iterate(likelihoods, start, advance)
    height, _, hessian = _unpacked(likelihoods.jet(point), free)
    covariance = np.array([_solve(held - hessian, unit) for unit in identity - held])
    is_peak = (_highest_eigenvalue(hessian - held) < 0) & (covariance.trace() < _FLAT)
    return Peaks(point, np.where(is_peak, height, math.nan), covariance)


def is_proper(top: Peaks) -> np.ndarray:
    """Return a mask of the peaks that were found, and lie on no plateau."""
    return ~np.isnan(top.height) & (top.covariance[1, 1] > 0) & (top.covariance.trace() < _FLAT)


def extreme(likelihoods: Likelihoods, top: Peaks, drop: Array, figure: Figure, side: int) -> Array:
    """Return the point `drop` below each peak at which a figure is greatest (`side` 1) or least (−1), or NaN.

    The figure there is a limit of its profile likelihood, and its gradient is in line with the likelihood's.
    """
    free = likelihoods.free
    held = np.diag(~free)[..., None]
    errors = np.sqrt(top.covariance.diagonal().T[free])
    _, slopes, _ = _unpacked(by_differences(figure, top.point), free)
    direction = (top.covariance * slopes).sum(axis=1)
    stages = 1 if free.size == 2 else _STAGES
    pivot = np.nan_to_num(abs(slopes)).mean(axis=1).argmax()  # A coordinate on which the figure depends.

    def advance(fall: Array, part: Likelihoods, point: Array, columns: np.ndarray) -> Array:
        height, gradient, hessian = _unpacked(part.jet(point), free)
        _, slopes, bends = _unpacked(by_differences(figure, point), free)
        # The gradients are in line where all their cross products with the pivot's coordinate vanish.
        residuals = gradient[pivot] * slopes - slopes[pivot] * gradient
        jacobian = slopes[:, None] * hessian[pivot] + gradient[pivot] * bends + held
        jacobian -= gradient[:, None] * bends[pivot] + slopes[pivot] * hessian
        # The pivot's own always does, which leaves its row to the contour.
        residuals[pivot] = height - top.height[columns] + fall[columns]
        jacobian[pivot] = gradient
        step = -_solve(jacobian, residuals)
        step /= abs(step[free] / errors[:, columns]).max(axis=0, initial=1)
        is_outward = side * (gradient * slopes).sum(axis=0) < 0
        return np.where(is_outward | (abs(step).max(axis=0) >= _CLOSE), step, math.nan)

    point = top.point
    stride = side * direction * np.sqrt(2 * drop / (direction * slopes).sum(axis=0)) / stages
    for stage in range(1, stages + 1):
        found = _iterate(likelihoods, point + stride, partial(advance, drop * (stage / stages) ** 2))
        stride, point = found - point, found
    return point


def directions(top: Peaks, units: Array) -> Array:
    """Turn unit vectors into steps of one standard error from each peak, by Cholesky's factors."""
    rest, steps = top.covariance.copy(), np.zeros(units.shape)
    for at, along in enumerate(units):
        column = np.where(rest[at, at] <= 0, 0.0, rest[at] / np.sqrt(rest[at, at]))
        rest -= column * column[:, None]
        steps += column * along
    return steps


def distances(likelihoods: Likelihoods, top: Peaks, direction: Array, drop: Array, most: Array) -> Array:
    """Return how many steps in a direction lead `drop` below each peak, up to the `most`."""
    radius = np.sqrt(2 * drop)
    inside, outside = np.zeros(drop.size), np.full(drop.size, math.inf)
    before, excess_before = np.zeros(drop.size), -radius

    def advance(part: Likelihoods, trial: Array, at: np.ndarray) -> Array:
        (distance,) = trial
        fall = top.height[at] - part.heights(top.point[:, at] + distance * direction[:, at])
        # The root of the fall is nearly linear, which suits the secant method.
        excess = np.nan_to_num(np.sqrt(2 * np.maximum(fall, 0.0)) - radius[at], nan=1e9, posinf=1e9)
        inside[at], outside[at] = np.where(excess < 0, [distance, outside[at]], [inside[at], distance])
        secant = distance - excess * (distance - before[at]) / (excess - excess_before[at])
        is_bracketed = (inside[at] <= secant) & (secant <= np.minimum(outside[at], 3 * distance))
        is_near = excess + excess_before[at] < 30
        halfway = np.minimum((inside[at] + outside[at]) / 2, 3 * distance)
        before[at], excess_before[at] = distance, excess
        return np.minimum(np.where(is_bracketed & is_near, secant, halfway), most[at]) - trial

    (found,) = _iterate(likelihoods, np.minimum(radius, most)[None], advance)
    return np.where(np.isnan(found), inside, found)


def _iterate(part: Likelihoods, start: Array, advance: Callable[..., Array]) -> Array:
    """Step each column until it stands still, and return where; NaN for one that never does."""
    point, found = start.copy(), np.full(start.shape, math.nan)
    active = np.arange(start.shape[1])
    is_moving = np.ones(active.size, bool)
    for _ in range(_MOST_STEPS):
        step = advance(part, point[:, active], active)
        point[:, active] += step
        size = abs(step).max(axis=0)
        arrived = active[is_moving & (size < _CLOSE)]
        found[:, arrived] = point[:, arrived]
        is_moving &= (size >= _CLOSE) & (abs(point[1:, active]) < _RUN_OFF).all(axis=0)
        if not is_moving.any():
            break
        if 2 * is_moving.sum() <= active.size:  # Only then does a copy of the records pay.
            part = part.take(np.flatnonzero(is_moving))
            active, is_moving = active[is_moving], is_moving[is_moving]
    return found


def _unpacked(jet: Jet | Array, free: np.ndarray) -> tuple[Array, Array, Array]:
    """Return a jet's value, gradient and Hessian, with zeros for the coordinates that are not free."""
    size = free.size
    gradient = np.where(free[:, None], jet[1 : 1 + size], 0.0)
    hessian = np.zeros((size, *gradient.shape))
    for (i, j), row in zip(combinations_with_replacement(range(size), 2), jet[1 + size :], strict=True):
        if free[i] and free[j]:
            hessian[i, j] = hessian[j, i] = row
    return jet[0], gradient, hessian


def _solve(matrices: Array, vectors: Array) -> Array:
    """Solve a linear system for each column; NaN for a singular one."""
    if len(vectors) == 2:  # Cramer's rule is several times faster than a call of LAPACK for each.
        (a, b), (c, d) = matrices
        return np.array([d * vectors[0] - b * vectors[1], a * vectors[1] - c * vectors[0]]) / (a * d - b * c)
    stack = np.moveaxis(matrices, -1, 0)
    try:
        return np.asarray(np.linalg.solve(stack, vectors.T[..., None]), float)[..., 0].T
    except np.linalg.LinAlgError:
        return _solve(np.where(abs(np.linalg.det(stack)) > 0, matrices, math.nan), vectors)


def _highest_eigenvalue(matrices: Array) -> Array:
    if len(matrices) == 2:
        (a, b), (_, d) = matrices
        return (a + d) / 2 + np.hypot((a - d) / 2, b)
    is_finite = np.isfinite(matrices).all(axis=(0, 1))
    return np.where(is_finite, np.linalg.eigvalsh(np.where(is_finite, matrices, 0.0).T)[:, -1], math.nan)
