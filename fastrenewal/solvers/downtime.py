"""The chance U = 1 − A of being down, when lives and repairs alternate.

A cycle is a life and its repair, with the law G. Then U = D + U∗dG, where D(t) is the chance of being in the
first repair at t. Unlike the equation for A, this one has nothing to resolve where repairs are very short.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from .._core.checks import Array
from .._core.piecewise import Piecewise, mesh, tabulate
from .._core.running.progress import progress
from ..lifetimes.atoms import MOST_POINTS, ROUNDING, Atoms
from ..lifetimes.base import Lifetime
from ..lifetimes.traits import atoms_of, cdf_error, typical_life
from . import equation

_EPSILON = 2.0**-52
_NEGLIGIBLE = 1e-24  # A chance, even if millions of them add up.
_MOST_CYCLES = 20_000
_MOST_KINKS = 2_000
_FINER = 4  # The laws' tables against the cycle's, which would otherwise try to resolve their errors.


@dataclass(frozen=True)
class _Cycle:
    """Tables of the cycle's survival function and of D, and D as it is to be evaluated."""

    survival: equation.Survival
    first_repair: Piecewise
    first_repair_at: Callable[[Array], Array]


@dataclass(frozen=True)
class _Continuous:
    """U from the solver."""

    cycle: _Cycle
    later_repairs: Piecewise
    error: float

    def chance(self, t: Array) -> Array:
        """Return U(t)."""
        return self.cycle.first_repair_at(t) + self.later_repairs(t) * (t > 0)

    def total(self, t: Array) -> Array:
        """Return the expected time down by t."""
        return self.cycle.first_repair.integral_to(t) + self.later_repairs.integral_to(t)


@dataclass(frozen=True)
class _Steps:
    """U as a step function, with its level and its integral at each of the rising `times`."""

    times: Array
    levels: Array
    totals: Array
    error: float

    def chance(self, t: Array) -> Array:
        """Return U(t)."""
        return self.levels[self.times.searchsorted(t * (1 + ROUNDING), "right") - 1]

    def total(self, t: Array) -> Array:
        """Return the expected time down by t."""
        last = self.times.searchsorted(t, "right") - 1
        return self.totals[last] + self.levels[last] * (t - self.times[last])


Downtime = _Continuous | _Steps


def solve_downtime(life: Lifetime, repair_time: Lifetime, horizon: float, tol: float) -> Downtime:
    """Return U on [0, horizon], aiming at an absolute error of `tol`."""
    lives, repairs = atoms_of(life, horizon), atoms_of(repair_time, horizon)
    if repairs and not repairs.sf(np.zeros(())):
        return _Steps(times=np.zeros(1), levels=np.zeros(1), totals=np.zeros(1), error=0.0)
    if lives and repairs:
        return _follow_cycles(lives.up_to(horizon), repairs.up_to(horizon), horizon)
    if lives:
        cycle = _with_discrete_term(lives, repair_time, partial(_survival_of_atoms, lives), horizon, tol)
        # In the answer, a time that only rounding leaves short of a failure counts as reaching it.
        cycle = replace(
            cycle,
            first_repair_at=partial(_difference, partial(_survival_of_sum, lives, repair_time), lives.sf),
        )
    else:
        equation.check_start(life)
        if repairs:
            cycle = _with_discrete_term(repairs, life, life.sf, horizon, tol)
        else:
            cycle = _of_continuous_terms(life, repair_time, horizon, tol)
    survival = cycle.survival
    renewals = equation.solve(
        survival, cycle.first_repair, (), tol, floor=1.0, echo_width=equation.spread_of(survival.table)
    )
    if renewals.given_up_at == math.inf:
        return _Continuous(cycle, renewals.values, renewals.error)
    # The oscillation outlasts the panels. The solver's line suits a count, but U stays about its limit.
    series = renewals.values.coefficients.copy()
    series[-1] = 0.0
    series[-1, 0] = cycle.first_repair.integral() / survival.table.integral()
    return _Continuous(cycle, replace(renewals.values, coefficients=series), error=1.0)


def _of_continuous_terms(life: Lifetime, repair_time: Lifetime, horizon: float, tol: float) -> _Cycle:
    """Tabulate D = f∗S_repair, whose terms are all positive, and the cycle's survival function S + D."""
    up, down = (
        equation.tabulate_survival(law, horizon, tol / _FINER, is_dense=True) for law in (life, repair_time)
    )
    slope = up.table.derivative()

    def functions(t: Array) -> tuple[Array, Array]:
        first_repair = -slope.convolve(down.table, t)
        return up.table(t) + first_repair, first_repair

    kinks = _kinks_of_sum(up.kinks, down.kinks, horizon)
    mean = (up.table.integral() + down.table.integral()) / 2  # At most the cycle's, within the horizon.
    breaks = np.union1d(up.table.breaks, kinks)
    joint = tabulate(functions, breaks, equation.table_tolerance(tol), 1.0, span=mean, kinks=kinks)
    table, first_repair = (Piecewise(joint.breaks, series, joint.error) for series in joint.coefficients)
    survival = equation.Survival(table, kinks, 2 * horizon / mean, joint.error + up.error + down.error)
    return _Cycle(survival, first_repair, first_repair)


def _with_discrete_term(
    atoms: Atoms, law: Lifetime, life_survival: Callable[[Array], Array], horizon: float, tol: float
) -> _Cycle:
    """Tabulate a cycle of a discrete and a continuous term; D is its survival function less the life's."""
    atoms = atoms.up_to(horizon)
    atoms = Atoms.merged(atoms.times, atoms.chances * (atoms.chances > _NEGLIGIBLE), atoms.beyond)
    if atoms.times.size > _MOST_KINKS:
        raise ValueError(
            f"a discrete life or repair_time may take up to {_MOST_KINKS:,} values within the horizon, "
            f"got {atoms.times.size:,}; simulate_availability takes any"
        )
    own = equation.tabulate_survival(law, horizon, tol)
    kinks = _kinks_of_sum(tuple(atoms.times.tolist()), own.kinks, horizon)
    mean = own.table.integral() + float(atoms.times @ atoms.chances) + atoms.beyond * horizon
    mean = min(mean / 2, horizon)
    cycle_survival = partial(_survival_of_sum, atoms, law)
    first_repair_at = partial(_difference, cycle_survival, life_survival)

    breaks = np.union1d(mesh(typical_life(law), horizon, kinks), own.table.breaks)
    fit = partial(tabulate, tol=equation.table_tolerance(tol), floor=1.0, span=mean, kinks=frozenset(kinks))
    table = fit(cycle_survival, breaks)
    first_repair = fit(first_repair_at, table.breaks, one_sided=True)
    survival = equation.Survival(table, kinks, 2 * horizon / mean, table.error + cdf_error(law))
    return _Cycle(survival, first_repair, first_repair_at)


def _survival_of_sum(atoms: Atoms, law: Lifetime, t: Array) -> Array:
    surviving = np.full(np.shape(t), atoms.beyond)
    for time, chance in zip(atoms.times, atoms.chances, strict=True):
        surviving += chance * law.sf(t - time)
    return surviving


def _survival_of_atoms(atoms: Atoms, t: Array) -> Array:
    """Return S with its jumps at the very times of the atoms, where a table has its breaks."""
    return atoms.surviving[atoms.times.searchsorted(t, "right")]


def _difference(first: Callable[[Array], Array], second: Callable[[Array], Array], t: Array) -> Array:
    return first(t) - second(t)


def _kinks_of_sum(first: tuple[float, ...], second: tuple[float, ...], horizon: float) -> tuple[float, ...]:
    """Return each term's kinks, and their sums unless there are too many, which tables then find."""
    if not first and not second:
        return ()
    sums = np.add.outer(first, second).ravel() if len(first) * len(second) <= _MOST_KINKS else ()
    return tuple(equation.distinct_times(np.array([*first, *second, *sums]), horizon).tolist())


def _follow_cycles(lives: Atoms, repairs: Atoms, horizon: float) -> _Steps:
    """List each time at which a discrete life or repair can end, cycle by cycle, with its chance."""
    starts = Atoms(np.zeros(1), np.ones(1))
    times, changes = [np.zeros(1)], [np.zeros(1)]
    cycles = listed = 0
    with progress("Solving", _MOST_CYCLES) as advance:
        while starts.times.size:
            failures = _likely(starts + lives, horizon)
            starts = _likely(failures + repairs, horizon)
            times += [failures.times, starts.times]
            changes += [failures.chances, -starts.chances]
            cycles += 1
            advance(1)
            listed += failures.times.size + starts.times.size
            if cycles > _MOST_CYCLES or listed > MOST_POINTS:
                raise ValueError(
                    f"with a discrete life and repair_time, a horizon of {horizon:g} holds too many cycles "
                    "to follow; shorten it, which leaves the limit the same, or use simulate_availability"
                )
    order = np.concatenate(times).argsort(kind="stable")
    ends, levels = np.concatenate(times)[order], np.concatenate(changes)[order].cumsum()
    totals = np.append(0.0, np.cumsum(levels[:-1] * np.diff(ends)))
    return _Steps(ends, levels, totals, 8 * _EPSILON * (cycles + math.sqrt(listed)))


def _likely(atoms: Atoms, horizon: float) -> Atoms:
    """Keep the atoms that can matter by the horizon."""
    is_kept = (atoms.chances > _NEGLIGIBLE) & (atoms.times <= horizon * (1 + ROUNDING))
    return Atoms(atoms.times[is_kept], atoms.chances[is_kept])
