"""The total of so many like counts that a corrected normal law is more exact than a list of its outcomes."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import special

from ..._core.checks import Array

_ROUNDING = float(np.finfo(float).eps)
_LEAST_DEVIATION = 30.0
_VAST = 1e11  # Failures; for fewer, a doubtful quantile comes with a warning.


@dataclass(frozen=True)
class LargeTotal:
    """P(total ≤ s) = Φ(z) − φ(z)·skewness·(z² − 1)/6, where z = (s + ½ − mean)/deviation, within `error`.

    References
    ----------
    Feller, *An Introduction to Probability Theory and Its Applications*, volume 2, chapter XVI.
    """

    mean: float
    deviation: float
    skewness: float
    error: float

    @classmethod
    def of(cls, chances: Array, copies: int) -> "LargeTotal | None":
        """Return the total of independent counts with P(N = k) = chances[k], unless it is too narrow."""
        outcomes = np.arange(chances.size, dtype=float)
        mean = float(chances @ outcomes)
        second, third, fourth = (float(chances @ (outcomes - mean) ** power) for power in (2, 3, 4))
        deviation = math.sqrt(copies * second)
        if deviation < _LEAST_DEVIATION:
            return None
        skewness = copies * third / deviation**3
        kurtosis = copies * (fourth - 3 * second**2) / deviation**4
        # The next terms of Edgeworth's series come to less than a third of this.
        omitted = (skewness**2 + abs(kurtosis) + deviation**-2) / 10
        return cls(copies * mean, deviation, skewness, omitted + _ROUNDING * copies * mean / deviation)

    def check_countable(self, further_error: float) -> None:
        """Refuse a vast total if, with an error in the chances, no quantile could be told from the next."""
        largest_chance = 1 / (self.deviation * math.sqrt(2 * math.pi))
        if self.mean > _VAST and self.error + further_error > largest_chance:
            raise ValueError("there are too many failures to count; take fewer units or a shorter time")

    def quantiles(self, levels: Array) -> np.ndarray:
        """Return the least totals that are not passed with the chances `levels`."""
        z = special.ndtri(np.clip(levels, _ROUNDING, 1 - _ROUNDING))
        excess = self.deviation * (z + self.skewness * (z * z - 1) / 6)
        return np.ceil(self.mean + (excess - 0.5)).clip(0).astype(np.int64)

    def cdf(self, total: int) -> float:
        """Return the chance of at most `total`."""
        z = (total - self.mean + 0.5) / self.deviation
        density = math.exp(-z * z / 2) / math.sqrt(2 * math.pi)
        return float(np.clip(special.ndtr(z) - density * self.skewness * (z * z - 1) / 6, 0, 1))
