"""Renewals of a life table with ``placement="end"`` that some units outlast, at a constant hazard.

A failure then comes after so many steps of the lattice and m exponential times, whose sum has Erlang's law.
For each m, the weights of the steps follow from those for m − 1 by the lattice's recurrence, so H is exact.
"""

import math
from functools import cached_property, partial

import numpy as np

from .._core.checks import Array
from .._core.deferred import special
from ..lifetimes.base import Lifetime
from ..lifetimes.residual import Residual
from ..lifetimes.traits import TailedLattice, tailed_lattice_of
from .lattice import EPSILON, count_points, count_variance, density_at_jumps, recur, smiths_line, superpose

_NEGLIGIBLE = 1e-18
_MOST_WEIGHTS = 4e6


class TailedRenewals:
    """The failures of a socket on [0, horizon], with the methods of `LatticeRenewals`."""

    def __init__(self, law: TailedLattice, life: Lifetime, age: float, horizon: float) -> None:
        self._law, self._life = law, life
        end = law.end * law.lattice.step
        self._age = min(age, end)  # The tail has no memory.
        self._size = count_points(law.lattice, self._age + horizon)
        first = np.zeros((2, max(self._size, law.end + 1)))
        first[0, : law.lattice.chances.size], first[1, law.end] = law.lattice.chances, law.lattice.beyond
        first[0, : law.lattice.periods(self._age) + 1] = 0.0
        self._failures = self._renewed(list(first[:, : self._size] / first.sum()))
        self.error = EPSILON * (64 + float(np.sum(self._failures)))

    @classmethod
    def of(cls, life: Lifetime, first: Lifetime, horizon: float) -> "TailedRenewals | None":
        """Solve for such a table, if the first unit is one of its own, of any age; else return None."""
        unit, age = (first.life, first.age) if isinstance(first, Residual) else (first, 0.0)
        if not (law := tailed_lattice_of(life)) or unit != life:
            return None
        steps = horizon / law.lattice.step + law.end
        likely = law.lattice.beyond * horizon / life.mean()
        orders = min(steps / law.end, likely + 9 * math.sqrt(likely) + 20)
        return cls(law, life, age, horizon) if steps * orders <= _MOST_WEIGHTS else None

    def failures(self, t: Array) -> Array:
        """Return H(t)."""
        return self._by(self._failures, t)

    def density(self, t: Array) -> Array:
        """Return H′(t), which is infinite at a jump."""
        lattice, ages = self._law.lattice, t + self._age
        rates = density_at_jumps(partial(self._by, self._failures[:1]), t)
        for order, weights in enumerate(self._failures[1:], 1):
            rates = rates + superpose(lattice, weights, partial(self._erlang_pdf, order), ages)
        return rates

    def variance(self, t: Array) -> Array:
        """Return the variance of the count."""
        mean = self.failures(t)
        return count_variance(mean, self._by(self._pairs, t) - mean, t / self._law.lattice.step)

    def asymptote(self, t: Array) -> Array:
        """Return Smith's line: the tail smooths the steps away."""
        lattice, age = self._law.lattice, self._age
        ages = lattice.points(lattice.chances.size)
        later = lattice.chances * (np.arange(ages.size) > lattice.periods(age))
        mean_of_tail = self._law.end * lattice.step + 1 / self._law.hazard
        left = later @ (ages - age) + lattice.beyond * (mean_of_tail - age)
        return smiths_line(t, self._life.mean(), self._life.var(), left / (later.sum() + lattice.beyond))

    @cached_property
    def _pairs(self) -> list[Array]:
        """The pairs of failures, a failure with itself included, by the time of the second."""
        return self._renewed(self._failures)

    def _renewed(self, starts: list[Array]) -> list[Array]:
        """Return the weights of some events and of all failures after them, for each m from 0 on."""
        lattice, end = self._law.lattice, self._law.end
        found = [recur(lattice, starts[0], self._size)]
        while len(found) < len(starts) or found[-1].sum() > _NEGLIGIBLE:
            outlasting = np.append(np.zeros(end), lattice.beyond * found[-1])[: self._size]
            given = starts[len(found)] if len(found) < len(starts) else 0.0
            found.append(recur(lattice, outlasting + given, self._size))
        return found

    def _by(self, events: list[Array], t: Array) -> Array:
        """Return how many of the events are expected by each time."""
        lattice, ages = self._law.lattice, t + self._age
        total = events[0].cumsum()[lattice.periods(ages)]
        for order, weights in enumerate(events[1:], 1):
            total = total + superpose(lattice, weights, partial(self._erlang_cdf, order), ages)
        return total

    def _erlang_cdf(self, order: int, t: Array) -> Array:
        return special.gammainc(order, self._law.hazard * t)

    def _erlang_pdf(self, order: int, t: Array) -> Array:
        x = self._law.hazard * t
        return self._law.hazard * np.exp(special.xlogy(order - 1, x) - x - math.lgamma(order))
