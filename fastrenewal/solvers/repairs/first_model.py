"""Kijima's first model: a repair undoes a share of the wear since the repair before it."""

import math
from dataclasses import dataclass

import numpy as np

import fastrenewal_kernels as kernels

from ..._core.checks import Array
from ..._core.piecewise import Piecewise, mesh, tabulate
from ...lifetimes.base import Lifetime
from ...lifetimes.residual import residual
from ...lifetimes.traits import cdf_error, least_accurate_survival, typical_life
from ..equation import between_bounds, distinct_times
from .solution import Repairs

_MOST_PANELS = 6_000
_MOST_PIECES = 15_000_000  # Of integrals, in one attempt: a second or two.
_MOST_STOPS = 300
_MOST_GENERATIONS = 8  # Each failure smooths a kink, and the solver finds the faint ones by itself.
_MOST_HAZARD = 1e12  # Beyond this, a life is too short for floats to tell its ends apart.
_ROUGHER_TOLERANCES = (1e-6, 1e-3)
# The panels and tables aim this far below the tolerance, and the estimate is this many times their errors.
_PANEL_MARGIN, _TABLE_MARGIN, _SAFETY = 100, 400, 5
_FINEST_PANEL, _FINEST_TABLE = 2e-14, 4e-15
_SHORT_OF_THE_END = 1 - 1e-6  # The share of a bounded life that the virtual age is followed through.
_RESOLUTION = 1e-14  # Of times.


def solve(life: Lifetime, horizon: float, restoration: float, tol: float, age: float = 0.0) -> Repairs:
    """Solve for a restoration strictly between 0 and 1.

    With q = 1 − restoration, a failure at time t leaves the virtual age q·(age + t). Where the solver cannot
    get to the horizon, H goes on at the hazard of that age, and ``error`` is 1.

    References
    ----------
    Kijima, "Some results for repairable systems with general repair", 1989.
    Brunner, *Collocation Methods for Volterra Integral and Related Functional Differential Equations*, 2004.
    """
    q = 1 - restoration
    unit = _Unit(residual(life, age), residual(life, q * age), q)
    with np.errstate(all="ignore"):
        end = unit.last_solvable_time(horizon)
        for aim in (tol, *(rougher for rougher in _ROUGHER_TOLERANCES if rougher > tol)):
            added, error = _march(unit, end, aim)
            if added.breaks[-1] == end:
                break
    solution = _FirstModelSolution(unit, added)
    if added.breaks[-1] < horizon:
        return Repairs(solution.failures, solution.rates, np.append(added.breaks, horizon), 1.0)
    error += _extrapolated_share(life, q * (age + horizon))
    return Repairs(solution.failures, solution.rates, added.breaks, error)


def _extrapolated_share(life: Lifetime, age: float) -> float:
    """Return the share of the units of this age that live on to where the law only guesses its hazard."""
    least = least_accurate_survival(life)
    return least and least / max(float(life.sf(age)), least)


@dataclass(frozen=True, slots=True)
class _Unit:
    first: Lifetime  # The law of the first failure.
    repaired: Lifetime  # That of the life after a repair at time 0. One at time t starts from its age q·t.
    q: float

    def last_solvable_time(self, horizon: float) -> float:
        """Return the horizon, unless failures come too fast to be counted before it."""
        oldest = self.q * horizon
        if self.repaired._cumulative_hazard(np.array(oldest)) <= _MOST_HAZARD:
            return horizon
        return _time_beyond(self.repaired, _MOST_HAZARD, oldest) * _SHORT_OF_THE_END / self.q

    def stops(self, end: float) -> Array:
        """Return the times at which h is least smooth, and then `end`."""
        kinks = np.array(self.repaired._kinks())
        if not kinks.size:
            return np.array([end])
        stops = newest = distinct_times(np.concatenate([self.first._kinks(), kinks, kinks / self.q]), end)
        for _ in range(_MOST_GENERATIONS):
            if stops.size + newest.size * kinks.size > _MOST_STOPS:
                break
            # A unit repaired at s reaches the virtual age k at the time k + (1 − q)·s, if q·s is below k.
            repairs, ages = np.meshgrid(newest, kinks)
            newest = distinct_times((ages + (1 - self.q) * repairs)[self.q * repairs < ages], end)
            stops = distinct_times(np.append(stops, newest), end)
        return np.append(stops, end)


@dataclass(frozen=True, slots=True)
class _FirstModelSolution:
    unit: _Unit
    added: Piecewise  # H − F₁.

    def failures(self, t: Array) -> Array:
        unit, end = self.unit, self.added.breaks[-1]
        t = np.asarray(t, dtype=np.float64)
        with np.errstate(all="ignore"):
            first_failed = unit.first._cdf(t)
            failed = first_failed if unit.first is unit.repaired else unit.repaired._cdf(t)
        failures = first_failed + between_bounds(self.added(t), first_failed, failed)
        if (t > end).any():
            later = unit.repaired.cumulative_hazard(unit.q * t) - unit.repaired.cumulative_hazard(
                unit.q * end
            )
            return failures + np.maximum(later, 0.0) / unit.q
        return failures

    def rates(self, t: Array) -> Array:
        unit, end = self.unit, self.added.breaks[-1]
        added = np.maximum(self.added.derivative()(t), 0.0)
        # Before a life can have ended, the series' error would swamp a tiny density.
        rates = unit.first.pdf(t) + np.where(unit.first.cdf(t) > 1e-11, added, 0.0)
        return np.where(t > end, unit.repaired.hazard(unit.q * t), rates) if np.any(t > end) else rates


def _march(unit: _Unit, end: float, tol: float) -> tuple[Piecewise, float]:
    """Return H − F₁ as far as the work allows, and its estimated error."""
    hazard = _tabulate_hazard(unit.repaired, unit.q * end, end, tol)
    first = hazard if unit.first is unit.repaired else _tabulate_hazard(unit.first, 0.0, end, tol)
    order = kernels.panels.ORDER
    breaks = np.empty(_MOST_PANELS + 1)
    rates, added = np.empty((_MOST_PANELS, order)), np.empty((_MOST_PANELS, order + 1))
    panel_tol = max(tol / _PANEL_MARGIN, _FINEST_PANEL, min(hazard.error, first.error, 1e-8))
    count, error = kernels.last_repair.march(
        hazard.arrays, first.arrays, unit.q, unit.stops(end), panel_tol, _MOST_PIECES, (breaks, rates), added
    )
    if not count:
        raise ValueError(f"the failures of {unit.first} under Kijima's first model cannot be solved for")
    solved = Piecewise(breaks[: count + 1].copy(), added[:count].copy())
    return solved, _SAFETY * (error + hazard.error + first.error)


def _tabulate_hazard(life: Lifetime, oldest: float, end: float, tol: float) -> Piecewise:
    """Tabulate Λ up to `end`, or as far as a unit of the age `oldest` can survive."""
    at_oldest, at_end = life._cumulative_hazard(np.array([oldest, end]))
    enough = at_oldest + kernels.last_repair.NEGLIGIBLE_HAZARD
    left_out = 0.0
    if not at_end <= 2 * enough:
        end = _time_beyond(life, enough, end)
        left_out = math.exp(at_oldest - life._cumulative_hazard(np.array(end)))
    kinks, aim = life._kinks(), max(tol / _TABLE_MARGIN, _FINEST_TABLE)
    try:
        table = tabulate(life._cumulative_hazard, mesh(typical_life(life), end, kinks), aim, 1.0, kinks=kinks)
    except ValueError as error:
        raise ValueError(
            f"the horizon is too long: the hazard of {life} is not known at the ages that a unit then reaches"
        ) from error
    return Piecewise(*table.arrays, table.error + left_out + cdf_error(life) + _FINEST_TABLE)


def _time_beyond(life: Lifetime, level: float, high: float) -> float:
    """Return a time before `high` at which Λ is a little above `level`, or else the last with a finite Λ."""
    low = 0.0
    while high - low > _RESOLUTION * high:
        times = np.linspace(low, high, 33)
        values = life._cumulative_hazard(times)
        beyond = int(np.argmin(values <= level))
        low, high = times[beyond - 1], times[beyond]
        if values[beyond] <= 2 * level:
            return float(high)
    return float(high if np.isfinite(life._cumulative_hazard(np.array(high))) else low * (1 - _RESOLUTION))
