"""Polynomials on (0, 1), by their values at Gauss's nodes."""

from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.polynomial import legendre

from ..._core.checks import Array

_NO_GAP = 1e-100  # Stands for zero, so that the barycentric formula holds at a node too.


class GaussNodes(NamedTuple):
    """The nodes `x`, and what acts on values there."""

    x: Array
    weights: Array
    barycentric: Array
    derivative: Array  # derivative @ values: the slope at each node.
    to_end: Array  # values @ to_end: the integral from each node to 1.

    def interpolation(self, x: Array) -> Array:
        """Return, along a new last axis, the weights that give the value at each x."""
        gaps = x[..., None] - self.x
        shares = self.barycentric / np.where(gaps == 0, _NO_GAP, gaps)
        return shares / shares.sum(axis=-1, keepdims=True)


@cache
def gauss_nodes(count: int) -> GaussNodes:
    """Return the rule with so many nodes."""
    points, weights = legendre.leggauss(count)
    from_values = np.linalg.inv(legendre.legvander(points, count - 1))
    return GaussNodes(
        x=(points + 1) / 2,
        weights=weights / 2,
        barycentric=(-1.0) ** np.arange(count) * np.sqrt((1 - points**2) * weights),
        derivative=np.asarray(2 * legendre.legval(points, legendre.legder(from_values)).T, np.float64),
        to_end=-legendre.legval(points, legendre.legint(from_values, lbnd=1)) / 2,
    )
