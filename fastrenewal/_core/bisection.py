"""Bisection of many brackets at once."""

import math
from collections.abc import Callable

import numpy as np

from .checks import Array


def bisect(
    is_before: Callable[[Array], np.ndarray], low: Array, high: Array, halvings: int
) -> tuple[Array, Array]:
    """Narrow brackets around the place at which a condition, which holds at their low ends, turns."""
    for _ in range(halvings):
        middle = (low + high) / 2
        holds = is_before(middle)
        low, high = np.where(holds, middle, low), np.where(holds, high, middle)
    return low, high


def first_time(reached: Callable[[Array], Array], shape: tuple[int, ...]) -> Array:
    """Return the least float at which a monotone condition holds, by bisection of its bits."""
    low = np.zeros(shape, np.int64)
    high = np.full(shape, math.inf).view(np.int64)
    for _ in range(63):
        middle = np.asarray(low + (high - low) // 2)
        there = reached(middle.view(np.float64))
        low, high = np.where(there, low, middle), np.where(there, middle, high)
    return np.where(low == 0, 0.0, high.view(np.float64))
