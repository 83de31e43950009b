"""The solver of Z = A + Z∗dF to a tolerance, on which every renewal quantity rests.

Each integral is split at the breaks of both its factors, so that Gauss quadrature is exact. A panel is
accepted when the last terms of its series are small. One longer than eight lives must also balance the
integrated equation, which exposes anything that passed between its points.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple, Protocol, Self, TypeVar

import numpy as np
from numpy.typing import ArrayLike

import fastrenewal_kernels as kernels

from .._core import checks
from .._core.accuracy import warn_accuracy
from .._core.checks import Array
from .._core.piecewise import Piecewise, mesh, tabulate
from .._core.running.progress import progress
from ..lifetimes.base import Lifetime
from ..lifetimes.traits import cdf_error, typical_life

_MOST_PANELS = 200_000
_FIRST_ROOM, _LEAST_ROOM, _MOST_ROOM = 64, 16, 8192  # In panels, for one call of the kernel.
_MOST_STOPS = 200
_MOST_TERMS, _MOST_SUMS = 24, 10**6  # Of kinks: in one sum, and the sums in one round.
_WORK = 2_500_000  # Pairs of panels, which take some seconds.
# Shares of the tolerance: the tables and panels aim this far below it, and the estimate is
# this many times the sum of their errors. The tests hold them to the true error.
_TABLE_MARGIN, _PANEL_MARGIN, _SAFETY = 20, 20, 3
_ROUNDING = 4e-15
LARGEST = 1e300  # Of a solution; the sums that lead to it need some room too.
OVERFLOW = "the solution overflows within the horizon; shorten that, or scale the forcing down"
_DENSE_BREAKS = 1.7 ** np.arange(-7.5, 7) / 2  # In typical lives, between those of the usual mesh.
_EXCESS = 1e-6  # A cdf that passes 1 by more than this is not merely noisy.


class _Estimated(Protocol):
    @property
    def error(self) -> float: ...


_Solution = TypeVar("_Solution", bound=_Estimated)


@dataclass(frozen=True, slots=True)
class Survival:
    """A lifetime as the solver sees it, on [0, horizon]."""

    table: Piecewise
    kinks: tuple[float, ...]
    most_renewals: float  # At least 1 + H(horizon): how often an error in a table can recur.
    error: float


@dataclass(frozen=True, slots=True)
class Renewals:
    """G = Z − A, the part of the solution that renewals add to the forcing."""

    values: Piecewise
    rates: Piecewise
    panel_errors: Array  # The absolute errors of the panels up to each break, summed.
    table_error: float  # Relative, and much the same at neighbouring times.
    error: float  # Of Z, relative to max(unit, |Z|).
    given_up_at: float = math.inf  # From here on, G is only continued as a line.

    def error_at(self, t: Array) -> Array:
        """Return the absolute error that the panels up to each time add."""
        return _SAFETY * self.panel_errors[self.values.breaks.searchsorted(t)]


class _SolvedPanels(NamedTuple):
    """The solution so far, with room for more panels. A kernel fills it in."""

    breaks: Array
    rates: Array
    rate_rules: Array
    values: Array
    value_rules: Array
    errors: Array

    @classmethod
    def blank(cls, room: int) -> Self:
        order = kernels.panels.ORDER
        breaks, errors = np.zeros((2, room))
        rates, rate_rules, value_rules = np.zeros((3, room, order))
        return cls(breaks, rates, rate_rules, np.empty((room, order + 1)), value_rules, errors)

    def extended(self, room: int) -> Self:
        return type(self)(*[np.concatenate([array, array[:room]]) for array in self])


def between_bounds(added: Array, first_failed: Array, failed: Array) -> Array:
    """Hold G for the forcing F₁ to 0 ≤ G ≤ 2·F₁·F while F < ½, so that a tiny Z keeps its digits."""
    return np.clip(added, 0.0, np.where(failed < 0.5, 2 * first_failed * failed, np.inf))


def times_within(t: ArrayLike, horizon: float) -> Array:
    """Check the times at which a solution is called; one that only rounding puts past the horizon is fine."""
    last = horizon * (1 + 1e-15)
    times = checks.require("t", t, lambda t: (t >= 0) & (t <= last), f"within the horizon, [0, {horizon:g}]")
    return np.asarray(np.minimum(times, horizon))


def to_tolerance(attempt: Callable[[float], _Solution], tol: float) -> _Solution:
    """Solve, solve more finely if the estimate is above `tol`, and warn if it still is."""
    solution = attempt(tol)
    if tol < solution.error < 1e3 * tol:
        solution = min(solution, attempt(tol * tol / solution.error / 4), key=lambda each: each.error)
    if solution.error > tol:
        warn_of_missed(tol, solution.error)
    return solution


def warn_of_missed(tol: float, error: float) -> None:
    """Say that a solution misses its tolerance."""
    warn_accuracy(f"tol = {tol:g} cannot be met here; the estimated error is {error:.1e}")


def table_tolerance(tol: float) -> float:
    """Return the accuracy that a table needs for a solution to `tol`."""
    return max(min(tol, 1e-6) / _TABLE_MARGIN, _ROUNDING)


def tabulate_survival(life: Lifetime, horizon: float, tol: float, *, is_dense: bool = False) -> Survival:
    """Tabulate S finely enough for a solution to `tol`. A dense table is quick to make, but slow to use."""
    return tabulate_survivals([life], horizon, tol, is_dense=is_dense)[0]


def tabulate_survivals(
    lives: Sequence[Lifetime], horizon: float, tol: float, *, is_dense: bool = False
) -> list[Survival]:
    """Tabulate like laws with the same kinks on common panels, which is quicker than one by one."""
    kinks, typical = lives[0]._kinks(), typical_life(lives[0])
    breaks = mesh(typical, horizon, kinks)
    floor = 1.0
    tol = table_tolerance(tol)
    if is_dense:
        breaks = np.union1d(
            breaks, typical * _DENSE_BREAKS[: _DENSE_BREAKS.searchsorted(0.99 * horizon / typical)]
        )
    while True:
        # An error in S near time t recurs about t/mean times, so the tail must be the finer.
        joint = tabulate(
            lambda t: [life._sf(t) for life in lives], breaks, tol, floor, span=typical, kinks=kinks
        )
        check_mass(1 - joint.coefficients[:, -1].sum(axis=1).min(), horizon)
        tables = [Piecewise(joint.breaks, series, joint.error) for series in joint.coefficients]
        means = [table.integral() for table in tables]
        if 4 * min(means) > floor * min(typical, horizon):
            break
        floor = min(means) / min(typical, horizon)
    return [
        Survival(table, kinks, 2 * horizon / mean, joint.error + cdf_error(life))  # Erickson's bound.
        for life, table, mean in zip(lives, tables, means, strict=True)
    ]


def check_mass(failed: float, t: float) -> None:
    """Refuse a law whose cdf, which is `failed` at time `t`, has passed 1."""
    if failed > 1 + _EXCESS:
        raise ValueError(
            f"a lifetime's cdf cannot pass 1, but this one is {failed:.7g} at t = {t:g}; for a kernel with "
            "another total, give solve_renewal_equation a proper law and that total as mass"
        )


def check_start(life: Lifetime) -> None:
    """Refuse a life that may be zero, which a table of S cannot show."""
    if (at_once := life.cdf(0.0)) > _ROUNDING + cdf_error(life):
        raise ValueError(
            f"a life that is not discrete must be above zero, but {life} is zero with probability {at_once:g}"
        )


def spread_of(survival: Piecewise) -> float:
    """Return roughly the time between the quartiles of the failures that a table of S holds."""
    t = kernels.panels.nodes(survival.breaks[:-1], survival.breaks[1:], False).ravel()
    failed = np.maximum.accumulate(1 - survival(t))
    early, late = np.interp(np.array([0.25, 0.75]) * failed[-1], failed, t)
    return float(late - early) or float(t[-1])


def solve(
    survival: Survival,
    forcing: Piecewise,
    forcing_kinks: Sequence[float],
    tol: float,
    *,
    unit: float = 1.0,
    floor: float = 1e-10,
    echo_width: float = math.inf,
) -> Renewals:
    """Solve over the forcing's range. Errors are reported relative to `unit`, and kept so down to `floor`.

    A forcing that rises and falls needs an `echo_width`: about the least time over which a life spreads it.
    """
    horizon = forcing.breaks[-1]
    kernel = _without_negligible_tail(survival)
    problem = (
        kernel.as_factor(),
        kernel.derivative().as_factor(),
        forcing.as_factor(),
        forcing.antiderivative().arrays,
    )
    table_error = max(survival.table.error, forcing.error) + _ROUNDING
    panel_tol = max(min(tol, 1e-6) / _PANEL_MARGIN, table_error)
    stops = _stops(survival.kinks, forcing_kinks, horizon)

    panels = _SolvedPanels.blank(_FIRST_ROOM)
    count = work = 0
    worst = 0.0
    given_up_at = math.inf
    with progress("Solving", horizon) as advance:
        while True:
            earlier = count
            arrays = panels[:]  # The kernel is compiled for a plain tuple.
            count, error = kernels.collocation.march(
                problem, arrays, count, stops, panel_tol, floor, unit, echo_width
            )
            if not abs(panels.values[count - 1, 0]) < LARGEST:
                raise ValueError(OVERFLOW)
            worst = max(worst, error)
            if (end := float(panels.breaks[count])) >= horizon:
                break
            advance(end - panels.breaks[earlier])
            # A panel's points each meet every panel of the law, and of the history within the longest life.
            history = count - int(panels.breaks[: count + 1].searchsorted(end - kernel.breaks[-1]))
            cost = history + kernel.breaks.size + forcing.breaks.size
            work += (count - earlier) * cost
            if work > _WORK and panel_tol < 1e-6:  # Rather a rougher answer, with its warning, than none.
                panel_tol *= 1000
                work = _WORK // 2
                worst = max(worst, 1e3 * tol / 2)  # And no second attempt.
            # Add room for only so many panels that Ctrl-C still gets through.
            panels = panels.extended(min(max(_WORK // 4 // cost, _LEAST_ROOM), _MOST_ROOM))
            if count >= _MOST_PANELS or work > 2 * _WORK:
                given_up_at = end
                worst += _finish_with_a_line(panels, count, horizon)
                count += 1
                break

    breaks, errors = panels.breaks[: count + 1], panels.errors[: count + 1]
    table_error = _SAFETY * (survival.error + forcing.error + _ROUNDING)
    values, rates = Piecewise(breaks, panels.values[:count]), Piecewise(breaks, panels.rates[:count])
    return Renewals(values, rates, errors, table_error, table_error + _SAFETY * worst, given_up_at)


def _finish_with_a_line(panels: _SolvedPanels, count: int, horizon: float) -> float:
    """Give up on an oscillation that outlasts the panels; return the relative error of its mean line."""
    breaks, rates, _, values, _, errors = panels
    start, level = breaks[count], values[count - 1].sum()
    breaks[count + 1], rates[count], values[count] = horizon, 0.0, 0.0
    rates[count, 0] = level / start
    values[count, :2] = level * (horizon / start + 1) / 2, level * (horizon / start - 1) / 2
    errors[count + 1] = horizon / start
    return 1 / max(abs(level), 1.0)


def _without_negligible_tail(survival: Survival) -> Piecewise:
    """Drop the last panels where S cannot matter, so that a long solution looks back only so far."""
    breaks, series = survival.table.arrays
    count = len(series)
    while count > 1 and abs(series[count - 1, 0]) * survival.most_renewals < 1e-19:
        count -= 1
    return Piecewise(breaks[: count + 1], series[:count])


def _stops(kinks: Sequence[float], forcing_kinks: Sequence[float], horizon: float) -> Array:
    """Return the horizon and the first sums of kinks, where the solution is not smooth.

    Each further renewal smooths a kink, and the solver finds any that are left out by itself.
    """
    if not kinks and not forcing_kinks:
        return np.array([horizon])
    stops = newest = distinct_times(np.array([*kinks, *forcing_kinks]), horizon)
    if len(kinks) * stops.size > _MOST_SUMS:
        return np.append(stops, horizon)
    for _ in range(_MOST_TERMS):
        newest = distinct_times(np.add.outer(newest, kinks), horizon)
        more = distinct_times(np.append(stops, newest), horizon)
        if not newest.size or more.size > _MOST_STOPS + 4 * len(kinks):
            break
        stops = more
    return np.append(stops, horizon)


def distinct_times(times: Array, horizon: float, rounding: float = 1e-12) -> Array:
    """Sort the times before the horizon, and merge those that differ only by rounding."""
    times = np.unique(times[(times > 0) & (times < horizon)])
    return times[np.diff(times, append=horizon) > rounding * times]
