"""The renewal function of one law, and the moments of the count that follow from it."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import cast

import numpy as np
from numpy.typing import ArrayLike

from ..._core import checks
from ..._core.accuracy import warn_accuracy
from ..._core.checks import Array, Values
from ..._core.labels import Labelled, aligned
from ..._core.piecewise import Piecewise, mesh, tabulate
from ..._core.results import FloatOrArray, float_or_array
from ...lifetimes.base import Lifetime
from ...lifetimes.traits import cdf_error, typical_life
from .. import equation, shipped
from ..lattice import smiths_line


@dataclass(frozen=True, slots=True)
class _Solution:
    first_cdf: Piecewise
    renewals: equation.Renewals
    error: float


@dataclass(frozen=True, eq=False, repr=False)
class RenewalFunction(Labelled):
    """H(t), the expected number of failures in (0, t]. Call it with times in [0, horizon].

    The times broadcast against any arrays of parameters or ages.

    Attributes
    ----------
    horizon : float
    error : float or ndarray
        A cautious estimate of the largest error of H relative to max(1, H).
        With arrays of parameters, it has the laws' shape.
    """

    horizon: float
    error: FloatOrArray
    _life: Lifetime
    _first: Lifetime
    _tol: float
    _source: "_Solution | shipped.TabulatedRenewals"

    @property
    def _curves(self) -> tuple[str, ...]:
        """The curves that this kind of result has."""
        return "H", "density", "variance"

    @property
    def _shape(self) -> tuple[int, ...]:
        """The shape against which times broadcast."""
        return ()

    @aligned
    def __call__(self, t: ArrayLike) -> FloatOrArray:
        """Return H(t)."""
        return float_or_array(self._at(equation.times_within(t, self.horizon)))

    @aligned
    def density(self, t: ArrayLike) -> FloatOrArray:
        """Return the renewal density h = H′, the rate of failures at time `t`.

        It is good to 1,000·``error``·max(h, 1/mean life), except within a millionth of a life of a
        time above zero at which it jumps or is infinite. On a lattice it is zero, with a warning.
        """
        t = equation.times_within(t, self.horizon)
        failed, first = self._life.cdf(t), self._first.pdf(t)
        if isinstance(self._source, _Solution):
            added = self._source.renewals.rates(t)
        else:
            with np.errstate(all="ignore"):  # Early on, renewals add at most 2·F·f.
                added = np.fmin(
                    self._source.density(t) - first, np.where(failed < 1e-6, 3 * failed * first, np.inf)
                )
        # Before a life can have ended, the table's error would swamp a tiny density.
        return first + np.where(failed > 1e-11, np.maximum(added, 0.0), 0.0)

    @aligned
    def variance(self, t: ArrayLike) -> FloatOrArray:
        """Return the variance of the number of failures, 2·H∗dH₀ + H − H², with H₀ that of new units.

        The terms cancel, so this is good to 10·``error``·max(1, H)² at worst. It warns where its own
        estimate passes a millionth of max(1, variance), which takes tens of thousands of lives.
        """
        t = equation.times_within(t, self.horizon)
        own, new = self._solution, self._of_new_units
        counts, rates = (own.first_cdf, own.renewals.values), (new.first_cdf.derivative(), new.renewals.rates)
        pairs = sum(count.convolve(rate, t) for count in counts for rate in rates)
        # The mean comes from the same tables, so that their common error cancels too.
        mean = sum(count(t) for count in counts)
        variance = np.maximum(2 * pairs - mean**2 + self._at(t), 0.0)
        drift = sum(each.renewals.error_at(t) for each in (own, new)) + 2e-15 * mean
        if np.any(4 * mean * drift > 1e-6 * np.maximum(variance, 1.0)):
            warn_accuracy(
                f"the variance is only good to about {np.max(4 * mean * drift):.0e} after so many lives"
            )
        return float_or_array(variance)

    @aligned
    def asymptote(self, t: ArrayLike) -> FloatOrArray:
        """Return Smith's line t/μ + ν₂/(2μ²) − μ₁/μ, which H approaches, at any time from 0 on.

        μ and ν₂ are the first two moments of a life, and μ₁ is the mean of the first one. For a life on a
        lattice, it is the staircase about that line.
        """
        return self._smiths_line(t, self._first.mean())

    def _smiths_line(self, t: ArrayLike, first_mean: Values) -> Values:
        return smiths_line(checks.non_negative("t", t), self._life.mean(), self._life.var(), first_mean)

    def _at(self, t: Array) -> Array:
        with np.errstate(all="ignore"):
            first_failed = self._first._cdf(t)
            failed = first_failed if self._first is self._life else self._life._cdf(t)
        if isinstance(self._source, _Solution):
            added = self._source.renewals.values(t)
        else:
            added = self._source.failures(t) - failed
        return first_failed + equation.between_bounds(added, first_failed, failed)

    @cached_property
    def _solution(self) -> _Solution:
        if isinstance(self._source, _Solution):
            return self._source
        return _solve(self._life, self._first, self.horizon, self._tol)

    @cached_property
    def _of_new_units(self) -> _Solution:
        if self._first is self._life:
            return self._solution
        return _solve(self._life, self._life, self.horizon, self._tol)

    def __repr__(self) -> str:
        return f"<RenewalFunction of {self._life} on [0, {self.horizon:g}], error {self.error:.0e}>"


def continuous_renewals(life: Lifetime, first: Lifetime, horizon: float, tol: float) -> RenewalFunction:
    """Take H from its family's table if that is fine enough, and otherwise solve for it."""
    table = shipped.renewals_of(life) if first is life else None
    source = table if table and table.error <= tol else _solve(life, first, horizon, tol)
    return RenewalFunction(horizon, cast(FloatOrArray, source.error), life, first, tol, source)


def curve_of(function: RenewalFunction, name: str) -> Callable[[ArrayLike], Values]:
    """Return the method for "H", or for its "density", "variance" or "asymptote"."""
    return function if name == "H" else getattr(function, name)


def _solve(life: Lifetime, first: Lifetime, horizon: float, tol: float) -> _Solution:
    def attempt(aim: float) -> _Solution:
        survival = equation.tabulate_survival(life, horizon, aim)
        if first is life:
            first_cdf, floor = survival.table.complement(), 1e-10
        else:
            kinks, resolution = first._kinks(), 1 / survival.most_renewals
            breaks = mesh(typical_life(first), survival.table.breaks[-1], kinks)
            first_cdf = tabulate(first._cdf, breaks, equation.table_tolerance(aim), resolution, kinks=kinks)
            floor = max(resolution, 1e-10)  # No finer than the forcing.
        renewals = equation.solve(survival, first_cdf, first._kinks(), aim, floor=floor)
        return _Solution(first_cdf, renewals, renewals.error + cdf_error(first))

    return equation.to_tolerance(attempt, tol)
