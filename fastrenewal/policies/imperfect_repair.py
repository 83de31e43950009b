"""Imperfect repair: a repair takes a share off the unit's age, and an overhaul by the calendar takes all."""

import math
from collections.abc import Iterator, Sequence
from types import MappingProxyType

import numpy as np
from numpy.typing import ArrayLike

from .._core import checks
from .._core.checks import Array, Values
from .._core.labels import aligned
from .._core.rounding import figure
from ..lifetimes.base import Lifetime
from ..lifetimes.batches import for_each_law
from ..lifetimes.laws import Weibull
from ..lifetimes.scipy_law import LifetimeLike
from ..lifetimes.traits import typical_life
from ..simulation.estimate import Estimate, periodic_cost_rate
from ..simulation.lives import repairs_by
from ..simulation.streams import Run
from ..solvers import repairs
from ..solvers.outlook import Outlook
from . import overhauls
from .block import BLOCK
from .minimal_repair import MINIMAL_REPAIR, time_of_repairs
from .optimise import optimise
from .policy import Cycle, Formulas, Parameter, Policy
from .result import Replacement
from .standard_form import flatten

_SECOND_MODEL_LOOSENESS = 1000.0
_FINEST_SOLVE = 1e-10  # The solver's estimate of its error is cautious.
_NARROW_PANEL = 1e-4  # Relative to its time.
_SETTLING_LIVES = 100  # Divided by the restoration: by then Kijima II has forgotten that the unit was new.
_LEAST_LIVES, _MOST_LIVES = 1e3, 1e12
_STRAIGHT = 1e-6
_NEAR_THE_END = 1 - 1e-3  # The share of a bounded life that the virtual age is followed through.


class ImperfectRepair(Policy):
    """Repair each failure as in one of Kijima's models, and overhaul to new every T: N = H(T), L = T."""

    name = "imperfect-repair"
    title = "Imperfect repair"
    rule = "Overhaul every {}, and only repair the failures in between."
    renews = False
    needs_wear = True
    parameters = MappingProxyType(
        {"restoration": Parameter(checks.probability), "kijima": Parameter(checks.model_number, 1)}
    )
    restoration = math.nan

    @property
    def simplest(self) -> Policy:
        """Block replacement for a restoration of 1, and minimal repair for 0, to within rounding."""
        if self.restoration == 1:
            return BLOCK
        return MINIMAL_REPAIR if 1 - self.restoration == 1 else self

    @property
    def looseness(self) -> float:
        """Kijima II is solved to fewer digits."""
        return 1.0 if self.kijima == 1 else _SECOND_MODEL_LOOSENESS

    def formulas(self, life: Lifetime, shape: tuple[int, ...]) -> Formulas | None:
        """Return the power series of a Weibull law with no location."""
        if type(life) is not Weibull or np.any(life.location):
            return None
        return overhauls.WeibullOverhauls(
            *(flatten(each, shape) for each in (life.shape, self.restoration, self.kijima))
        )

    def cycles(self, lives: Sequence[Lifetime], horizon: float, tol: float) -> list[Cycle]:
        """Solve for the expected failures."""
        return [_cycle(life, self._repairs(life, horizon, max(tol, _FINEST_SOLVE))) for life in lives]

    def _repairs(self, life: Lifetime, horizon: float, tol: float) -> "repairs.Repairs":
        if self.kijima == 1:
            return overhauls.solve_into_old_age(life, horizon, self.restoration, tol)
        return repairs.solve_repairs(life, horizon, self.restoration, 2, tol)

    def failure_rate(self, life: Lifetime) -> Values:
        """Return the limit of h, which under Kijima I is that of the hazard."""
        if self.kijima == 1:
            return life._limiting_hazard()
        return for_each_law(life, lambda law: repairs.long_run_rate(law, self.restoration, 2))

    def discounted_failure_rate(self, life: Lifetime, rates: Array) -> Values:
        """Return infinity where the virtual age passes the end of the life."""
        return np.where((life.isf(0) < math.inf) & (self.kijima == 1), math.inf, math.nan)

    def search_horizon(self, life: Lifetime, largest_ratio: float) -> float:
        """Go as far as minimal repair would in virtual age, or under Kijima II until h has settled."""
        if self.kijima == 2:
            lives = min(max(_SETTLING_LIVES / self.restoration, _LEAST_LIVES), _MOST_LIVES)
            return max(lives * typical_life(life), BLOCK.search_horizon(life, largest_ratio))
        if life._limiting_hazard() == 0:
            return MINIMAL_REPAIR.search_horizon(life, largest_ratio)
        return MINIMAL_REPAIR.search_horizon(life, largest_ratio) / (1 - self.restoration)

    def has_settled(self, cycle: Cycle, horizon: float, limit: float) -> bool:
        """Say whether h kept to its limit through the second half of the horizon."""
        t = np.geomspace(horizon / 2, horizon, 97)
        return self.kijima == 2 and bool(abs(cycle.terms(t)[2] / t - limit).max() <= _STRAIGHT * limit)

    def last_time(self, life: Lifetime) -> float:
        """Return the time from which the solver, or the law, can go no further."""
        if self.kijima == 2:
            return _MOST_LIVES * typical_life(life)
        oldest = min(MINIMAL_REPAIR.last_time(life), _NEAR_THE_END * life.isf(0))
        if life._cumulative_hazard(np.array(oldest)) < overhauls.OLD_AGE:
            oldest = min(oldest, _MOST_LIVES * typical_life(life))
        return min(oldest, time_of_repairs(life, 1e200)) / (1 - self.restoration)

    def known_beyond(self, life: Lifetime, last_time: float) -> bool:
        """Say whether the repairs are past counting by then."""
        oldest = np.array((1 - self.restoration) * last_time)
        return self.kijima == 1 and bool(life._cumulative_hazard(oldest) > 1e100)

    def may_pay_beyond(self, life: Lifetime, last_time: float) -> bool:
        """Say whether the hazard at the virtual age is still short of its limit there."""
        return self.kijima == 2 or MINIMAL_REPAIR.may_pay_beyond(life, (1 - self.restoration) * last_time)

    def outlook(self, life: Lifetime, interval: float, times: Array, rate: float) -> Outlook:
        """Count the repairs between the dates of the calendar."""
        return repairs.ImperfectOutlook(life, interval, times, rate, self.restoration, int(self.kijima))

    def simulate(
        self, life: Lifetime, interval: float, preventive_cost: float, failure_cost: float, run: Run
    ) -> Estimate:
        """Count the repairs in an interval."""
        if self.simplest is not self:
            return self.simplest.simulate(life, interval, preventive_cost, failure_cost, run)
        if interval == math.inf:
            raise ValueError(f"the policy {self.name!r} can be simulated only at a finite interval")
        failures = repairs_by(life, interval, run, self.restoration, int(self.kijima))
        return periodic_cost_rate(failures, interval, preventive_cost, failure_cost)

    def remarks(self, life: Lifetime, failure_cost: str, is_discounted: bool) -> Iterator[str]:
        """Say what a repair does here."""
        age = "the age gained since the last one" if self.kijima == 1 else "the unit's whole virtual age"
        yield (
            f"Each repair removes {figure(100 * self.restoration)}% of {age}, and an overhaul all of it. "
            f"A repair is priced at {failure_cost}."
        )


def _cycle(life: Lifetime, solution: "repairs.Repairs") -> Cycle:
    breaks = solution.breaks
    widths = np.diff(breaks)
    is_narrow = widths < _NARROW_PANEL * breaks[1:]

    def rates(t: Array) -> Array:
        """Take h − f as a line across a narrow panel, where a table would otherwise chase its rounding."""
        found = solution.rates(t)
        panels = breaks[1:-1].searchsorted(t, "right")
        if (at := is_narrow[panels]).any():
            start, width = breaks[panels[at]], widths[panels[at]]
            quartiles = start + width * np.array([[0.25], [0.75]])
            first, third = solution.rates(quartiles) - life._pdf(quartiles)
            later = first + (third - first) * (2 * (t[at] - start) / width - 0.5)
            found[at] = life._pdf(t[at]) + later
        return found

    return Cycle(lambda t: (solution.failures(t), t, t * rates(t)), breaks, solution.error)


IMPERFECT_REPAIR = ImperfectRepair()


@aligned
def imperfect_repair(
    life: LifetimeLike,
    preventive_cost: ArrayLike,
    failure_cost: ArrayLike,
    restoration: ArrayLike,
    *,
    kijima: ArrayLike = 1,
    discount_rate: ArrayLike = 0,
    threads: int | None = None,
) -> Replacement:
    """Find the best interval T at which to overhaul a unit whose repairs leave it between new and old.

    The cost rate is R(T) = (preventive_cost + failure_cost·H(T))/T, with H the expected number of repairs
    since an overhaul. Running to failure means never overhauling, at failure_cost times the limit of H′.
    Where that is infinite, as under Kijima I with a hazard that grows without end, ``saving`` is NaN.

    Parameters
    ----------
    life : lifetime
        Of a new unit. Its parameters broadcast against the other arguments.
    preventive_cost, failure_cost : array_like
        The full cost of an overhaul, which makes the unit new, and of one repair.
    restoration : array_like
        The share of age that a repair removes: 1 gives `block_replacement`, and 0 `minimal_repair`.
    kijima : array_like
        1 if that is a share of the age gained since the last repair, and 2 if of the whole virtual age.
    discount_rate, threads
        As in `block_replacement`.

    Returns
    -------
    Replacement
        The global optimum, with the accuracy of `block_replacement` or else an `AccuracyWarning`. Under
        Kijima II, a cost rate may err by 1e-6, and an interval at a flat minimum by 1e-3, with no warning.

    References
    ----------
    Kijima, "Some results for repairable systems with general repair", 1989.
    Kijima, Morimura and Suzuki, "Periodical replacement problem without assuming minimal repair", 1988.

    Examples
    --------
    >>> import fastrenewal as fr
    >>> best = fr.imperfect_repair(fr.Weibull(2, 1000), preventive_cost=1, failure_cost=5, restoration=0.5)
    >>> round(best.interval, 2)
    471.31
    """
    policy = IMPERFECT_REPAIR.given(restoration=restoration, kijima=kijima)
    return optimise(policy, life, preventive_cost, failure_cost, threads, discount_rate)
