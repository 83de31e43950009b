"""Demand that allows for the error of the fits, which does not average out over the units that share one.

Under each alternative law, a count has the exact mean of the fitted law times a ratio from `RoughFailures`,
and the ratio of variance to mean that the fitted law's exact count has when it reaches that mean. It is
binomial or negative binomial accordingly. Against exact mixtures, the level is within about 0.01.

A range leaves out equal chances on each side, at most, and is widened to hold the expected count.
"""

from collections.abc import Callable
from functools import reduce

import numpy as np

from ..._core.checks import Array
from ..._core.grouping import split_by
from ..._core.notes import tell
from ..._core.running.progress import progress
from ...solvers.counting.mixed_counts import MixedCounts
from ..planning.ages import Ages
from ..planning.due import Practice
from ..rows import distinct_rows
from .alternatives import Alternatives, SharedFit
from .projection import FailureMoments, kinds_of
from .rough_failures import RoughFailures

_DRAWS, _FEWEST_DRAWS = 377, 55  # Fibonacci numbers, which spread the most evenly.
_DRAWS_IN_ALL = 100 * _DRAWS  # Over all the fits.
_MOST_KINDS = 16  # Of the rows that share a fit and an owner.
_MOST_AGES = 12  # Of one kind.
_SLIGHT = 0.02  # As a share of the alternatives' median, failures too few to give a ratio.
_EVEN_CHANCE = 0.5
_MOST_FAILURES = 1e14
_LEAST_VARIANCE = 1 / 6  # Of one unit's count in a long period that it enters at an unknown age.


class Predictive:
    """The demand of each of the rows' `owners`. A *cell* holds the rows with one owner and one fit, or none.

    Attributes
    ----------
    cells
        The number of each row's cell.
    """

    def __init__(self, practice: Practice, ages: Ages, owners: np.ndarray, fits: list[SharedFit]) -> None:
        rows = self._rows = practice.rows
        self._intervals, self._ages, self._fits = practice.intervals, ages, fits
        self._solved: dict[bytes, tuple[Array, Array]] = {}
        self._due = practice.due(ages)
        fit_of_row = np.full(len(rows), -1)
        for number, fit in enumerate(fits):
            fit_of_row[fit.rows] = number
        first, self.cells = distinct_rows(owners, fit_of_row)
        self._owners, self._fit_of_cell = owners[first], fit_of_row[first]
        self._kinds = kinds_of(rows, practice.intervals)[1][ages.row]
        cells = self.cells[ages.row]
        self._members = {int(cells[each[0]]): each for each in split_by(cells)}

    def share_work_with(self, other: "Predictive") -> None:
        """Follow a cell's units only once, where the `other` has the same forecast for other owners."""
        self._solved = other._solved

    def columns(
        self, exact: FailureMoments, spares: np.ndarray, times: Array, level: float
    ) -> dict[str, np.ndarray]:
        """Return the three columns, as (owner, time), given the cells' moments and the owners' `spares`."""
        low, high, stock = np.zeros((3, *spares.shape), np.int64)
        draws = max(min(_DRAWS_IN_ALL // len(self._fits), _DRAWS), _FEWEST_DRAWS)
        if draws < _DRAWS:
            tell(f"with so many fits, the error of each is judged from {draws} laws, not from {_DRAWS}")
        totals: dict[int, MixedCounts] = {}
        waiting = np.bincount(self._owners[list(self._members)])
        with progress("Allowing for the fits' error", len(self._members)) as advance:
            for cells in split_by(self._fit_of_cell):
                fit = self._fit_of_cell[cells[0]]
                alternatives = self._fits[fit].draw(draws) if fit >= 0 else None
                for cell in filter(self._members.__contains__, cells.tolist()):
                    owner, counts = self._owners[cell], self._counts(cell, exact, times, alternatives)
                    totals[owner] = totals[owner].plus(counts) if owner in totals else counts
                    waiting[owner] -= 1
                    if not waiting[owner]:
                        low[owner], high[owner], stock[owner] = _quantiles(totals.pop(owner), level)
                    advance(1)
        has_fit = np.isin(np.arange(len(spares)), self._owners[self._fit_of_cell >= 0])
        if level > _EVEN_CHANCE:  # An uncertain law is no reason to hold less.
            stock = np.maximum(stock, spares)
        stock = np.where(has_fit[:, None], np.maximum.accumulate(stock, axis=1), spares)
        return {"failures_low": low, "failures_high": high, "spares_predictive": stock}

    def _counts(
        self,
        cell: int,
        exact: FailureMoments,
        times: Array,
        alternatives: Callable[[int], Alternatives] | None,
    ) -> MixedCounts:
        """Return a cell's failures in each period, followed by those up to each period's end."""
        members, so_far = self._members[cell], np.maximum.accumulate(exact.means[cell].clip(0))
        in_periods, weights = np.diff(so_far, prepend=0.0)[None], np.ones(1)
        if alternatives:
            if (cell_key := members.tobytes()) not in self._solved:
                self._solved[cell_key] = self._rough(members, times, alternatives)
            rough, weights = self._solved[cell_key]
            slight = _SLIGHT * np.median(rough, axis=0) + np.finfo(float).eps
            in_periods = rough[1:] * (in_periods + slight) / (rough[0] + slight)
        means = np.minimum(np.hstack([in_periods, in_periods.cumsum(axis=1)]).T, _MOST_FAILURES)
        dispersions = np.divide(exact.variances[cell], so_far, out=np.ones(times.size), where=so_far > 0)
        variances = means * np.interp(means, np.append(0, so_far), np.append(1, dispersions.clip(0)))
        later = slice(1, times.size)
        least = np.minimum(means[later] / 2, _LEAST_VARIANCE * self._ages.units[members].sum())
        variances[later] = np.maximum(variances[later], least)
        return MixedCounts(np.broadcast_to(weights, means.shape), means, variances).condensed()

    def _rough(
        self, members: np.ndarray, times: Array, alternatives: Callable[[int], Alternatives]
    ) -> tuple[Array, Array]:
        """Return some units' failures as (law, period), the fitted law first, and the others' weights."""
        ages, by_kind = self._ages, [members[each] for each in split_by(self._kinds[members])]
        by_kind.sort(key=lambda kind: self._rows.scale[ages.row[kind[0]]])
        sizes = np.array([ages.units[kind].sum() for kind in by_kind])
        if len(by_kind) > _MOST_KINDS:
            tell(f"where many unlike rows share a fit, its error is judged from {_MOST_KINDS} of them")
        parts = []
        for at, size in zip(*_typical(sizes, _MOST_KINDS), strict=True):
            kind = by_kind[at][ages.age[by_kind[at]].argsort(kind="stable")]
            chosen, units = _typical(ages.units[kind], _MOST_AGES)
            row, kind = int(ages.row[kind[0]]), kind[chosen]
            laws, scale = alternatives(row), self._rows.scale[row]
            failures = RoughFailures(self._rows, row, self._intervals[row] / scale, laws)
            parts.append(
                failures.so_far(
                    ages.age[kind] / scale, self._due[kind] / scale, units * size / sizes[at], times / scale
                )
            )
        return np.diff(reduce(np.add, parts), prepend=0.0).clip(0), laws.weights


def _typical(sizes: Array, most: int) -> tuple[np.ndarray, Array]:
    """Return at most so many of some ordered groups, and the size for which each of them stands."""
    if sizes.size <= most:
        return np.arange(sizes.size), sizes
    share = sizes.sum() / most
    chosen, repeats = np.unique(
        sizes.cumsum().searchsorted(share * (np.arange(most) + 0.5)), return_counts=True
    )
    return chosen, share * repeats


def _quantiles(counts: MixedCounts, level: float) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return the two ends of each period's range, and the stock up to its end."""
    halves = zip(*(np.split(each, 2) for each in counts), strict=True)
    in_periods, so_far = (MixedCounts(*half) for half in halves)
    return in_periods.quantile((1 - level) / 2), in_periods.quantile((1 + level) / 2), so_far.quantile(level)
