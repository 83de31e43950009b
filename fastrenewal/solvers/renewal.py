"""The renewal function to a tolerance, and the moments of the count that follow from it."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import NoReturn

import numpy as np
from numpy.typing import ArrayLike

from .._core import checks
from .._core.accuracy import warn_accuracy
from .._core.checks import Array, Values
from .._core.grouping import split_by
from .._core.piecewise import Piecewise, mesh, tabulate
from ..lifetimes.base import Lifetime
from ..lifetimes.residual import residual
from ..lifetimes.scipy_law import LifetimeLike, single_lifetime
from ..lifetimes.traits import cdf_error, typical_life
from . import equation, repairs, shipped
from .survivors import Survivors


class _Default(float):
    """A number that the caller did not choose."""


DEFAULT_TOLERANCE = _Default(1e-10)
_SECOND_MODEL_TOLERANCE = 1e-6


@dataclass(frozen=True, slots=True)
class _Solution:
    first_cdf: Piecewise
    renewals: equation.Renewals
    error: float


@dataclass(frozen=True, eq=False, repr=False)
class RenewalFunction:
    """H(t), the expected number of failures in (0, t]. Call it with times in [0, horizon].

    Attributes
    ----------
    horizon : float
    error : float
        A cautious estimate of the largest error of H relative to max(1, H).
    """

    horizon: float
    error: float
    _life: Lifetime
    _first: Lifetime
    _tol: float
    _source: "_Solution | shipped.TabulatedRenewals"

    def __call__(self, t: ArrayLike) -> Values:
        """Return H(t)."""
        return self._at(equation.times_within(t, self.horizon))[()]

    def density(self, t: ArrayLike) -> Values:
        """Return the renewal density h = H′, the rate of failures at time `t`.

        It is good to 1,000·``error``·max(h, 1/mean life), except within a millionth of a life of a
        time above zero at which it jumps or is infinite.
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

    def variance(self, t: ArrayLike) -> Values:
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
        return variance[()]

    def asymptote(self, t: ArrayLike) -> Values:
        """Return Smith's line t/μ + ν₂/(2μ²) − μ₁/μ, which H approaches, at any time from 0 on.

        μ and ν₂ are the first two moments of a life, and μ₁ is the mean of the first one.
        """
        t = checks.non_negative("t", t)
        mean, variance, first_mean = self._life.mean(), self._life.var(), self._first.mean()
        if not variance + first_mean < math.inf:
            raise ValueError(
                "H has no straight asymptote: a life's variance, or the first one's mean, is infinite"
            )
        return (t - first_mean) / mean + (1 + variance / mean / mean) / 2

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


@dataclass(frozen=True, eq=False, repr=False)
class _OfManyAges(RenewalFunction):
    """H is 1 + H₀ integrated over each first failure, so all ages share one solve. The rest take one each."""

    _ages: Array
    _survivors: Survivors
    _renewals: Piecewise

    @classmethod
    def of(cls, new: RenewalFunction, first: Lifetime, ages: Array) -> RenewalFunction:
        life, horizon, tol = new._life, new.horizon, equation.table_tolerance(new._tol)
        breaks = mesh(typical_life(life), horizon, life._kinks())
        table = tabulate(lambda t: 1 + new._at(t), breaks, tol, 1.0, kinks=life._kinks())
        survivors = Survivors(first, ages.ravel(), horizon, tol)
        error = 2 * (new.error + table.error + survivors.error)
        if error > 3 * new._tol:
            warn_accuracy(
                f"tol = {new._tol:g} cannot be met at these ages; the estimated error is {error:.1e}"
            )
        return cls(horizon, error, life, first, new._tol, new._source, ages.copy(), survivors, table)

    def _at(self, t: Array) -> Array:
        units, t = self._paired(t)
        times, series = t.flatten(), np.ascontiguousarray(self._renewals.coefficients[None, ..., None])
        found = self._survivors.integrals(
            units.ravel(), times, self._renewals.breaks, series, np.zeros(t.size, np.int64), times
        )
        return np.maximum(found, 0.0).reshape(t.shape)

    def density(self, t: ArrayLike) -> Values:
        return self._one_by_one(RenewalFunction.density, t)

    def variance(self, t: ArrayLike) -> Values:
        return self._one_by_one(RenewalFunction.variance, t)

    def asymptote(self, t: ArrayLike) -> Values:
        return self._one_by_one(RenewalFunction.asymptote, t)

    def _paired(self, t: Array) -> tuple[np.ndarray, Array]:
        shape = checks.common_shape(t=t.shape, age=self._ages.shape)
        units = np.arange(self._ages.size).reshape(self._ages.shape)
        return np.broadcast_to(units, shape), np.broadcast_to(t, shape)

    def _one_by_one(self, figure: Callable[[RenewalFunction, Array], Values], times: ArrayLike) -> Array:
        units, t = self._paired(np.asarray(checks.real("t", times)))
        ages, results = self._ages.flat[units.ravel()], np.empty(t.shape)
        for at in split_by(ages):
            own = renewal(self._life, self.horizon, tol=self._tol, first=self._first, age=ages[at[0]])
            results.flat[at] = figure(own, t.flat[at])
        return results


@dataclass(frozen=True, eq=False, repr=False)
class _OfRepairs(RenewalFunction):
    """The expected failures of units that a repair does not make new."""

    _source: "repairs.RepairedUnits"  # type: ignore[assignment]

    def _at(self, t: Array) -> Array:
        return self._source.failures(t)

    def density(self, t: ArrayLike) -> Values:
        return self._source.rates(equation.times_within(t, self.horizon))[()]

    def variance(self, t: ArrayLike) -> NoReturn:
        raise ValueError("variance is only solved for a restoration of 1; simulate_renewals takes any")

    def asymptote(self, t: ArrayLike) -> NoReturn:
        raise ValueError("asymptote is Smith's line, which holds only for a restoration of 1")

    def __repr__(self) -> str:
        repair = f"restoration {self._source.restoration:g} in Kijima's model {self._source.kijima}"
        return f"{super().__repr__().removesuffix('>')}, {repair}>"


def has_variance(function: RenewalFunction) -> bool:
    """Say whether the variance of the count is known."""
    return not isinstance(function, _OfRepairs)


def renewal(
    life: LifetimeLike,
    horizon: float,
    *,
    tol: float = DEFAULT_TOLERANCE,
    first: LifetimeLike | None = None,
    age: ArrayLike = 0,
    restoration: float = 1,
    kijima: int = 1,
) -> RenewalFunction:
    """Solve the renewal equation H(t) = F₁(t) + ∫₀ᵗ H(t − x) dF(x) to a tolerance.

    The work grows with the logarithm of the horizon once H has settled on its asymptote. New units with a
    usual Weibull, gamma or lognormal law need no solve: their family's function ships as a table.

    Parameters
    ----------
    life : lifetime
        The law F of each new unit.
    horizon : float
        The last time at which H is wanted.
    tol : float
        The error allowed, relative to max(1, H). About 1e-13 is the least that can be met. If it is not
        given, Kijima's second model is solved to 1e-6.
    first : lifetime, optional
        The law F₁ of the first unit, if it is not `life`. It needs a `restoration` of 1.
    age : array_like
        The age of the first unit, which is still working at time 0. An array of ages broadcasts against the
        times at which the result is called. It has had no failure, so its first repair acts on all its age.
    restoration : float
        The share of age that a repair removes. At 1 the unit is as good as new. At 0 it is as bad as old, and
        H is the cumulative hazard. Below 1, the result has no ``variance`` or ``asymptote``, and each
        distinct age takes a solve of its own.
    kijima : {1, 2}
        Whether a repair removes that share of the age gained since the last repair (1), or of all age (2).

    Returns
    -------
    RenewalFunction
        Callable anywhere in [0, horizon], with ``density``, ``variance``, ``asymptote`` and ``error``.
        For new units a small H keeps its relative accuracy too.

    Warns
    -----
    AccuracyWarning
        If the estimated error is above `tol`.

    References
    ----------
    Cox, *Renewal Theory*, 1962.
    Kijima, "Some results for repairable systems with general repair", 1989.

    Examples
    --------
    >>> import fastrenewal as fr
    >>> H = fr.renewal(fr.Weibull(2), horizon=5)
    >>> H([1, 5]).round(8)
    array([0.75369128, 5.27851583])
    >>> print(f"{fr.renewal(fr.Weibull(2), horizon=5, restoration=0.5)(5):.8f}")
    14.18971251
    """
    life = single_lifetime("life", life)
    is_default_tol = tol is DEFAULT_TOLERANCE
    horizon = checks.single("horizon", horizon)
    tol = float(tol) if is_default_tol else checks.single("tol", tol)
    ages = checks.non_negative("age", age)
    restoration = checks.single("restoration", restoration, checks.probability)
    kijima = int(checks.single("kijima", kijima, checks.model_number))
    if restoration < 1:
        if first is not None:
            raise ValueError("first needs a restoration of 1, since a repaired unit keeps its own law")
        if is_default_tol and kijima == 2 and restoration > 0:
            tol = _SECOND_MODEL_TOLERANCE
        units = repairs.RepairedUnits(life, horizon, restoration, kijima, tol, ages)
        if not units.error <= tol:
            warn_accuracy(f"tol = {tol:g} cannot be met here; the estimated error is {units.error:.1e}")
        return _OfRepairs(horizon, units.error, life, life, tol, units)
    first = life if first is None else single_lifetime("first", first)
    if checks.shape_of(ages):
        return _OfManyAges.of(renewal(life, horizon, tol=tol), first, ages)
    first = residual(first, ages)
    table = shipped.renewals_of(life) if first is life else None
    source = table if table and table.error <= tol else _solve(life, first, horizon, tol)
    return RenewalFunction(horizon, source.error, life, first, tol, source)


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
