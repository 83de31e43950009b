"""Laws whose failures come at single ages, and the lattice on which those ages may lie."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property, singledispatch

import numpy as np

from .._core.checks import Array
from .base import Lifetime

ROUNDING = 1e-12  # Times that differ by less than this share are the same: 3 × 0.1 comes by 0.3.
MOST_POINTS = 2**23
NEGLIGIBLE = 1e-60  # Of a tail: so small that a unit of any likely age still has all its future.
_MOST_PRODUCTS = 2e10  # Of a convolution, which then takes some seconds.
_DENSE = 100  # Products of a convolution that take as long as sorting one pair of atoms.
_MOST_DIVISIONS = 10**5  # Of a step. Finer ones would fit any two numbers to within rounding.


@dataclass(frozen=True, eq=False)
class Atoms:
    """A life is ``times[i]`` with the probability ``chances[i]``, and longer than all with that of `beyond`.

    The times rise. The chances are above zero.
    """

    times: Array
    chances: Array
    beyond: float = 0.0

    @classmethod
    def merged(cls, times: Array, chances: Array, beyond: float = 0.0) -> "Atoms":
        """Sort the times, join those that differ only by rounding, and drop those that never occur."""
        order = np.argsort(times)
        order = order[chances[order] > 0]
        times, chances = times[order], chances[order]
        starts = np.flatnonzero(np.diff(times, prepend=-math.inf) > ROUNDING * times)
        return cls(times[starts], np.add.reduceat(chances, starts), beyond)

    def up_to(self, horizon: float) -> "Atoms":
        """Leave the atoms after a time unlisted."""
        count = self.count_by(horizon)
        return Atoms(self.times[:count], self.chances[:count], float(self.surviving[count]))

    def __add__(self, other: "Atoms") -> "Atoms":
        """Return the atoms of a sum of independent lives, as far as the listed ones give them."""
        beyond = self.beyond + other.beyond - self.beyond * other.beyond
        if not self.times.size or not other.times.size:
            return Atoms(np.empty(0), np.empty(0), beyond)
        spans = [each.times - each.times[0] for each in (self, other)]
        step, pairs = common_step(np.union1d(*spans)), self.times.size * other.times.size
        chances: np.ndarray
        if step and spans[0][-1] * spans[1][-1] < min(_DENSE * pairs, _MOST_PRODUCTS) * step**2:
            first, second = (np.rint(span / step).astype(np.int64) for span in spans)
            chances = np.convolve(np.bincount(first, self.chances), np.bincount(second, other.chances))
            times = self.times[0] + other.times[0] + step * np.arange(chances.size)
        elif pairs <= MOST_POINTS:
            times = np.add.outer(self.times, other.times).ravel()
            chances = np.outer(self.chances, other.chances).ravel()
        else:
            raise ValueError("a sum of these discrete lives takes too many values to list")
        return Atoms.merged(times, np.where(chances > NEGLIGIBLE, chances, 0.0), beyond)

    def count_by(self, t: Array | float) -> np.ndarray:
        """Return how many atoms come by each time."""
        return self.times.searchsorted(t * (1 + ROUNDING), "right")

    @cached_property
    def failed(self) -> Array:
        """F after none of the atoms, after one, and so on."""
        sums = np.append(0.0, self.chances.cumsum())
        return np.where(self.surviving == 0, 1.0, np.minimum(sums, 1.0))

    @cached_property
    def surviving(self) -> Array:
        """S after none of the atoms, after one, and so on."""
        sums = np.append(self.chances, self.beyond)[:0:-1].cumsum()[::-1]
        return np.append(1.0, np.minimum(sums, 1.0))

    def cdf(self, t: Array) -> Array:
        """Return F, with the failures at each time itself."""
        return self.failed[self.count_by(t)]

    def sf(self, t: Array) -> Array:
        """Return S."""
        return self.surviving[self.count_by(t)]


@singledispatch
def atoms_of(life: Lifetime, horizon: float) -> Atoms | None:
    """Return a law's atoms, at least up to a time; or None if it can also fail between them by then."""
    return None


def atoms_of_each(lives: Iterable[Lifetime], horizon: float) -> list[Atoms] | None:
    """Return the atoms of all the laws, listed equally far, or None if one has none."""
    parts = []
    for life in lives:
        if not (atoms := atoms_of(life, horizon)):
            return None
        parts.append(atoms)
    known = min((part.times.max(initial=0.0) for part in parts if part.beyond), default=math.inf)
    return [part.up_to(known if horizon == math.inf else max(known, horizon)) for part in parts]


@dataclass(frozen=True, eq=False, slots=True)
class LifeLattice:
    """A life is k·`step` with the probability ``chances[k]``, from k = 0 on.

    The chances cover the horizon that was asked for, and are zero past their end. They leave out `beyond`.
    """

    step: float
    chances: Array
    beyond: float = 0.0

    @classmethod
    def of(cls, atoms: Atoms, horizon: float) -> "LifeLattice | None":
        """Return the coarsest lattice that holds the atoms, or failing that those up to the horizon."""
        step = common_step(atoms.times, horizon)
        if step is None and atoms.times[-1] > horizon:
            atoms = atoms.up_to(horizon)
            step = common_step(atoms.times, horizon)
        if step is None:
            return None
        places = np.rint(atoms.times / step).astype(np.int64)
        return cls(step, np.bincount(places, atoms.chances, minlength=1).astype(np.float64), atoms.beyond)

    def periods(self, t: Array | float) -> np.ndarray:
        """Return the whole steps in each time, counting one that only rounding leaves short."""
        return np.multiply(t, (1 + ROUNDING) / self.step).astype(np.int64)

    def points(self, count: int) -> Array:
        """Return the first multiples of the step as they would be typed: 0.3, not 0.30000000000000004."""
        step = Fraction(self.step).limit_denominator(_MOST_DIVISIONS)
        if not math.isclose(step, self.step, rel_tol=ROUNDING / 100):
            return np.arange(count, dtype=np.float64) * self.step
        return np.arange(count, dtype=np.float64) * float(step.numerator) / step.denominator


def common_step(times: Array, default: float = 1.0) -> float | None:
    """Return the longest step of which all the rising times are multiples, if there is one of any use."""
    times = times[times > 0]
    if not times.size:
        return default if 0 < default < math.inf else 1.0
    divisions = 1
    while (ratios := times * (divisions / times[0]))[-1] <= MOST_POINTS:
        is_off = abs(ratios - np.rint(ratios)) > ROUNDING / 4 * ratios
        if not is_off.any():
            return float(times[0]) / divisions
        finer = Fraction(ratios[is_off.argmax()]).limit_denominator(_MOST_DIVISIONS).denominator
        if finer == 1:
            break
        divisions *= finer
    return None
