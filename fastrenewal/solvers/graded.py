"""Functions on [0, 1] as one Chebyshev series in a root of the time, which smooths a power of t at zero.

All laws share the nodes, so that integrals and convolutions of many laws are products with fixed matrices.

References
----------
Trefethen, *Approximation Theory and Approximation Practice*.
"""

from functools import cached_property

import numpy as np
from numpy.polynomial import chebyshev

from .._core.checks import Array
from .._core.quadrature import gauss_rule

_LAST_TERMS = 4  # Their sizes add up to the estimate of a series' error.


class GradedBasis:
    """Series of so many `terms` in u = t^(1/2ʳ), for r `roots`. The last axis is the node or the term."""

    def __init__(self, terms: int, roots: int) -> None:
        self.terms, self.roots, self.power = terms, roots, 2**roots
        self._nodes = (1 - np.cos(np.linspace(0, np.pi, terms))) / 2
        self.times = self._nodes**self.power

    def terms_at(self, t: Array) -> Array:
        """Return the value of each term at the times."""
        return chebyshev.chebvander(2 * t ** (1 / self.power) - 1, self.terms - 1)

    @cached_property
    def to_values(self) -> Array:
        """``series @ to_values`` are the values at the `times`."""
        return self.terms_at(self.times).T.copy()

    @cached_property
    def to_series(self) -> Array:
        """``values @ to_series`` is the series."""
        return np.linalg.inv(self.to_values).astype(float)

    @cached_property
    def to_slopes(self) -> Array:
        """``series @ to_slopes`` is the series of the derivative in u."""
        return np.pad(chebyshev.chebder(np.eye(self.terms), scl=2, axis=1), ((0, 0), (0, 1)))

    @cached_property
    def to_integrals(self) -> Array:
        """``values @ to_integrals`` are the integrals over t from zero to the `times`."""
        in_root = chebyshev.chebint(self.to_series, lbnd=-1, scl=0.5, axis=1)
        per_root = self.power * self._nodes ** (self.power - 1)
        return per_root[:, None] * in_root @ chebyshev.chebvander(2 * self._nodes - 1, self.terms).T

    @staticmethod
    def error(series: Array) -> Array:
        """Estimate the error of each series."""
        return abs(series[..., -_LAST_TERMS:]).sum(axis=-1)

    def convolution(self, cdfs: Array) -> Array:
        """Return for the series of each F the matrix that takes W's series to that of ∫₀ᵗ W(t − x) dF(x)."""
        return (cdfs @ self._within).reshape(-1, self.terms, self.terms)

    def carried_convolution(self, cdfs: Array) -> Array:
        """Return the same for ∫ₜ¹ W(1 + t − x) dF(x), which is what the cycle before adds."""
        return (cdfs @ self._across).reshape(-1, self.terms, self.terms)

    @cached_property
    def _within(self) -> Array:
        return self._convolved_terms(np.zeros(self.terms), self.times)

    @cached_property
    def _across(self) -> Array:
        return self._convolved_terms(self.times, np.ones(self.terms))

    def _convolved_terms(self, low: Array, high: Array) -> Array:
        """Integrate each term at low + high − x against each term at x, between each node's two ends.

        Each half of the range takes a Gauss rule in the root that is singular at its end.
        """
        points, weights = gauss_rule(self.terms)
        start = low[:, None] ** (1 / self.power)
        width = ((low + high)[:, None] / 2) ** (1 / self.power) - start
        near = (start + width * points) ** self.power
        steps = width * weights * self.power * (start + width * points) ** (self.power - 1)
        x = np.hstack([near, (low + high)[:, None] - near])
        with np.errstate(all="ignore"):  # The first node's range is empty.
            in_root = np.nan_to_num(np.tile(steps, 2) * x ** (1 / self.power - 1) / self.power)
        terms = self.terms_at(x)
        masses = (terms @ self.to_slopes.T * in_root[..., None]).transpose(0, 2, 1)
        at_nodes = masses @ np.roll(terms, self.terms, axis=1)  # The halves mirror each other.
        return (at_nodes.reshape(self.terms, -1).T @ self.to_series).reshape(self.terms, -1)


# In order of cost. More roots suit a steeper start, and fewer a narrower law.
BASES = tuple(GradedBasis(*each) for each in ((32, 2), (32, 1), (48, 1), (48, 2), (64, 1), (64, 2), (96, 2)))
