"""What is left of a life that has lasted to a given age."""

import math

import numpy as np

from .._core.checks import Array, Values
from .._core.quadrature import integral_to
from .atoms import Atoms, atoms_of
from .base import HazardLaw, Lifetime
from .batches import map_arrays
from .discrete import DiscreteLaw, keeping_discrete
from .mixture import Mixture

_EPSILON = 2.0**-52
_CANCELLED = 1e-4  # A smaller share of Λ has lost four digits or more in a difference.
_GAUSS_POINTS = 12


class Residual(HazardLaw):
    """The law with S(t) = S₀(age + t)/S₀(age)."""

    life: Lifetime
    age: float
    _used: float  # The cumulative hazard at that age.

    def __init__(self, life: Lifetime, age: float) -> None:
        self._set(life=life, age=age, _used=float(life.cumulative_hazard(age)))
        if not self._used < math.inf:
            raise ValueError(f"age must be one that a unit can reach, got {age} for {life}")
        if life._error:  # Its relative error in the tail grows with Λ, until S falls below what it knows.
            depth = life._deepest / max(life.sf(age), 1e-300)
            self._set(_error=min(2 * life._error * (1 + self._used) * (1 + depth), 1.0))

    def _hazard(self, t: Array) -> Array:
        return self.life._hazard(self.age + t)

    def _cumulative_hazard(self, t: Array) -> Array:
        difference = self.life._cumulative_hazard(self.age + t) - self._used
        if self._used < 1:
            return np.maximum(difference, 0.0)
        return _without_cancelling(self.life, self.age, self._used, t, difference)

    def _limiting_hazard(self) -> Values:
        return self.life._limiting_hazard()

    def _moment(self, k: int) -> Values:
        if k > 1 or not isinstance(self.life, DiscreteLaw):
            return super()._moment(k)
        past = self.life._atoms(self.age).up_to(self.age)
        return (self.life.mean() - past.chances @ past.times) / past.beyond - self.age

    def _kinks(self) -> tuple[float, ...]:
        return tuple(kink - self.age for kink in self.life._kinks() if kink > self.age)


def _without_cancelling(life: Lifetime, age: Values, used: Values, t: Array, difference: Array) -> Array:
    """Deep in the tail Λ(age + t) − Λ(age) cancels. The hazard's integral is better, unless they disagree."""
    integral = integral_to(lambda later: life._hazard(age + later), t, _GAUSS_POINTS)
    rounding = 8e-16 * (used + age * life._hazard(age + t)) + 4 * life._error
    is_smooth = (difference < used / 4) & (abs(integral - difference) <= rounding)
    return np.where(is_smooth, integral, np.maximum(difference, 0.0))


@np.errstate(all="ignore")
def hazard_ahead(life: Lifetime, ages: Array, lengths: Array) -> Array:
    """Return Λ(age + length) − Λ(age), for `lengths` with the axes (length, unit) and a law for each unit.

    The law may also be the same for all. A unit that is older than its law allows fails at once.
    """
    used, is_endless = life._cumulative_hazard(ages), lengths == math.inf
    ahead = life._cumulative_hazard(ages + np.where(is_endless, 0.0, lengths)) - used
    ahead[is_endless | (used == math.inf)] = math.inf
    ahead[lengths == 0] = 0.0
    at = np.nonzero((ahead < _CANCELLED * used) & (lengths > 0))
    if (units := at[1]).size:
        own = map_arrays(life, lambda parameter: parameter[units])
        ahead[at] = _without_cancelling(own, ages[units], used[units], lengths[at], ahead[at])
    return ahead


@atoms_of.register
def _(life: Residual, horizon: float) -> Atoms | None:
    if not (own := atoms_of(life.life, life.age + horizon)):
        return None
    past = own.count_by(life.age)
    survival = own.surviving[past]
    if not survival:
        raise ValueError(f"age must be one that a unit can reach, got {life.age} for {life.life}")
    # The difference keeps the rounding of the age, which must not make a failure late.
    times = own.times[past:] - life.age * (1 + 2 * _EPSILON)
    return Atoms(times, own.chances[past:] / survival, own.beyond / survival)


def residual(life: Lifetime, age: float) -> Lifetime:
    """Return the law of what is left at an age. Of a mixture, that is a mixture of its survivors."""
    whole = keeping_discrete(Residual(life, age), [life]) if age else life
    if not (age and isinstance(life, Mixture) and not life._batch_shape):
        return whole
    with np.errstate(all="ignore"):
        logs = np.array(life._log_survivors(np.array(age)))
    shares = np.exp(logs - logs.max())
    parts = [residual(part, age) for share, (_, part) in zip(shares, life._parts, strict=True) if share]
    return Mixture(parts, shares[shares > 0] / shares.sum())
