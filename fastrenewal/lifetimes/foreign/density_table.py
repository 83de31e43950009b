"""A law as a table of its density, with a power law for each tail that lies beyond the table."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..._core.checks import Array
from ..._core.piecewise import Piecewise


@dataclass(frozen=True)
class PowerTail:
    """The probability beyond a distance d from an end of the life: mass·(d/distance)^exponent.

    For an endless life, d is measured from its start, and the exponent is negative.
    """

    distance: float
    mass: float = 0.0
    exponent: float = 1.0
    is_exact: bool = False  # Whether the law itself was seen to follow this power.

    @np.errstate(all="ignore")
    def beyond(self, d: Array) -> Array:
        """Return the probability."""
        return self.mass * (d / self.distance) ** self.exponent if self.mass else np.zeros_like(d)

    @np.errstate(all="ignore")
    def density(self, d: Array) -> Array:
        """Return its slope."""
        slope = abs(self.exponent) * self.mass / self.distance
        return slope * (d / self.distance) ** (self.exponent - 1) if self.mass else np.zeros_like(d)


@dataclass(frozen=True)
class DensityTable:
    """A law on [start, end]; the times of its `density` count from the start.

    Each tail is integrated from its own end, and so keeps its relative accuracy.
    """

    start: float
    end: float
    density: Piecewise
    early: PowerTail
    late: PowerTail
    median: float
    kinks: tuple[float, ...]
    fit_error: float  # Absolute, of the cdf.
    shallowest: float = 0.0  # The least F that was not extrapolated on a guess,
    deepest: float = 0.0  # and the least such S.

    @cached_property
    def mass(self) -> float:
        """The total probability, which would be 1 but for errors."""
        return self.early.mass + self.density.integral() + self.late.mass

    @property
    def error(self) -> float:
        """An estimate of the absolute error of the cdf."""
        error = self.fit_error + abs(self.mass - 1)
        return error if error >= 0 else math.inf

    @property
    def last(self) -> float:
        """The last time of the table."""
        return self.start + float(self.density.breaks[-1])

    def pdf(self, t: Array) -> Array:
        """Return f(t)."""
        y, d = t - self.start, self._late_distance(t)
        inside = np.maximum(self.density(y), 0.0)
        values = self._by_part(y, self.early.density(y), inside, self.late.density(d))
        return np.where((y < 0) | (t > self.end), 0.0, values) / self.mass

    def cdf(self, t: Array) -> Array:
        """Return F(t)."""
        y = np.maximum(t - self.start, 0.0)
        inside = self.early.mass + self.density.integral_to(self._clipped(y))
        late = self.mass - self.late.beyond(self._late_distance(t))
        return np.clip(self._by_part(y, self.early.beyond(y), inside, late) / self.mass, 0.0, 1.0)

    def sf(self, t: Array) -> Array:
        """Return S(t)."""
        y = np.maximum(t - self.start, 0.0)
        inside = self.late.mass + self._mirrored.integral_to(-self._clipped(y))
        early, late = self.mass - self.early.beyond(y), self.late.beyond(self._late_distance(t))
        return np.clip(self._by_part(y, early, inside, late) / self.mass, 0.0, 1.0)

    @cached_property
    def _mirrored(self) -> Piecewise:
        return self.density.mirrored()

    def _late_distance(self, t: Array) -> Array:
        return np.maximum(self.end - t if self.end < math.inf else t - self.start, 0.0)

    def _clipped(self, y: Array) -> Array:
        return np.clip(y, self.density.breaks[0], self.density.breaks[-1])

    def _by_part(self, y: Array, early: Array, inside: Array, late: Array) -> Array:
        breaks = self.density.breaks
        return np.where(y < breaks[0], early, np.where(y > breaks[-1], late, inside))
