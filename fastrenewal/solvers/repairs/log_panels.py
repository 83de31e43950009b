"""Polynomials in the logarithm of their variable, which resolve any power of it near zero."""

import math

import numpy as np
from numpy.polynomial import chebyshev

from ..._core.checks import Array


class LogPanels:
    """Functions given at `order` nodes between each two `breaks`, and constant beyond the ends."""

    def __init__(self, breaks: Array, order: int) -> None:
        self.breaks, self.order, self.count = breaks, order, breaks.size - 1
        logs, points = np.log(breaks), chebyshev.chebpts1(order)
        self._middles, self._radii = (logs[1:] + logs[:-1]) / 2, np.diff(logs) / 2
        self.nodes = np.exp(self._middles[:, None] + self._radii[:, None] * points).ravel()
        self.from_values = np.linalg.inv(chebyshev.chebvander(points, order - 1))

    def locate(self, x: Array) -> np.ndarray:
        """Return the panel of each point."""
        return self.breaks[1:-1].searchsorted(x)

    def terms(self, x: Array, panels: np.ndarray) -> Array:
        """Return the Chebyshev terms of the `panels` at the points, along a last axis."""
        within = (np.log(np.maximum(x, self.breaks[0])) - self._middles[panels]) / self._radii[panels]
        return chebyshev.chebvander(within.clip(-1, 1), self.order - 1)

    def stencils(self, x: Array) -> tuple[np.ndarray, Array]:
        """Return the nodes that interpolate at each point, and their weights, along a last axis."""
        panels = self.locate(x)
        nodes = panels[..., None] * self.order + np.arange(self.order)
        return nodes, self.terms(x, panels) @ self.from_values

    def weights(self, x: Array) -> Array:
        """Return the weight of every node at each of some points."""
        weights = np.zeros((x.size, self.nodes.size))
        np.put_along_axis(weights, *self.stencils(x), axis=1)
        return weights


def graded(least: float, first: float) -> Array:
    """Return rising breaks from `least` to below `first`, on panels that widen in the logarithm."""
    depth = max(math.log(first / least), 1.0)
    count = math.ceil(math.log(1 + depth, 2.4))
    return first * np.exp(1 - np.geomspace(1 + depth, 1, count + 1)[:-1])
