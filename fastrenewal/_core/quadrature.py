"""Gauss–Legendre quadrature."""

from collections.abc import Callable
from functools import cache

import numpy as np

from .checks import Array


@cache
def gauss_rule(count: int) -> Array:
    """Return the points and the weights on [0, 1], as two rows. All callers share them, so none may write."""
    points, weights = np.polynomial.legendre.leggauss(count)
    return np.array([(points + 1) / 2, weights / 2])


def integral_to(function: Callable[[Array], Array], t: Array, count: int) -> Array:
    """Integrate a smooth function from 0 to each time, by the rule of `count` points."""
    return t * sum(weight * function(t * point) for point, weight in gauss_rule(count).T.tolist())
