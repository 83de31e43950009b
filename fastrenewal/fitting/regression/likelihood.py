"""The log-likelihood of a regression under any law's form, with its derivatives, at many points at once.

A point is a row. It begins with the coefficients, whose product with a record's row of the matrix is the
*shift*: how far that record's law lies along x = ln(t/reference) from the form's law of level zero. The
form's other coordinates follow, without the steepness if the shape is fixed.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property, partial
from itertools import combinations_with_replacement
from typing import Literal

import numpy as np

from ..._core.checks import Array
from ...lifetimes.laws.forms import Form, Jet, LogLocationScale, by_differences
from ..observations import Observations
from ..samples import Samples

_Kind = Literal["density", "survival", "span"]
_TERMS_AT_ONCE = 100_000  # Bounds the memory.
_NARROW = 1e-5  # A span of x so short is a density times its width, since a difference would cancel.
_SKEW_STEP = 0.05  # In widths of the law.


@dataclass(frozen=True, eq=False)
class _ShiftedTerms:
    """Terms of one kind, each a column of `x` and of the `matrix`. `x` has a row for each end of a span."""

    kind: _Kind
    x: Array
    weight: Array
    matrix: Array

    @cached_property
    def weighted(self) -> Array:
        """The matrix with each column times its weight."""
        return self.matrix * self.weight


class ShiftedLikelihood:
    """The log-likelihood of records, each with a row of the `matrix`, at a given or a free `steepness`."""

    @np.errstate(all="ignore")
    def __init__(
        self, form: Form, records: Observations, matrix: Array, reference: float, steepness: float | None
    ) -> None:
        self.form, self.records, self.matrix = form, records, matrix
        self.reference, self.steepness = reference, steepness
        self.coefficients = matrix.shape[1]
        self._moving = [at for at in range(1, form.size) if at > 1 or steepness is None]
        self.size = self.coefficients + len(self._moving)
        self._is_lower = np.tri(self.size, dtype=bool)  # Of a Hessian, only this part is added up.

        lower, upper = np.log(records.lower) - reference, np.log(records.upper) - reference
        is_point = records.failed & (upper - lower < _NARROW)
        is_span, has_entered = records.failed & ~is_point, records.entry > 0
        # The density of x is multiplied by 1/t for an exact age, and by its width for a narrow span.
        factors = np.where(records.exact, 1 / records.upper, np.log(records.upper / records.lower))
        self._constant = float(records.count[is_point] @ np.log(factors[is_point]))

        def terms(kind: _Kind, rows: np.ndarray, *ends: Array, sign: int = 1) -> _ShiftedTerms:
            at = np.flatnonzero(rows)
            x = np.array([end[at] for end in ends])
            return _ShiftedTerms(kind, x, sign * records.count[at], matrix.T.take(at, axis=1))

        every = [
            terms("density", is_point, (lower + upper) / 2),
            terms("survival", ~records.failed, lower),
            terms("survival", has_entered, np.log(records.entry) - reference, sign=-1),
            terms("span", is_span, lower, upper),
        ]
        self._terms = [each for each in every if each.weight.size]

    def form_points(self, points: Array) -> Array:
        """Return the form's points of level zero, as (coordinate, point)."""
        found = np.zeros((self.form.size, len(points)))
        found[1] = self.steepness or 0.0
        found[self._moving] = points[:, self.coefficients :].T
        return found

    def point(self, coefficients: Array, form_point: Array) -> Array:
        """Return the point with these coefficients and the free coordinates of a form's point."""
        return np.append(coefficients, form_point[self._moving])

    def rescaled(self, shifts: Array) -> Samples:
        """Return the records as one sample, each with its ages divided by exp(shift)."""
        records, factors = self.records, np.exp(shifts)
        scaled = Observations(
            records.entry / factors, records.lower / factors, records.upper / factors, records.count
        )
        return Samples(scaled, np.array([0, factors.size]))

    def heights(self, points: Array) -> Array:
        """Return the values; −∞ where the records are impossible."""
        heights = np.full(len(points), self._constant)
        for at, terms, x, own in self._parts(points):
            if self._is_standard(terms):
                values = self._log_term(terms.kind, x, own[..., None])
            else:
                values = self._log_term(terms.kind, *_flat(x, own)).reshape(x.shape[1:])
            heights[at] += values @ terms.weight
        return np.where(np.isfinite(heights), heights, -math.inf)

    def derivatives(self, points: Array) -> tuple[Array, Array, Array]:
        """Return the values, the gradients and the Hessians."""
        heights = np.full(len(points), self._constant)
        gradients, hessians = np.zeros(points.shape), np.zeros((*points.shape, self.size))
        linear = slice(self.coefficients)
        places = {own: self.coefficients + at for at, own in enumerate(self._moving)}
        pairs = list(combinations_with_replacement(range(self.form.size), 2))
        for at, terms, x, own in self._parts(points):
            value, *rows = self._jet(terms, x, own)
            bends = dict(zip(pairs, rows[self.form.size :], strict=True))
            weighted = terms.weighted
            heights[at] += value @ terms.weight
            gradients[at, linear] += rows[0] @ weighted.T
            hessians[at, linear, linear] += (bends[0, 0][:, None] * weighted) @ terms.matrix.T
            for i, place in places.items():
                gradients[at, place] += rows[i] @ terms.weight
                hessians[at, place, linear] += bends[0, i] @ weighted.T
                for j in self._moving[: self._moving.index(i) + 1]:
                    hessians[at, place, places[j]] += bends[j, i] @ terms.weight
        symmetric = np.where(self._is_lower, hessians, hessians.swapaxes(1, 2))
        return np.where(np.isfinite(heights), heights, -math.inf), gradients, symmetric

    def third_derivatives(self, point: Array) -> Array:
        """Return those by the coefficients at one point, as a cube."""
        cube = np.zeros((self.coefficients,) * 3)
        for _, terms, x, own in self._parts(point[None]):
            step = _SKEW_STEP * float(self.form.width(own[1, 0]))
            above, below = (self._jet(terms, x - side * step, own)[1 + self.form.size] for side in (1, -1))
            weighted = terms.matrix * (terms.weight * (above - below) / (2 * step))
            cube += [(weighted * row) @ terms.matrix.T for row in terms.matrix]
        return cube

    def _parts(self, points: Array) -> Iterator[tuple[slice, _ShiftedTerms, Array, Array]]:
        """Yield a few points at a time with each kind of terms, its shifted x, and the form's points."""
        own = self.form_points(points)
        for terms in self._terms:
            stride = max(1, _TERMS_AT_ONCE // terms.weight.size)
            for first in range(0, len(points), stride):
                at = slice(first, first + stride)
                yield at, terms, terms.x[:, None] - points[at, : self.coefficients] @ terms.matrix, own[:, at]

    def _is_standard(self, terms: _ShiftedTerms) -> bool:
        return isinstance(self.form, LogLocationScale) and self.form.size == 2 and terms.kind != "span"

    def _log_term(self, kind: str, x: Array, point: Array) -> Array:
        if kind != "span":
            return (self.form.log_density if kind == "density" else self.form.log_survival)(x[0], point)
        has_worked = x[0] > -math.inf
        before = np.where(has_worked, self.form.log_survival(np.where(has_worked, x[0], x[1]), point), 0.0)
        return np.asarray(before + np.log(-np.expm1(self.form.log_survival(x[1], point) - before)))

    def _jet(self, terms: _ShiftedTerms, x: Array, own: Array) -> Jet:
        """Return the jet of each term at each point, with the shift in the place of the level."""
        if self._is_standard(terms):
            assert isinstance(self.form, LogLocationScale)
            return _standard_jet(self.form, terms.kind == "density", x[0], own[1, :, None])
        flat_x, flat_point = _flat(x, own)
        jet = by_differences(partial(_shifted, partial(self._log_term, terms.kind), flat_x), flat_point)
        return [row.reshape(x.shape[1:]) for row in jet]


def _flat(x: Array, own: Array) -> tuple[Array, Array]:
    """Give each term of each point a column of its own, as a form expects."""
    return x.reshape(len(x), -1), own.repeat(x.shape[-1], axis=1)


def _shifted(log_term: Callable[[Array, Array], Array], x: Array, point: Array) -> Array:
    of_level_zero = point.copy()
    of_level_zero[0] = 0.0
    return log_term(x - point[0], of_level_zero)


def _standard_jet(form: LogLocationScale, is_density: bool, x: Array, steepness: Array) -> Jet:
    """Return the jet by the chain rule, for z = (x − shift)·exp(steepness)."""
    rate = np.exp(steepness)
    z = x * rate
    value, slope, bend = (form.standard_density if is_density else form.standard_survival)(z)
    by_steepness, mixed = z * slope, slope + z * bend
    second = [rate * rate * bend, -rate * mixed, z * mixed]
    if is_density:
        return [value + steepness, -rate * slope, by_steepness + 1, *second]
    return [value, -rate * slope, by_steepness, *second]
