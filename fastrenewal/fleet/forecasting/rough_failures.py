"""A row's expected failures under hundreds of laws at once, on a coarse lattice of time.

Only their ratios to those under the fitted law are used, from which most of the lattice's error cancels.
Times are in the row's fitted scale, and results have the fitted law first along their first axis.
"""

import math

import numpy as np

from ..._core.checks import Array
from ...solvers.tallies import place
from ..rows import Rows
from .alternatives import Alternatives
from .downtime_outlook import Downtimes

_STEPS_A_SPREAD = 4  # Between the quartiles of the life.
_STEPS_A_CYCLE = 10
_FEWEST_STEPS, _MOST_STEPS = 16, 2048
_MOST_REPAIR_STEPS = 64
_DOWNTIME_STEPS = 48
_DAMPING = 1e-8  # Of what a transform wraps around.
_ENDLESS = 1e12  # A cumulative hazard.
_LEAST_SURVIVAL = 1e-3  # Of half a step, which keeps the renewals finite.


class RoughFailures:
    """The failures of a `row` that keeps its `interval`, under its own law and its `alternatives`."""

    def __init__(self, rows: Rows, row: int, interval: float, alternatives: Alternatives) -> None:
        self._life, self._policy, self._alternatives = rows.law(row), rows.policy_of(row), alternatives
        self._interval, self._downtimes = interval, Downtimes.of(rows, row)
        restoration = 0.0 if rows.restoration is None else np.nan_to_num(rows.restoration[row])
        self._restoration = np.full(1 + alternatives.weights.size, restoration)
        if alternatives.restoration is not None and not self._policy.renews:
            self._restoration[1:] = alternatives.restoration
        self._is_kijima_2 = rows.kijima is not None and rows.kijima[row] == 2

    @np.errstate(all="ignore")
    def so_far(self, ages: Array, due: Array, units: Array, times: Array) -> Array:
        """Return the failures of so many `units` of each age, as (law, time).

        Each law has its own mean downtime, so that one with more failures also has less time for them.
        """
        planned, failure = self._downtimes
        if not (planned or failure):
            return self._while_running(ages, due, units, times)
        running = np.union1d(times, times[-1] * np.linspace(0, 1, _DOWNTIME_STEPS + 1)[1:] ** 2)
        failures = self._while_running(ages, due, units, running)
        replacements = np.fmax(running - np.average(due, weights=units), 0.0) / self._interval
        dates = running + planned * replacements + failure * failures / units.sum()
        by_law = zip(np.pad(dates, [(0, 0), (1, 0)]), np.pad(failures, [(0, 0), (1, 0)]), strict=True)
        return np.array([np.interp(times, *each) for each in by_law])

    def _while_running(self, ages: Array, due: Array, units: Array, times: Array) -> Array:
        ages, horizon = np.where(due > 0, ages, 0.0), times[-1]
        if self._policy.renews and not (self._policy.keeps_calendar and self._interval < math.inf):
            return self._by_age(ages, due, units, times)
        cycle = min(self._interval, horizon)
        cycles, rest = place(np.maximum(times - due[:, None], 0.0), cycle)
        # A new unit follows the others twice: for what is left of the last cycle, and for a whole one.
        starts = np.append(ages, 0.0)
        lengths = np.minimum(times, due[:, None])
        of_new = np.append(rest, cycle)
        find = self._renewals if self._policy.renews else self._repairs
        first, later = find(starts, lengths, of_new)
        last_cycles = units @ later[:, :-1].reshape(-1, *rest.shape)
        return units @ first + last_cycles + later[:, -1:] * (units @ cycles)

    def _by_age(self, ages: Array, due: Array, units: Array, times: Array) -> Array:
        """Replace at failure, and at the interval's age."""
        step = self._step(times[-1])
        if self._interval < times[-1]:
            step = self._interval / math.ceil(self._interval / step)
        edges = _edges(step, times[-1])
        failing = self._first_failures(ages, due, edges)
        nearness = np.maximum(1 - abs(due[:, None] / step - np.arange(edges.size - 1)), 0.0)
        planned = (units * (1 - failing.sum(axis=2))) @ nearness
        first = units @ failing
        later = self._following((first + planned)[:, None], edges, self._interval)[:, 0]
        return _read(first + later, edges, times)

    def _renewals(self, starts: Array, lengths: Array, of_new: Array) -> tuple[Array, Array]:
        """Return the failures of the aged units, as (law, unit, time), and those of a new one."""
        span = max(lengths.max(), of_new.max())
        edges = _edges(self._step(span), span)
        first = self._first_failures(starts, np.full(starts.size, math.inf), edges)
        failures = first + self._following(first, edges, math.inf)
        aged = [_read(failures[:, unit], edges, own) for unit, own in enumerate(lengths)]
        return np.stack(aged, axis=1), _read(failures[:, -1], edges, of_new)

    def _repairs(self, starts: Array, lengths: Array, of_new: Array) -> tuple[Array, Array]:
        """Return what `_renewals` does, averaged over the repairs that the machines may have had."""
        ends = starts[:-1, None] + lengths
        times = np.concatenate([starts[:-1], ends.ravel(), of_new])
        if self._restoration.any():
            edges = _edges(max(self._step(times.max()), times.max() / _MOST_REPAIR_STEPS), times.max())
            repairs = _read(self._imperfect_repairs(edges), edges, times)
        else:
            repairs = self._hazards(times[None])
        before, after, new = np.split(repairs, [len(ends), len(ends) + ends.size], axis=1)
        return after.reshape(-1, *ends.shape) - before[..., None], new

    def _imperfect_repairs(self, edges: Array) -> Array:
        """Follow a new machine. Under Kijima II, those repaired in one step get their mean virtual age."""
        nodes, left = 2 * edges[1] * np.arange(edges.size - 1), 1 - self._restoration
        failures = -np.diff(np.exp(-self._hazards(edges[None])))
        age_totals = failures * nodes
        for at, node in enumerate(nodes):
            mean_age = np.clip(np.nan_to_num(age_totals[:, at] / failures[:, at]), 0.0, node)
            virtual_age = (left * (mean_age if self._is_kijima_2 else node))[:, None]
            hazards = self._hazards(virtual_age + np.append(0.0, edges[at + 1 :] - node))
            hazards = np.maximum(hazards[:, 1:] - hazards[:, :1], 0.0)
            following = -failures[:, at, None] * np.diff(np.exp(hazards[:, :1] - hazards))
            failures[:, at] *= 1 + hazards[:, 0]
            failures[:, at + 1 :] += following
            age_totals[:, at + 1 :] += following * (virtual_age + nodes[at + 1 :] - node)
        return failures

    def _first_failures(self, ages: Array, due: Array, edges: Array) -> Array:
        """Return the chance of a first failure between the edges and before `due`, as (law, unit, step)."""
        used = edges[: edges.searchsorted(due.max()) + 2]
        reached = ages[:, None] + np.minimum(used, due[:, None])
        hazards = self._hazards(reached.reshape(1, -1)).reshape(-1, *reached.shape)
        survival = np.exp(hazards[..., :1] - hazards)
        survival[hazards[..., 0] >= _ENDLESS, 1:] = 0.0
        chances = np.zeros((*survival.shape[:2], edges.size - 1))
        chances[..., : used.size - 1] = -np.diff(survival)
        return chances

    def _following(self, new_units: Array, edges: Array, interval: float) -> Array:
        """Return the failures in each step that follow from `new_units`, as (law, unit, step)."""
        size = edges.size - 1
        failing = self._first_failures(np.zeros(1), np.array([interval]), edges)
        failing[..., 0] = np.minimum(failing[..., 0], 1 - _LEAST_SURVIVAL)
        ending = failing.copy()
        if interval < edges[-1]:
            ending[..., edges.searchsorted(interval) - 1] += 1 - failing.sum(axis=2)
        room = 1 << math.ceil(math.log2(1.5 * size))
        damping = _DAMPING ** (np.arange(size) / room)
        new, fails, ends = (np.fft.rfft(each * damping, room) for each in (new_units, failing, ending))
        return np.fft.irfft(new * (fails / (1 - ends)), room)[..., :size] / damping

    def _hazards(self, ages: Array) -> Array:
        """Return Λ as (law, age), for one row of ages or one for each law."""
        others = self._alternatives.cumulative_hazard(ages if len(ages) == 1 else ages[1:])
        return np.fmin(np.vstack([self._life.cumulative_hazard(ages[0]), others]), _ENDLESS)

    def _step(self, span: float) -> float:
        low, high = self._life.ppf([0.25, 0.75])
        wanted = min((high - low) / _STEPS_A_SPREAD, self._interval / _STEPS_A_CYCLE)
        return float(np.clip(wanted, span / _MOST_STEPS, span / _FEWEST_STEPS))


def _edges(step: float, span: float) -> Array:
    """Return the times that part the nodes 0, step, 2·step and so on."""
    return np.append(0.0, step * (np.arange(math.ceil(span / step) + 1) + 0.5))


def _read(failures: Array, edges: Array, times: Array) -> Array:
    """Add up the failures of each step, as (law, step), to some times."""
    step = np.minimum(edges.searchsorted(times, "right"), edges.size - 1) - 1
    still_to_come = (edges[step + 1] - times) / np.diff(edges)[step]
    return failures.cumsum(axis=1)[:, step] - still_to_come * failures[:, step]
