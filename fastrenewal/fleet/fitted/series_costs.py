"""The best intervals and the costs of many series systems at once, to the digits that limits need.

Each system's cost curve is a graded series up to the end of its life. A system that no basis settles gets
NaN, and needs a table of its own.
"""

import math
from collections.abc import Callable
from itertools import product
from typing import NamedTuple

import numpy as np

import fastrenewal_kernels as kernels

from ..._core.checks import Array, Values
from ..._core.grouping import split_by
from ...lifetimes.base import Lifetime
from ...lifetimes.named import DISTRIBUTIONS
from ...policies.policy import Policy
from ...policies.schedule import LEAST_SAVING
from ...solvers.graded import BASES, GradedBasis
from ..rows import Rows

_SYSTEMS_AT_ONCE = 500
_BASES = [basis for basis in BASES if basis.terms > BASES[0].terms]  # A whole life needs more than those.
_LAST_HAZARDS = (27.0, 17.0)  # Λ at the end of a series. A heavy tail needs the earlier end.
_MOST_LENGTHENING = 20  # Of that, where a replacement costs many repairs.
_COST_TOLERANCE = 1e-5
_INTERVAL_TOLERANCE = 1e-4
_SLOPE_TOLERANCE = 1e-3  # A greater error could hide a valley.
_CLEAR = 10  # Times the error: a difference of costs that can be trusted.
_NEWTON_STEPS = 5
_SECANT_STEPS = 6
_FAR = np.geomspace(1, 1e6, 25)[:, None]  # Times the end: where the hazard beyond it is sampled.


class _Systems(NamedTuple):
    """Series systems with equally many modes. The last axis of each field is the system."""

    laws: np.ndarray  # For each mode, a position in DISTRIBUTIONS.
    parameters: Array  # With the axes (parameter, mode, system).
    ratios: Array
    rates: Array
    intervals: Array
    longest: Array  # The longest interval allowed.
    risks: Array  # The greatest chance of a failure within it.

    def take(self, chosen: np.ndarray) -> "_Systems":
        """Return some of the systems."""
        return _Systems._make(each[..., chosen] for each in self)


@np.errstate(all="ignore")
def series_costs(rows: Rows, units: Array, laws: np.ndarray, parameters: Array, intervals: Array) -> Array:
    """Return each row's best interval, and the cost rates of that, of its `intervals` and of none.

    The `laws` and their `parameters` end in the axes (row, mode), and `units` convert their times.
    """
    rates = np.zeros(len(rows)) if rows.discount_rate is None else rows.discount_rate
    ratios = rows.preventive_cost / rows.failure_cost
    longest = np.full(len(rows), math.inf) if rows.max_interval is None else rows.max_interval
    risks = np.ones(len(rows)) if rows.max_failure_probability is None else rows.max_failure_probability
    terms = ratios, rates * units, intervals / units, longest / units, risks
    systems = _Systems(laws.T, parameters.swapaxes(1, 2), *terms)
    figures = np.full((4, len(rows)), math.nan)
    suited = np.flatnonzero(_is_suited(rows) & (parameters[1] > 0).all(axis=1))
    for members in split_by(rows.policy[suited]):
        at = suited[members]
        figures[:, at] = _solved(rows.policy_of(at), systems.take(at))
    figures[0] *= units
    figures[1:] *= rows.failure_cost / units
    return figures


def _is_suited(rows: Rows) -> np.ndarray:
    """Say where the cost has a classical form, and every interval up to some length is allowed."""
    is_suited = rows.where_policy(lambda policy: policy.is_classical) & (not rows.intervals)
    for column in rows.failure_free_time, rows.min_availability:
        if column is not None:
            is_suited &= column == 0
    if rows.discount_rate is not None:  # Discounted repairs without end are beyond a series.
        is_suited &= rows.where_policy(lambda policy: policy.renews) | (rows.discount_rate == 0)
    return is_suited


def _solved(policy: Policy, systems: _Systems) -> Array:
    found = np.full((4, systems.ratios.size), math.nan)
    for basis, last_hazard in product(_BASES, _LAST_HAZARDS):
        left = np.flatnonzero(np.isnan(found).any(axis=0))
        for chunk in kernels.threads.chunks(left.size, _SYSTEMS_AT_ONCE):
            found[:, left[chunk]] = _Curves(policy, systems.take(left[chunk]), basis, last_hazard).figures()
    return found


class _Modes:
    """The systems' laws, in batches of one mode and one kind of law."""

    def __init__(self, systems: _Systems) -> None:
        named, self._size = list(DISTRIBUTIONS.values()), systems.ratios.size
        self._batches: list[tuple[np.ndarray, Lifetime]] = []
        for mode, laws in enumerate(systems.laws):
            for members in split_by(laws):
                law = named[laws[members[0]]]
                assert law.form
                parameters = systems.parameters[: max(law.form.size, 2), mode, members]
                self._batches.append((members, law.from_columns(*parameters)))

    def cumulative_hazard(self, t: Array) -> Array:
        """Return Λ at times whose last axis is the system."""
        return self._added(lambda life, own: life._cumulative_hazard(own), t)

    def hazard(self, t: Array) -> Array:
        """Return λ at such times."""
        return self._added(lambda life, own: life._hazard(own), t)

    def limiting_hazard(self) -> Array:
        """Return the limit of λ."""
        return self._added(lambda life, _: life._limiting_hazard(), np.zeros(self._size))

    def time_at(self, cumulative_hazard: Array) -> Array:
        """Return about when Λ is so great, by Newton's method in logarithms from when one mode's is."""
        t = np.full(self._size, math.inf)
        for members, life in self._batches:
            t[members] = np.minimum(t[members], life._isf(np.exp(-cumulative_hazard[members])))
        for _ in range(_NEWTON_STEPS):
            so_far = self.cumulative_hazard(t)
            t = t * (cumulative_hazard / so_far) ** (so_far / (t * self.hazard(t)))
        return t

    def _added(self, function: Callable[[Lifetime, Array], Values], t: Array) -> Array:
        total = np.zeros(t.shape)
        for members, life in self._batches:
            total[..., members] += function(life, t[..., members])
        return total


class _Curves:
    """The cost of a cycle and its length, both discounted. Time is a share of each system's end."""

    def __init__(self, policy: Policy, systems: _Systems, basis: GradedBasis, last_hazard: float) -> None:
        self._policy, self._systems, self._basis, self._modes = policy, systems, basis, _Modes(systems)
        most = 1 if policy.renews else _MOST_LENGTHENING
        self._ends = self._modes.time_at(last_hazard * systems.ratios.clip(1, most))
        self._outlasting = math.exp(-last_hazard)
        ratios, self._rates = systems.ratios[:, None], (systems.rates * self._ends)[:, None]
        self._discount = np.exp(-self._rates * basis.times)
        used = self._modes.cumulative_hazard(basis.times[:, None] * self._ends).T
        failed, surviving = -np.expm1(-used), self._discount * np.exp(-used)

        if not policy.renews:
            failures, lasting, marginal = used, self._discount, self._growth(used)
        elif policy.keeps_calendar:
            failures, lasting = self._renewals(failed), self._discount
            marginal = self._growth(failures)
        else:
            failures, lasting, marginal = failed, surviving, (1 - ratios) * self._growth(used)
        cost, length = ratios * lasting + self._discounted(failures), lasting @ basis.to_integrals
        # This has the sign of the cost rate's slope.
        self._slopes = (marginal - ratios * self._rates * basis.times) * (length / basis.times) - cost
        self._slopes[:, 0] = -systems.ratios
        self._series = np.array([cost, length, self._slopes]) @ basis.to_series
        self._errors = basis.error(self._series)

        if policy.renews:
            life = surviving @ basis.to_integrals
            self._baseline = self._discounted(failed)[:, -1] / life[:, -1]
            self._baseline_error = (basis.error(life @ basis.to_series) + surviving[:, -1]) / life[:, -1]
            self._errors[0] += basis.error(failed @ basis.to_series)
        else:
            self._baseline = self._modes.limiting_hazard() * self._ends
            self._baseline_error = np.zeros(self._ends.size)

    def figures(self) -> Array:
        """Return the figures of `series_costs`, in units of a failure's cost."""
        longest = self._longest_intervals()
        best, least, error = self._lowest_valleys(longest)
        at_longest, its_error = self._priced(longest)
        margin = np.where(least < math.inf, 1 - least / at_longest - LEAST_SAVING, -1.0)
        pays, error = margin > 0, error + its_error
        is_settled = (abs(margin) > _CLEAR * error) & (self._errors[2] < _SLOPE_TOLERANCE)
        best, least = np.where(pays, best, longest), np.where(pays, least, at_longest)
        is_settled &= (longest <= 1) | self._is_dearer_beyond(least)

        cost, cost_error = self._priced(self._systems.intervals / self._ends)
        is_settled &= error + cost_error + self._baseline_error < _COST_TOLERANCE
        return np.where(
            is_settled, [best * self._ends, *np.array([least, cost, self._baseline]) / self._ends], math.nan
        )

    def _longest_intervals(self) -> Array:
        longest, risks = self._systems.longest, self._systems.risks
        if (risks < 1).any():
            longest = np.minimum(
                longest, np.where(risks < 1, self._modes.time_at(-np.log1p(-risks)), math.inf)
            )
        return longest / self._ends

    def _priced(self, intervals: Array) -> tuple[Array, Array]:
        """Return the cost rate at each system's interval, however long, and its relative error."""
        cost, error = self._cost_rates(np.arange(intervals.size), np.minimum(intervals, 1.0))
        error[intervals > 1] = math.inf
        is_unplanned = intervals == math.inf if self._policy.keeps_calendar else intervals > 1
        return np.where(is_unplanned, self._baseline, cost), np.where(
            is_unplanned, self._baseline_error, error
        )

    def _is_dearer_beyond(self, least: Array) -> np.ndarray | bool:
        """Say where no interval past the end costs less than `least`."""
        is_block = self._policy.renews and self._policy.keeps_calendar
        if is_block or (self._policy.renews and self._outlasting < LEAST_SAVING):
            return True  # After the first life, H sets no record; and an age saves at most its survivors.
        hazards = self._modes.hazard(_FAR * self._ends) * self._ends
        if self._policy.renews:
            cannot_pay = (1 - self._systems.ratios) * hazards.max(axis=0) < self._baseline
            return cannot_pay | (least < self._baseline * (1 - self._outlasting))
        at_end, _ = self._cost_rates(np.arange(least.size), np.ones(least.size))
        return np.minimum(at_end, hazards.min(axis=0)) >= least

    def _lowest_valleys(self, longest: Array) -> Array:
        """Return the lowest valley up to `longest` (NaN if its place is unsure), its cost and error."""
        basis, slopes = self._basis, self._slopes
        system, node = np.nonzero((slopes[:, :-1] < 0) & (slopes[:, 1:] >= 0))
        low, high = basis.times[node], basis.times[node + 1]
        below, above = slopes[system, node], slopes[system, node + 1]
        steepness, series = (above - below) / np.log(high / low), self._series[2:, system]
        t, slope, earlier, earlier_slope = high, above, low, below
        for _ in range(_SECANT_STEPS):
            step = np.nan_to_num(slope * (t - earlier) / (slope - earlier_slope), posinf=0.0, neginf=0.0)
            earlier, earlier_slope = t, slope
            t = (t - step).clip(low, high)
            (slope,) = self._at(series, t)
        is_placed = abs(slope) + self._errors[2, system] < _INTERVAL_TOLERANCE * steepness
        costs, errors = self._cost_rates(system, t)
        costs[t > longest[system]] = math.nan
        lowest = np.array([[math.nan], [math.inf], [0.0]]).repeat(self._ends.size, axis=1)
        np.fmin.at(lowest[1], system, costs)
        chosen = costs == lowest[1, system]
        lowest[0, system[chosen]] = np.where(is_placed, t, math.nan)[chosen]
        lowest[2, system[chosen]] = errors[chosen]
        return lowest

    def _cost_rates(self, systems: np.ndarray, t: Array) -> tuple[Array, Array]:
        """Return the cost rate of some systems at a time each, and its relative error."""
        cost, length = values = self._at(self._series[:2, systems], t)
        return cost / length, (self._errors[:2, systems] / abs(values)).sum(axis=0)

    def _at(self, series: Array, t: Array) -> Array:
        as_array, cycles = kernels.jit.as_kernel_array, np.zeros((1, t.size), np.int64)
        return kernels.graded.values(as_array(series[:, None]), cycles, as_array(t[None]), self._basis.roots)[
            0
        ].T

    def _renewals(self, failed: Array) -> Array:
        """Solve H = F + H ∗ F."""
        basis = self._basis
        cdfs = np.nan_to_num(failed @ basis.to_series)
        operators = np.eye(basis.terms) - basis.convolution(cdfs).swapaxes(1, 2)
        return np.linalg.solve(operators, cdfs[..., None])[..., 0] @ basis.to_values

    def _growth(self, values: Array) -> Array:
        """Return t times the derivative."""
        basis = self._basis
        slopes = values @ (basis.to_series @ basis.to_slopes @ basis.to_values)
        return slopes * basis.times ** (1 / basis.power) / basis.power

    def _discounted(self, counts: Array) -> Array:
        """Return ∫ exp(−rate·t) dN, by parts."""
        return self._discount * counts + self._rates * ((self._discount * counts) @ self._basis.to_integrals)
