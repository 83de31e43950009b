"""The failures of each kind of row in one lead time. Rows with a named law are solved many at a time."""

import math
from collections.abc import Iterator

import numpy as np

import fastrenewal_kernels as kernels

from ..._core.accuracy import warn_accuracy
from ..._core.checks import Array
from ..._core.grouping import split_by
from ..._core.running.progress import progress
from ...lifetimes.base import Lifetime
from ...lifetimes.named import DISTRIBUTIONS
from ...lifetimes.traits import cdf_error
from ...policies.registry import POLICIES
from ...solvers.counting.windows import Tables, WindowCounts, calendar_counts, phases_of, stationary_counts
from ...solvers.graded import BASES, GradedBasis
from ...solvers.tallies import MOST_CYCLES, Tallies, place
from ...solvers.unlike_tallies import UnlikeTallies, cdf_series, periods_of
from ..rows import Rows, distinct_rows

PHASES = 32
_FINER = 9  # Times as many phases, for a large demand. It is odd, so that the usual ones are among them.
_LARGE_DEMAND = 20
_CELLS_A_SPREAD, _MOST_CELLS = 16, 4096  # The spread is that between the quartiles of the life.
_TOLERANCE, _ALLOWED_ERROR = 1e-6, 1e-4
_FEWEST_IN_A_BATCH = 16
_POINTS_AT_ONCE = 100_000
_MOST_ONE_BY_ONE = 5000  # About 10 ms each.
_IMPERFECT_WEIGHT = 25
_SETTLING_REPAIRS, _MOST_SETTLING_REPAIRS = 8, 60  # The first is divided by the restoration.
_SETTLED = 0.02
Solved = Iterator[tuple[np.ndarray, WindowCounts]]


class LeadTimeDemand:
    """`rows` that keep their `intervals`, with long-run `failure_rates`, over `leads` of operating time.

    Attributes
    ----------
    causes
        Why a row has no count, or "". They are known once all have been `solved`.
    """

    @np.errstate(all="ignore")
    def __init__(self, rows: Rows, intervals: Array, failure_rates: Array, leads: Array) -> None:
        self._rows, self.causes = rows, np.full(len(rows), "", object)
        self._intervals, self._leads = intervals / rows.scale, leads / rows.scale
        self._rates = failure_rates * rows.scale
        self._restoration = np.array([policy.restoration for policy in POLICIES.values()])[rows.policy]
        if rows.restoration is not None:
            self._restoration = np.fmax(self._restoration, rows.restoration)
        is_planned = intervals < math.inf
        self._has_calendar = rows.where_policy(lambda policy: policy.keeps_calendar) & is_planned
        is_large = rows.count * failure_rates * leads > _LARGE_DEMAND
        self._phases = np.where(self._has_calendar, np.where(is_large, _FINER * PHASES, PHASES), 1)
        # Tables span an interval under a calendar, and else the lead time, with replacements by age.
        self._horizons = np.where(self._has_calendar, self._intervals, self._leads)
        self._age_limits = np.where(self._has_calendar, math.inf, self._intervals)
        spreads = rows.of_each_law(lambda life, _: life.ppf(0.75) - life.ppf(0.25))
        widths = np.minimum(self._leads, self._horizons) / np.minimum(spreads, self._intervals)
        cells = _CELLS_A_SPREAD * 2 ** np.ceil(np.log2(np.fmax(widths, 1.0)))
        self._cells = np.minimum(cells, _MOST_CELLS).astype(np.intp)

        cycles = self._leads * np.maximum(1 / self._intervals, self._rates * (self._restoration > 0))
        self.causes[cycles > MOST_CYCLES] = f"the lead time is over {MOST_CYCLES} lives or intervals"
        is_unsettled = ~is_planned & ~((failure_rates > 0) & (failure_rates < math.inf))
        self.causes[is_unsettled] = "with no planned work, the rate of failures never settles"

    def solved(self) -> Solved:
        """Yield the rows, some at a time, with the count of one unit of each."""
        is_left = self.causes == ""
        with progress("Finding reorder points", int(is_left.sum())) as advance:
            for at, counts in self._together(is_left.copy()):
                is_left[at] = False
                yield at, counts
                advance(at.size)
            for at, counts in self._one_by_one(np.flatnonzero(is_left)):
                yield at, counts
                advance(1)

    def _together(self, is_wanted: np.ndarray) -> Solved:
        rows = self._rows
        is_kijima_2 = np.zeros(len(rows), bool) if rows.kijima is None else rows.kijima == 2
        # With no overhaul, Kijima I leaves a unit so old that its hazard is at its limit.
        is_at_limit = (self._restoration < 1) & ~self._has_calendar & ~is_kijima_2
        is_poisson = (self._restoration == 0) | is_at_limit
        is_named = rows.distribution < len(DISTRIBUTIONS)
        if rows.failure_free_time is not None:
            is_named &= rows.failure_free_time == 0
        wanted = np.flatnonzero(is_wanted & (is_poisson | (is_named & (self._restoration == 1))))
        traits = rows.distribution, is_poisson, self._phases, self._cells, self._age_limits < math.inf
        for alike in split_by(distinct_rows(*(each[wanted] for each in traits))[1]):
            members = wanted[alike]
            yield from self._poisson(members) if is_poisson[members[0]] else self._batched(members)

    def _poisson(self, members: np.ndarray) -> Solved:
        """Under minimal repair, the mean is the rise of Λ."""
        if not self._has_calendar[members[0]]:
            yield members, WindowCounts((self._rates * self._leads)[None, members], [])
            return
        phases = phases_of(self._phases[members[0]])
        for chunk in kernels.threads.chunks(members.size, _POINTS_AT_ONCE // phases.size):
            for own, life in self._rows[members[chunk]].laws():
                at = members[chunk][own]
                intervals, starts = self._intervals[at], phases * self._intervals[at]
                cycles, rest = place(starts + self._leads[at], intervals)
                hazard = life.cumulative_hazard
                yield at, WindowCounts(cycles * hazard(intervals) + hazard(rest) - hazard(starts), [])

    def _batched(self, members: np.ndarray) -> Solved:
        """Give each row the cheapest graded basis that meets the tolerance, if any does."""
        life = self._rows.law(members[0])
        if members.size < _FEWEST_IN_A_BATCH or life._kinks() or cdf_error(life) > _TOLERANCE:
            return
        cycles = self._horizons / self._age_limits + self._horizons * self._rates
        left = members[cycles[members].argsort()]  # The longest of a chunk sets the size of its tables.
        for basis in BASES:
            is_solved = np.zeros(len(self._rows), bool)
            for at in self._chunks(basis, left, cycles):
                good, counts = self._on_basis(basis, at)
                is_solved[good] = True
                if good.size:
                    yield good, counts
            if not (left := left[~is_solved[left]]).size:
                return

    @np.errstate(all="ignore")
    def _chunks(self, basis: GradedBasis, left: np.ndarray, cycles: Array) -> list[np.ndarray]:
        """Group the rows whose law the basis resolves."""
        life = self._laws(left)
        periods = periods_of(life, self._horizons[left], self._age_limits[left])
        left = left[basis.error(cdf_series(basis, life, 0.0, periods)) <= _TOLERANCE / 2]
        chunks = []
        for alike in split_by(np.log2(1 + cycles[left]).astype(np.intp)):
            last = left[alike[-1]]
            points = max(self._phases[last] * self._cells[last], basis.terms * (4 + cycles[last]))
            size = int(_POINTS_AT_ONCE / points) + 1
            chunks += [left[alike[each]] for each in kernels.threads.chunks(alike.size, size)]
        return chunks

    @np.errstate(all="ignore")
    def _on_basis(self, basis: GradedBasis, at: np.ndarray) -> tuple[np.ndarray, WindowCounts]:
        """Return those of some rows that meet the tolerance, and their counts."""
        no_discount = np.zeros(at.size)
        tables = UnlikeTallies(basis, self._laws(at), self._horizons[at], self._age_limits[at], no_discount)
        expected, parts = self._from_tables(tables, at)
        is_good = tables.error <= _TOLERANCE
        good_parts = [(tails[:, is_good], copies[:, is_good]) for tails, copies in parts]
        return at[is_good], WindowCounts(expected[:, is_good], good_parts)

    def _laws(self, at: np.ndarray) -> Lifetime:
        return next(self._rows[at].laws())[1]

    def _from_tables(self, tables: Tables, at: np.ndarray) -> WindowCounts:
        leads, cells = self._leads[at], int(self._cells[at[0]])
        if self._has_calendar[at[0]]:
            return calendar_counts(tables, self._intervals[at], leads, phases_of(self._phases[at[0]]), cells)
        return stationary_counts(tables, self._rates[at], leads, cells)

    def _one_by_one(self, left: np.ndarray) -> Solved:
        is_imperfect = self._restoration < 1
        if np.where(is_imperfect[left], _IMPERFECT_WEIGHT, 1).sum() > _MOST_ONE_BY_ONE:
            self.causes[left] = (
                f"the limit is {_MOST_ONE_BY_ONE // _IMPERFECT_WEIGHT} unlike rows of imperfect repair, "
                f"or {_MOST_ONE_BY_ONE:,} with an unusual law"
            )
            return
        for row in left.tolist():
            try:
                counts = self._imperfect(row) if is_imperfect[row] else self._renewed(row)
            except ValueError as obstacle:
                self.causes[row] = f"the failures cannot be counted: {obstacle}"
            else:
                yield np.array([row]), counts

    def _renewed(self, row: int) -> WindowCounts:
        tables = Tallies(self._rows.law(row), self._horizons[row], self._age_limits[row])
        self._check_error(row, tables.error)
        return self._from_tables(tables, np.array([row]))

    def _imperfect(self, row: int) -> WindowCounts:
        """Follow the policy's own forecast from each phase, or with no overhaul from a settled age."""
        interval, lead = self._intervals[row], self._leads[row : row + 1]
        if self._has_calendar[row]:
            ages = interval * phases_of(self._phases[row])[:, 0]
        else:
            repairs = min(_SETTLING_REPAIRS / self._restoration[row], _MOST_SETTLING_REPAIRS)
            ages = np.array([repairs / self._rates[row]])
        outlook = self._rows.policy_of(row).outlook(self._rows.law(row), interval, lead, 0.0)
        events = outlook.events(ages, interval - ages)
        if abs(events.failures.mean() / (self._rates[row] * lead[0]) - 1) > _SETTLED and interval == math.inf:
            raise ValueError("with no overhaul, their rate settles too slowly")
        self._check_error(row, float(events.error))
        parts = [(tails.swapaxes(0, 1), 1.0 * copies.T) for tails, copies in events.parts]
        return WindowCounts(events.failures.T, parts)

    def _check_error(self, row: int, error: float) -> None:
        if error > _ALLOWED_ERROR:
            warn_accuracy(f"the reorder point of row {self._rows.number[row]} may miss its service level")


def at_usual_phases(values: Array) -> Array:
    """Return `WindowMoments` at the usual number of phases, so that those of all rows add up."""
    phases = len(values) - 1
    usual = ((np.arange(PHASES) + 0.5) * phases / PHASES).astype(np.intp)
    return values[np.append(usual, -1)]
