"""Counts whose mean is itself uncertain, as weighted mixtures of counts that are known by two moments."""

from typing import NamedTuple

import numpy as np

from ..._core.checks import Array
from ..._core.deferred import special

_COMPONENTS = 28
_FURTHEST_SCORE = 3.5  # The components share out the weight at equal steps of a normal score, up to this.
_NEARLY_POISSON = 1e-6
_TINY = 1e-100


class MixedCounts(NamedTuple):
    """Several counts, each a mixture. The arrays have the axes (count, component).

    A component is binomial if its variance is below its mean, and otherwise negative binomial.
    """

    weights: Array
    means: Array
    variances: Array

    def plus(self, other: "MixedCounts") -> "MixedCounts":
        """Return the totals with independent counts."""
        pairs = (
            self.weights[:, :, None] * other.weights[:, None],
            self.means[:, :, None] + other.means[:, None],
            self.variances[:, :, None] + other.variances[:, None],
        )
        return MixedCounts(*(each.reshape(len(each), -1) for each in pairs)).condensed()

    def condensed(self) -> "MixedCounts":
        """Merge components of like means. That keeps both moments, and fills the gaps between the means."""
        counts, components = self.means.shape
        if components <= _COMPONENTS:
            return self
        order = self.means.argsort(axis=1) + components * np.arange(counts)[:, None]
        weights, means, variances = (each.ravel()[order] for each in self)
        edges = special.ndtr(np.linspace(-_FURTHEST_SCORE, _FURTHEST_SCORE, _COMPONENTS - 1))
        bins = edges.searchsorted(weights.cumsum(axis=1) - weights / 2)
        bins += _COMPONENTS * np.arange(counts)[:, None]

        def totals(values: Array) -> Array:
            sums = np.bincount(bins.ravel(), values.ravel(), counts * _COMPONENTS)
            return np.asarray(sums, float).reshape(counts, -1)

        merged = totals(weights)
        shares = weights / np.maximum(merged, _TINY).ravel()[bins]
        centres = totals(shares * means)
        scatter = (means - centres.ravel()[bins]) ** 2
        return MixedCounts(merged, centres, totals(shares * (variances + scatter)))

    def cdf(self, counts: Array) -> Array:
        """Return the chance of at most one value for each count."""
        means, most = np.maximum(self.means, _TINY), counts[:, None]
        dispersion = np.maximum(self.variances / means, _NEARLY_POISSON)
        is_binomial = dispersion < 1
        excess = np.maximum(abs(dispersion - 1), _NEARLY_POISSON)
        size = means / excess - np.where(is_binomial, most, 0)
        share = np.where(is_binomial, 1 - excess, 1 / (1 + excess))
        chances = np.where(size > 0, special.betainc(np.maximum(size, _TINY), most + 1, share), 1.0)
        return (self.weights * chances).sum(axis=1)

    def quantile(self, level: float) -> np.ndarray:
        """Return the least values that are not passed with a chance of `level`."""
        mean = (self.weights * self.means).sum(axis=1)
        variance = (self.weights * (self.variances + (self.means - mean[:, None]) ** 2)).sum(axis=1)
        # Cantelli's inequality brackets the quantile.
        low = np.floor(np.maximum(mean - np.sqrt(variance * (1 - level) / level), 0.0))
        high = np.ceil(mean + np.sqrt(variance * level / (1 - level)))
        low, high = (np.minimum(each, 2.0**52) for each in (low, high))
        while (left := np.flatnonzero(low < high)).size:
            middle = (low[left] + high[left]) // 2
            is_enough = MixedCounts(*(each[left] for each in self)).cdf(middle) >= level
            high[left[is_enough]] = middle[is_enough]
            low[left[~is_enough]] = middle[~is_enough] + 1
        return low.astype(np.int64)
