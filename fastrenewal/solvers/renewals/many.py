"""The renewal functions of an array of laws, as one result."""

import math
from dataclasses import dataclass
from typing import cast

import numpy as np
from numpy.typing import ArrayLike

from ..._core import checks
from ..._core.accuracy import warn_accuracy
from ..._core.checks import Array
from ..._core.labels import aligned
from ..._core.results import FloatOrArray, float_or_array
from ...lifetimes.batches import index_in_words
from ...lifetimes.residual import residual
from .. import equation
from .cases import Cases, equal_rows
from .function import RenewalFunction
from .on_lattice import OnLattice
from .repaired import NO_ASYMPTOTE, NO_VARIANCE
from .solutions import Notes, Solutions

_MOST_NAMED = 10  # Laws in a warning.


@dataclass(frozen=True, eq=False, repr=False)
class OfManyLaws(RenewalFunction):
    """Each curve broadcasts its times against the laws, and `error` has the laws' shape."""

    _source: Solutions  # type: ignore[assignment]

    @classmethod
    def of(cls, cases: Cases, horizon: float) -> RenewalFunction:
        """Solve all cases, and warn of those that miss their tolerance."""
        solutions = Solutions(cases)
        _warn(solutions.notes, cases.shape)
        first = cases.life if cases.first is None else cases.first
        errors = solutions.errors.reshape(cases.shape)
        return cls(
            horizon,
            cast(FloatOrArray, errors),
            cases.life,
            first,
            float(cases.tols.max(initial=0.0)),
            solutions,
        )

    @aligned
    def density(self, t: ArrayLike) -> FloatOrArray:
        """Return each law's renewal density."""
        return float_or_array(self._curve("density", equation.times_within(t, self.horizon)))

    @aligned
    def variance(self, t: ArrayLike) -> FloatOrArray:
        """Return the variance of each law's count."""
        if self._has_repairs:
            raise ValueError(NO_VARIANCE)
        return float_or_array(self._curve("variance", equation.times_within(t, self.horizon)))

    @aligned
    def asymptote(self, t: ArrayLike) -> FloatOrArray:
        """Return Smith's line for each law."""
        if self._has_repairs:
            raise ValueError(NO_ASYMPTOTE)
        if any(isinstance(each, OnLattice) for each in self._source.functions):
            return float_or_array(self._curve("asymptote", np.asarray(checks.non_negative("t", t))))
        cases = self._source.cases
        first_means = cases.flat(self._first.mean())
        used = np.flatnonzero(cases.ages)
        for group in equal_rows(cases.table[used]):
            rows = used[group]
            case = cases.case(cases.table[rows[0]])
            left = residual(case.life if case.first is None else case.first, case.age)
            first_means[rows] = left.mean() * cases.scales[rows]
        return self._smiths_line(t, first_means.reshape(cases.shape))

    @property
    def _has_repairs(self) -> bool:
        return bool((self._source.cases.restorations < 1).any())

    @property
    def _curves(self) -> tuple[str, ...]:
        usual = ("H", "density") if self._has_repairs else super()._curves
        return tuple(name for name in usual if all(name in each._curves for each in self._source.functions))

    @property
    def _shape(self) -> tuple[int, ...]:
        return self._source.cases.shape

    def _at(self, t: Array) -> Array:
        return self._curve("H", t)

    def _curve(self, name: str, t: Array) -> Array:
        """Lay the times out with a row for each law, and the results back in the broadcast shape."""
        shape = checks.common_shape(t=t.shape, laws=self._shape)
        if not math.prod(shape):
            return np.empty(shape)
        law_axes = [axis for axis in range(-len(self._shape), 0) if self._shape[axis] > 1]
        leading = range(len(law_axes))
        by_law = np.moveaxis(np.broadcast_to(t, shape), law_axes, leading)
        results, notes = self._source.values(name, by_law.reshape(self._source.cases.size, -1))
        _warn(notes, self._shape)
        return np.moveaxis(results.reshape(by_law.shape), leading, law_axes)

    def __repr__(self) -> str:
        laws = f"{type(self._life).__name__} laws of shape {self._shape}"
        worst = self.error.max(initial=0.0)
        return f"<RenewalFunction of {laws} on [0, {self.horizon:g}], error at most {worst:.0e}>"


def _warn(notes: Notes, shape: tuple[int, ...]) -> None:
    """Give one warning, which says which laws it concerns."""
    if not notes:
        return
    rows = np.unique(np.concatenate([concerned for concerned, _ in notes]))
    named = ", ".join(index_in_words(row, shape) for row in rows[:_MOST_NAMED])
    if rows.size > _MOST_NAMED:
        named += f" and {rows.size - _MOST_NAMED:,} more (the result's error has each law's estimate)"
    first_note = next(note for concerned, note in notes if rows[0] in concerned)
    lead = "for the first of them, " if rows.size > 1 else ""
    warn_accuracy(f"in {rows.size:,} of the {math.prod(shape):,} laws, at index {named}: {lead}{first_note}")
