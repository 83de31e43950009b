"""Newton's method in a trust region, from many starts at once, on surfaces that need not be concave."""

from collections.abc import Callable

import numpy as np

from ...._core.checks import Array
from .likelihood import LEVELS, STEEPNESSES, Surface

_LONGEST_STEP = 1.5
_FIRST_STEP = 0.7
_SHORTEST_STEP = 1e-7
_LEAST_BEND = 1e-9


def units(point: Array) -> Array:
    """Return the natural step in each coordinate, as (point, row): a level's is its component's width."""
    steps = np.ones(point.shape)
    steps[LEVELS] = np.exp(-point[STEEPNESSES])
    return steps.T


def climb(
    surface: Callable[[Array, np.ndarray], Surface],
    start: Array,
    box: Array,
    tolerance: float,
    most_steps: int,
    goes_on: Callable[[Array, Array], np.ndarray] | None = None,
) -> tuple[Array, Surface]:
    """Climb from each column of `start` until a step promises less than `tolerance`, and return the ends.

    `surface` is given points and the numbers of their columns. `box` has the least and the greatest of each
    coordinate. `goes_on` is given all points and heights, and marks those that are of further interest.
    """
    low, high = box[..., None]
    point = np.clip(start, low, high)
    active = np.arange(point.shape[1])
    here, radius = surface(point, active), np.full(active.size, _FIRST_STEP)
    active = active[np.isfinite(here.height)]
    for _ in range(most_steps):
        at, slope = point[:, active], here.slope[active]
        is_held = np.where(slope.T > 0, at >= high, at <= low)
        step, promise = _step(slope, here.bend[active], units(at) * ~is_held.T, radius[active])
        is_moving = (promise > tolerance) & (radius[active] > _SHORTEST_STEP)
        if goes_on:
            is_moving &= goes_on(point, here.height)[active]
        if not is_moving.any():
            break
        active, trial = active[is_moving], np.clip(at + step, low, high)[:, is_moving]
        there = surface(trial, active)
        is_higher = there.height > here.height[active]
        moved = active[is_higher]
        point[:, moved] = trial[:, is_higher]
        for kept, new in zip(here, there, strict=True):
            kept[moved] = new[is_higher]
        radius[active] = np.minimum(radius[active] * np.where(is_higher, 1.6, 0.3), _LONGEST_STEP)
    return point, here


def _step(slope: Array, bend: Array, unit: Array, radius: Array) -> tuple[Array, Array]:
    """Return a step uphill, of at most `radius` along each axis of the bend, and what a full one promises."""
    bends, axes = np.linalg.eigh(bend * unit[:, None] * unit[..., None])
    slopes = np.einsum("pi,pij->pj", slope * unit, axes)
    lengths = slopes / np.maximum(-bends, _LEAST_BEND)
    promise = (slopes * np.clip(lengths, -1, 1)).sum(axis=1)
    lengths = np.clip(lengths, -radius[:, None], radius[:, None])
    return np.einsum("pij,pj->ip", axes, lengths) * unit.T, promise
