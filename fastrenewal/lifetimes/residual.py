"""What is left of a life that has lasted to a given age."""

import math

import numpy as np

from .._core.checks import Array, Values
from .base import Lifetime
from .hazard_laws import HazardLaw

_GAUSS = tuple(zip(*np.polynomial.legendre.leggauss(12), strict=True))


class Residual(HazardLaw):
    """The law with S(t) = S₀(age + t)/S₀(age)."""

    life: Lifetime
    age: float

    def __init__(self, life: Lifetime, age: float) -> None:
        self._set(life=life, age=age, _used=float(life.cumulative_hazard(age)))
        if not self._used < math.inf:
            raise ValueError(f"age must be one that a unit can reach, got {age} for {life}")
        if life._error:  # Its relative error in the tail grows with Λ, until S falls below what it knows.
            depth = life._deepest and life._deepest / max(life.sf(age), 1e-300)
            self._set(_error=min(2 * life._error * (1 + self._used) * (1 + depth), 1.0))

    _used: float

    def _hazard(self, t: Array) -> Array:
        return self.life._hazard(self.age + t)

    def _cumulative_hazard(self, t: Array) -> Array:
        difference = self.life._cumulative_hazard(self.age + t) - self._used
        if self._used < 50:
            return np.maximum(difference, 0.0)
        # Deep in the tail the difference cancels, but the hazard hardly changes over what is left.
        integral = t / 2 * sum(weight * self._hazard(t * (1 + node) / 2) for node, weight in _GAUSS)
        smooth = (difference < self._used / 4) & (t < min(self._kinks(), default=math.inf) / 4)
        return np.where(smooth, integral, difference)

    def _limiting_hazard(self) -> Values:
        return self.life._limiting_hazard()

    def _kinks(self) -> tuple[float, ...]:
        return tuple(kink - self.age for kink in self.life._kinks() if kink > self.age)
