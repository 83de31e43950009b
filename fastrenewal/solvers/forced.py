"""The renewal equation with any forcing."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._core import checks
from .._core.checks import Array, Values
from .._core.piecewise import Piecewise, mesh, tabulate
from ..lifetimes.base import Lifetime
from ..lifetimes.scipy_law import LifetimeLike, single_lifetime
from ..lifetimes.traits import typical_life
from . import equation

_Forcing = Callable[[Any], Any]
_PROBES = np.union1d(np.linspace(0, 1, 2049), np.geomspace(1e-12, 1, 256))[1:]


@dataclass(frozen=True, eq=False, repr=False)
class RenewalSolution:
    """The solution Z of a renewal equation. Call it with times in [0, horizon].

    Attributes
    ----------
    horizon : float
    error : float
        A cautious estimate of the largest error of Z relative to max(1, |Z|).
    """

    horizon: float
    error: float
    _forcing: _Forcing
    _added: Piecewise

    def __call__(self, t: ArrayLike) -> Values:
        """Return Z(t)."""
        t = equation.times_within(t, self.horizon)
        return (_evaluate(self._forcing, t) + self._added(t) * (t > 0))[()]

    def __repr__(self) -> str:
        return f"<RenewalSolution on [0, {self.horizon:g}], error {self.error:.0e}>"


def solve_renewal_equation(
    forcing: Callable[[Array], ArrayLike], life: LifetimeLike, horizon: float, *, tol: float = 1e-10
) -> RenewalSolution:
    """Solve Z(t) = forcing(t) + ∫₀ᵗ Z(t − x) dF(x) to a tolerance.

    Parameters
    ----------
    forcing : callable
        A function of an array of times, or of one time. It may jump and change sign, and it may be
        infinite at 0 like a density, in which case `tol` holds from 1e-12 lives on. A lone spike
        narrower than a 2,000th of the horizon can go unseen.
    life : lifetime
        The law F.
    horizon : float
        The last time at which Z is wanted.
    tol : float
        The error allowed, relative to max(1, |Z|); for a forcing that stays below 1, its largest
        size takes the place of 1.

    Returns
    -------
    RenewalSolution
        Callable anywhere in [0, horizon], with the estimate ``error``.

    Warns
    -----
    AccuracyWarning
        If the estimated error is above `tol`.

    References
    ----------
    Feller, *An Introduction to Probability Theory and Its Applications*, volume 2, chapter 11.

    Examples
    --------
    The probability that the unit in service at time t is older than 1:

    >>> import fastrenewal as fr
    >>> life = fr.Exponential(1)
    >>> older = fr.solve_renewal_equation(lambda t: life.sf(t) * (t > 1), life, horizon=10)
    >>> print(f"{older(5):.9f}")
    0.367879441
    """
    if not callable(forcing):
        raise TypeError(f"forcing must be a function of time, got {forcing!r}")
    life = single_lifetime("life", life)
    horizon, tol = checks.single("horizon", horizon), checks.single("tol", tol)

    def checked(t: Array) -> Array:
        values = _evaluate(forcing, t)
        if not np.isfinite(values).all():
            culprit = np.isfinite(values).argmin()
            raise ValueError(f"forcing must be finite, got {values.flat[culprit]} at t = {t.flat[culprit]:g}")
        return values

    bounded = np.isfinite(_evaluate(forcing, np.zeros(1))).all()

    def attempt(aim: float) -> RenewalSolution:
        added, error = (_solve_bounded if bounded else _solve_singular)(checked, life, horizon, aim)
        return RenewalSolution(horizon, error, forcing, added)

    return equation.to_tolerance(attempt, tol)


def _evaluate(forcing: _Forcing, t: Array) -> Array:
    def at(time: np.float64) -> float:
        try:
            return forcing(time)
        except (ValueError, ZeroDivisionError):  # How the math module reports a pole.
            if time:
                raise
            return math.inf

    with np.errstate(all="ignore"):
        try:
            values = forcing(t.flatten())
        except (TypeError, ValueError):  # A function of one number.
            values = np.array([at(time) for time in t.flat])
    return np.broadcast_to(checks.real("forcing(t)", np.asarray(values) * 1), t.size).reshape(t.shape)


def _table(forcing: _Forcing, life: Lifetime, horizon: float, tol: float, floor: float) -> Piecewise:
    breaks = mesh(typical_life(life), horizon, life._kinks())
    probes = _PROBES * horizon
    while True:
        table = tabulate(forcing, breaks, tol, floor, kinks=life._kinks(), one_sided=True)
        # A bump can fall between a panel's nodes, so look at the forcing elsewhere too.
        exact = forcing(probes)
        missed = abs(table(probes) - exact) > 1e3 * max(tol, table.error) * np.maximum(abs(exact), floor)
        unseen = np.setdiff1d(probes[missed], breaks)
        if not unseen.size:
            return table
        breaks = np.union1d(breaks, np.outer(unseen, [1 - 1e-9, 1]))


def _solve_bounded(forcing: _Forcing, life: Lifetime, horizon: float, tol: float) -> tuple[Piecewise, float]:
    survival = equation.tabulate_survival(life, horizon, tol)
    samples = forcing(_PROBES * horizon)
    size = float(abs(samples).max()) or 1.0
    unit, signed = min(size, 1.0), samples.min() < 0 < samples.max()
    floor = unit if signed else unit / survival.most_renewals
    table = _table(forcing, life, horizon, equation.table_tolerance(tol), floor)
    renewals = equation.solve(survival, table, table.jumps(1e-6 * unit), tol, unit=unit, floor=unit)
    if not signed:
        return renewals.values, renewals.error
    # Terms of either sign cancel in Z, but their errors do not.
    t = _PROBES * horizon
    terms = np.maximum(np.maximum.accumulate(abs(samples)), unit) * 2 * t / survival.table.integral_to(t)
    errors = renewals.error_at(t) + renewals.table_error * terms
    solution = samples + renewals.values(t)
    solution[1:][solution[1:] * solution[:-1] < 0] = 0.0
    return renewals.values, max(renewals.error, float((errors / np.maximum(abs(solution), unit)).max()))


def _solve_singular(forcing: _Forcing, life: Lifetime, horizon: float, tol: float) -> tuple[Piecewise, float]:
    """Solve with the integral of the forcing, which is bounded, and differentiate."""
    t = min(typical_life(life), horizon) * 0.1 ** np.arange(250)
    masses = t * abs(forcing(t))
    negligible = t[(masses < 1e-18 * masses[:13].min()) & (t < 1e-20 * t[0])]
    if not negligible.size:
        raise ValueError("forcing must be integrable at 0, but t·forcing(t) does not vanish there")
    fine = tol / 300  # What differentiation costs.
    survival = equation.tabulate_survival(life, horizon, fine)
    unit = float(masses[:13].max())
    floor = min(unit / t[0], 1.0) / survival.most_renewals
    table = _table(
        lambda t: forcing(np.maximum(t, negligible[0])), life, horizon, equation.table_tolerance(fine), floor
    )
    renewals = equation.solve(survival, table.antiderivative(), (), fine, unit=unit, floor=float(masses[12]))
    return renewals.rates, 100 * renewals.error
