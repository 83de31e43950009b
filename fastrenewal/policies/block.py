"""Block replacement: at each failure, and by the calendar."""

import math
from collections.abc import Iterator, Sequence
from itertools import repeat
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._core.accuracy import warn_accuracy
from .._core.checks import Array, plain
from .._core.labels import aligned
from .._core.results import FloatOrArray
from .._core.rounding import figure
from ..lifetimes.base import Lifetime
from ..lifetimes.batches import for_each_law
from ..lifetimes.scipy_law import LifetimeLike, as_lifetime
from ..lifetimes.traits import never_wears, standardised
from ..simulation.estimate import Estimate, periodic_cost_rate
from ..simulation.lives import failures_by, run_to_failure_cost_rate
from ..simulation.streams import Run
from ..solvers import equation
from ..solvers.outlook import CalendarOutlook, Failures, Outlook, RenewalOutlook
from ..solvers.tallies import COMPOUNDED_RENEWALS, TAILS, Tallies
from ..solvers.unlike_tallies import UnlikeTallies
from .age import AGE
from .optimise import optimise
from .policy import NEGLIGIBLE, Cycle, Policy
from .result import Replacement
from .tabulated.tabulation import Extent, tabulate_law

_STRAIGHT = 2e-12


class Block(Policy):
    """Replace at each failure, and at every multiple of T: N = H(T), L = T."""

    name = "block"
    title = "Block replacement"
    rule = "Replace every {} by the calendar, whatever the unit's age, and at each failure."
    ripples = True
    first_valley_wins = True
    is_classical = True
    needs_wear = True
    dearest = 1.0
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

    def outlook(self, life: Lifetime, interval: float, times: Array, rate: float) -> Outlook:
        """Count the renewals between the dates of the calendar, if it has any."""
        kind = BlockOutlook if interval < math.inf else RenewalOutlook
        return kind(life, interval, times, rate)

    def simulate(
        self, life: Lifetime, interval: float, preventive_cost: float, failure_cost: float, run: Run
    ) -> Estimate:
        """Count the renewals in an interval."""
        if interval == math.inf:
            return run_to_failure_cost_rate(life, failure_cost, run)
        failures = failures_by(life, interval, run, renewed=True)
        return periodic_cost_rate(failures, interval, preventive_cost, failure_cost)

    def remarks(self, life: Lifetime, failure_cost: str, is_discounted: bool) -> Iterator[str]:
        """Give the critical cost ratio, which holds only without discounting."""
        if is_discounted:
            return
        exact, classical = critical_cost_ratio(life), classical_cost_ratio(life)
        if math.isinf(exact):
            yield "For this lifetime, block replacement pays at no cost ratio."
            return
        textbook = "is never met here" if math.isinf(classical) else f"asks for more than {figure(classical)}"
        yield (
            f"Block replacement pays exactly when that ratio is above {figure(exact)}. "
            f"The classical condition, 2/(1-CV^2), errs on the safe side and {textbook}."
        )


class BlockOutlook(CalendarOutlook):
    """Each failure within an interval starts a new life."""

    def __init__(
        self,
        life: Lifetime,
        interval: float,
        times: Array,
        rate: float = 0.0,
        tallies: UnlikeTallies | None = None,
    ) -> None:
        super().__init__(life, interval, times, rate)
        self._tallies: Any = tallies or Tallies(life, min(interval, self._horizon), rate=rate)
        self.width = self._tallies.width

    def _failures(self, ages: Array, lengths: Array) -> Failures:
        found, error = self._tallies.after_first_failures(self._life, ages, lengths, lengths)
        discounted = np.exp(-self._rate * lengths) * found[..., COMPOUNDED_RENEWALS]
        tails = found[..., TAILS:-1]
        return Failures(tails.sum(axis=2), discounted, error, tails)

    def _failures_of_new(self, lengths: Array) -> Failures:
        found = self._tallies.at(lengths)  # These count the start as a renewal.
        discounted = np.exp(-self._rate * lengths) * found[..., COMPOUNDED_RENEWALS] - 1
        tails = found[..., TAILS + 1 :]
        return Failures(tails.sum(axis=2), discounted, self._tallies.error, tails)


BLOCK = Block()


@aligned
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

    References
    ----------
    Barlow and Proschan, *Mathematical Theory of Reliability*, 1965, chapter 4.

    Examples
    --------
    >>> import fastrenewal as fr
    >>> best = fr.block_replacement(fr.Weibull(2.5, 1000), preventive_cost=1, failure_cost=5)
    >>> print(f"every {best.interval:.2f}, which saves {best.saving:.1%}")
    every 478.41, which saves 35.3%
    """
    return optimise(BLOCK, life, preventive_cost, failure_cost, threads, discount_rate)


def critical_cost_ratio(life: LifetimeLike) -> FloatOrArray:
    """Return the failure_cost/preventive_cost above which block replacement pays.

    This is 1/sup(t/μ − H(t)), to a relative 1e-7, and infinite if no cost ratio is enough. The
    condition is exact; `classical_cost_ratio` is only sufficient. Parameters may be arrays.

    Examples
    --------
    >>> import fastrenewal as fr
    >>> round(fr.critical_cost_ratio(fr.Weibull(2)), 6), round(fr.classical_cost_ratio(fr.Weibull(2)), 6)
    (2.659996, 2.751938)
    """
    return for_each_law(as_lifetime("life", life), _critical)


def classical_cost_ratio(life: LifetimeLike) -> FloatOrArray:
    """Return 2/(1 − CV²), the textbook cost ratio above which block replacement surely pays.

    CV is the life's coefficient of variation. From CV = 1 on the rule says nothing, and this is infinite.
    """
    life = as_lifetime("life", life)
    with np.errstate(all="ignore"):
        margin = 1 - np.divide(life.var(), life.mean()) / life.mean()
        return plain(np.where(margin > 1e-14, 2 / margin, math.inf))


def _critical(life: Lifetime) -> float:
    standard = standardised(life)[0]
    mean = standard.mean()
    if never_wears(life) or mean == math.inf:
        return math.inf
    table = tabulate_law(BLOCK, standard, Extent(1e-10, 1.0))
    _, failures, length = table.functions()
    shortfall = length.plus(failures, -mean)
    t = shortfall.monotone_points()
    gains, errors = shortfall(t) / mean, table.error * (failures(t) + 1e-10)
    best = np.argmax(gains - errors)
    if gains[best] <= 10 * errors[best]:
        return classical_cost_ratio(life)
    if errors[best] > 1e-6 * gains[best]:  # The estimate is cautious tenfold and more.
        warn_accuracy(f"the critical cost ratio of {life} is only good to {errors[best] / gains[best]:.0e}")
    return min(float(1 / gains[best]), classical_cost_ratio(life))
