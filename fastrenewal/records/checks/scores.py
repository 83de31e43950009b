"""Score tests, for all samples at once, of whether a fit's residuals depend on something else."""

from functools import partial

import numpy as np
import pandas as pd
from scipy import special

from ..._core.checks import Array
from ...fitting.residuals import deviance

FEW_LEVELS = 6
_LEAST_SPREAD = 0.1  # The variance of the hazard among many levels, as a share of its square.
_SCATTER_OF_A_LIFE = 6  # An exponential life's squared residual has a variance of 8, which is 2 + this.


@np.errstate(all="ignore")
def slope_scores(sample: np.ndarray, size: int, values: Array, seen: Array, expected: Array) -> Array:
    """Return, in standard errors, how each of `size` samples' hazard rises with a value of its lives."""
    total = partial(np.bincount, sample, minlength=size)
    exposure = total(expected)
    centred = values - (total(values * expected) / exposure)[sample]
    variance = total(centred * centred * expected) * total(seen) / exposure
    is_varied = variance > 1e-12 * total(values * values * expected)
    return np.where(is_varied, total(centred * seen) / np.sqrt(variance), 0.0)


class Levels:
    """The failures `seen` and `expected` at each `level` of a column within each `sample`, in that order."""

    @np.errstate(all="ignore")
    def __init__(
        self, sample: np.ndarray, size: int, codes: np.ndarray, seen: Array, expected: Array
    ) -> None:
        width = int(codes.max()) + 1
        pair, keys = pd.factorize(sample.astype(np.int64) * width + codes, sort=True)
        self.sample, self.level = np.divmod(keys, width)
        self._total = partial(np.bincount, self.sample, minlength=size)
        self.seen: Array = np.bincount(pair, seen).astype(float)
        expected = np.bincount(pair, expected).astype(float)
        failures = self._total(self.seen)[self.sample]
        self.expected = np.nan_to_num(expected * failures / self._total(expected)[self.sample])
        self.counts = self._total()
        self._deviances = deviance(self.seen, self.expected)
        against_the_rest = self._deviances + deviance(failures - self.seen, failures - self.expected)
        self.scores = np.sign(self.seen - self.expected) * np.sqrt(np.nan_to_num(against_the_rest))

    def of(self, sample: int) -> slice:
        """Return the positions of a sample's levels."""
        return slice(*self.sample.searchsorted([sample, sample + 1]))

    @np.errstate(all="ignore")
    def p_values(self) -> Array:
        """Test whether a few levels differ; or of many, whether one is worse or all are spread out."""
        of_few = special.chdtrc(self.counts - 1, self._total(self._deviances))
        highest = np.zeros(self.counts.size)
        np.maximum.at(highest, self.sample, self.scores)
        of_many = 2 * np.minimum(self.counts * special.ndtr(-highest), self._spread_p_values())
        return np.nan_to_num(np.where(self.counts <= FEW_LEVELS, of_few, of_many), nan=1.0)

    def _spread_p_values(self) -> Array:
        """Compare the squared residuals with the χ² law that has their mean and variance."""
        residuals = self._total((self.seen - self.expected) ** 2)
        failures, squares = self._total(self.expected), self._total(self.expected**2)
        freedom = 2 * failures**2 / (2 * squares + _SCATTER_OF_A_LIFE * failures)
        p_values = special.chdtrc(freedom, freedom * residuals / failures)
        return np.where(residuals - failures > _LEAST_SPREAD * squares, p_values, 1.0)
