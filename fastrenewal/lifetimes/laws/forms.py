"""A law in coordinates in which its likelihood is nearly quadratic, which is all that the fitter needs.

Ages enter as x = ln(t/reference), where the reference is a typical age at failure. A *point* has a row for
each coordinate. The first, the level, says how much of the law lies below the reference. The second, the
steepness, is the logarithm of how sharply its cdf rises there. Any further ones start from zero.
A *jet* lists a function's value, its first derivatives, and the upper triangle of its second ones, by rows.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from itertools import combinations_with_replacement
from typing import Any

import numpy as np

from ..._core.bisection import first_time
from ..._core.checks import Array, Values

Jet = list[Array]
STEP = 1e-4  # Of differences.
ONE_AGE = (
    "the likelihood has no maximum: the failures may all have come at one age that no unit is known to have "
    "outlived (as with a lone failure at the largest time), so nothing limits the shape"
)


def by_differences(function: Callable[[Array], Array], point: Array) -> Jet:
    """Return the jet of a function of a point, by central differences."""
    steps, value = STEP * np.eye(len(point))[..., None], function(point)
    above, below = ([function(point + side * step) for step in steps] for side in (1, -1))
    slopes = [(up - down) / (2 * STEP) for up, down in zip(above, below, strict=True)]
    bends = [up - 2 * value + down for up, down in zip(above, below, strict=True)]

    def mixed(i: int, j: int) -> Array:
        diagonal = function(point + steps[i] + steps[j]) - 2 * value + function(point - steps[i] - steps[j])
        return (diagonal - bends[i] - bends[j]) / 2

    pairs = combinations_with_replacement(range(len(point)), 2)
    return [value, *slopes, *((bends[i] if i == j else mixed(i, j)) / STEP**2 for i, j in pairs)]


class Form(ABC):
    """A form must define `log_survival` and `log_density`, and may read its law off `parameters`."""

    size = 2  # How many coordinates a point has.
    shape_power = 1  # The shape is exp(steepness) to this power.
    has_weibayes = False  # Whether Λ = (t/scale)^shape, so that a known shape gives exact limits.
    scan: Callable[..., Any] | None = None  # A slow, sure search of one hard sample, as `WeibullScan` is.
    # A law whose likelihood has many peaks finds the right one itself, for one sample at a time. This takes
    # the sample's `entry`, `lower`, `upper` and `count`, its `log_reference`, and a fixed `shape` or None.
    # It returns a point from which Newton's method leads to that peak, or raises a ValueError that says why
    # there is none.
    search: Callable[..., Array] | None = None

    @abstractmethod
    def log_survival(self, x: Array, point: Array) -> Array:
        """Return ln S."""

    @abstractmethod
    def log_density(self, x: Array, point: Array) -> Array:
        """Return ln(t·f), which is the log density of x."""

    def jet(self, is_density: bool, x: Array, point: Array) -> Jet:
        """Return the jet of the log density or of the log survival. A closed form is faster."""
        return by_differences(partial(self.log_density if is_density else self.log_survival, x), point)

    def parameters(self, point: Array, log_reference: Values = 0.0) -> Array:
        """Return the shape, the scale, and any further parameters, which must have no unit of time."""
        scale = np.exp(log_reference + self.log_scale(point))
        return np.array([np.exp(self.shape_power * point[1]), scale, *np.exp(point[2:])])

    def log_scale(self, point: Array) -> Array:
        """Return x at the scale."""
        return -point[0] * self.width(point[1])

    def log_quantile(self, share: Values, point: Array) -> Array:
        """Return x at the age by which a share has failed."""
        surviving = np.log1p(-share)
        return np.log(first_time(lambda t: self.log_survival(np.log(t), point) <= surviving, point.shape[1:]))

    def width(self, steepness: Array) -> Array:
        """Return how far the law moves down x for each unit of the level."""
        return np.exp(-steepness)

    def steepness(self, shape: Values) -> Array:
        """Return the steepness of a shape."""
        return self.shape_power * np.log(shape)

    def like_weibull(self, shape: Array) -> Array:
        """Return a steepness with about the spread of a Weibull law of this shape."""
        return np.log(shape)


@dataclass(frozen=True)
class LimitForm(Form):
    """A form whose law is exponential at a steepness of 0, and whose formulas go on smoothly below it.

    A steepness under `least_steepness` stands for that one. The shape may depend on the level too.
    """

    least_steepness: float = 0.0


class LogLocationScale(Form):
    """A law under which z = level + x·exp(steepness) is a standard variable."""

    @abstractmethod
    def standard_survival(self, z: Array) -> Jet:
        """Return ln S of z, with two derivatives."""

    @abstractmethod
    def standard_density(self, z: Array) -> Jet:
        """Return ln f of z, with two derivatives."""

    @abstractmethod
    def standard_quantile(self, share: Values) -> Array:
        """Return the z below which a share lies."""

    def log_survival(self, x: Array, point: Array) -> Array:
        """Return ln S."""
        return self.standard_survival(point[0] + x * np.exp(point[1]))[0]

    def log_density(self, x: Array, point: Array) -> Array:
        """Return ln(t·f)."""
        return self.standard_density(point[0] + x * np.exp(point[1]))[0] + point[1]

    def jet(self, is_density: bool, x: Array, point: Array) -> Jet:
        """Return the jet, by the chain rule."""
        level, steepness = point
        rise = x * np.exp(steepness)
        value, slope, bend = (self.standard_density if is_density else self.standard_survival)(level + rise)
        by_steepness, mixed = rise * slope, rise * bend
        second = [bend, mixed, by_steepness + rise * mixed]
        if is_density:
            return [value + steepness, slope, by_steepness + 1, *second]
        return [value, slope, by_steepness, *second]

    def log_quantile(self, share: Values, point: Array) -> Array:
        """Return x at a quantile."""
        return (self.standard_quantile(share) - point[0]) * self.width(point[1])
