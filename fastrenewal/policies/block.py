"""Block replacement: at each failure, and by the calendar."""

from collections.abc import Sequence
from itertools import repeat

import numpy as np
from numpy.typing import ArrayLike

from .._core.checks import Array
from ..lifetimes.base import Lifetime
from ..lifetimes.scipy_law import LifetimeLike
from ..solvers import equation
from .age import AGE
from .optimise import optimise
from .policy import NEGLIGIBLE, Cycle, Policy
from .result import Replacement

_STRAIGHT = 2e-12


class Block(Policy):
    """Replace at each failure, and at every multiple of T: N = H(T), L = T."""

    name = "block"
    ripples = True
    when_unplanned = AGE

    def cycles(self, lives: Sequence[Lifetime], horizon: float, tol: float) -> list[Cycle]:
        """Solve for the renewal function."""
        return list(map(self._cycle, lives, equation.tabulate_survivals(lives, horizon, tol), repeat(tol)))

    def has_settled(self, cycle: Cycle, horizon: float, limit: float) -> bool:
        """Say whether H kept to a line through the last life. An average of its past, it then stays so."""
        later = cycle.breaks[(cycle.breaks > horizon / 2) & (cycle.breaks < horizon)]
        edges = np.concatenate([[horizon / 2], later, [horizon]])
        t = np.linspace(edges[:-1], edges[1:], 8)
        failures = cycle.terms(t)[0]
        return bool(np.ptp(failures - limit * t) <= _STRAIGHT * failures.max())

    def _cycle(self, life: Lifetime, survival: equation.Survival, tol: float) -> Cycle:
        renewals = equation.solve(survival, survival.table.complement(), survival.kinks, tol)

        def terms(t: Array) -> tuple[Array, Array, Array]:
            failed = life._cdf(t)
            density = life._pdf(t) + renewals.rates(t)
            return failed + equation.between_bounds(renewals.values(t), failed, failed), t, t * density

        return Cycle(terms, renewals.values.breaks, renewals.error)

    def search_horizon(self, life: Lifetime, largest_ratio: float) -> float:
        """Return the end of the first life.

        D = t/μ − H is from then on an average of its own past, so it sets no record. An interval T
        saves (D − r)·μ/T, and D < 1, which bounds the search for a heavy tail too.
        """
        return min(life.isf(NEGLIGIBLE), 1e10 * life.mean(), 1e250)


BLOCK = Block()


def block_replacement(
    life: LifetimeLike,
    preventive_cost: ArrayLike,
    failure_cost: ArrayLike,
    *,
    discount_rate: ArrayLike = 0,
    threads: int | None = None,
) -> Replacement:
    """Find the best interval T at which to replace a unit whatever its age, and at each failure.

    The cost rate is R(T) = (preventive_cost + failure_cost·H(T))/T, with H the renewal function. It
    oscillates, so every valley is compared with the others and with R(∞) = failure_cost/mean.

    Parameters
    ----------
    life : lifetime
        Its parameters broadcast against the costs.
    preventive_cost, failure_cost : array_like
        The full cost of a planned replacement, and of one after a failure. Both are positive.
    discount_rate : array_like
        A continuous rate δ per unit of time, so that money at time t counts exp(−δ·t); an interest of i a
        year is ln(1 + i) a year. Cost rates are then equivalent ones: δ times the expected present value of
        all costs after the first unit's.
    threads : int, optional
        By default, every core that the process may use.

    Returns
    -------
    Replacement
        The interval to 1e-6 and the cost rate to 1e-9, both relative, or else with an
        `AccuracyWarning`. The interval is infinite where the best saving is under 1e-9.

    Examples
    --------
    >>> import fastrenewal as fr
    >>> best = fr.block_replacement(fr.Weibull(2.5, 1000), preventive_cost=1, failure_cost=5)
    >>> print(f"every {best.interval:.2f}, which saves {best.saving:.1%}")
    every 478.41, which saves 35.3%
    """
    return optimise(BLOCK, life, preventive_cost, failure_cost, threads, discount_rate)
