"""The renewal equation with any forcing, and a kernel of any mass."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from .._core import checks
from .._core.accuracy import warn_accuracy
from .._core.checks import Array
from .._core.piecewise import Piecewise
from .._core.results import FloatOrArray, float_or_array
from ..lifetimes.base import Lifetime
from ..lifetimes.scipy_law import LifetimeLike, single_lifetime
from ..lifetimes.traits import atoms_of, lattice_of, typical_life
from . import equation, masses
from .forcing import Forcing, Function, evaluate
from .lattice import LatticeSolution

_LEAST_SCALE = 1e-250  # The solver's errors must stay above underflow.


@dataclass(frozen=True, eq=False, repr=False)
class RenewalSolution:
    """The solution Z of a renewal equation. Call it with times in [0, horizon].

    Attributes
    ----------
    horizon : float
    error : float
        A cautious estimate of the largest error of Z relative to max(1, |Z|); infinite if there is none.
    """

    horizon: float
    error: float
    _forcing: Function
    _added: Callable[[Array], Array]

    def __call__(self, t: ArrayLike) -> FloatOrArray:
        """Return Z(t)."""
        t = equation.times_within(t, self.horizon)
        return float_or_array(evaluate(self._forcing, t) + self._added(t) * (t > 0))

    def __repr__(self) -> str:
        return f"<RenewalSolution on [0, {self.horizon:g}], error {self.error:.0e}>"


def solve_renewal_equation(
    forcing: Callable[[Array], ArrayLike],
    life: LifetimeLike,
    horizon: float,
    *,
    tol: float = 1e-10,
    mass: float = 1,
    breaks: ArrayLike = (),
) -> RenewalSolution:
    """Solve Z(t) = forcing(t) + mass·∫₀ᵗ Z(t − x) dF(x) to a tolerance.

    Parameters
    ----------
    forcing : callable
        A function of an array of times, or of one time. It may jump and change sign, and it may be
        infinite at 0 like a density, in which case `tol` holds from 1e-12 lives on. A pulse that is not in
        `breaks` can go unseen if it is narrower than a 30,000th of the horizon, or a 2,000th for a function
        that takes over 20 µs a time.
    life : lifetime
        The law F. One that fails only at multiples of a step is solved exactly, by its recurrence.
    horizon : float
        The last time at which Z is wanted.
    tol : float
        The error allowed, relative to max(1, |Z|); for a forcing that stays below 1, its largest
        size takes the place of 1.
    mass : float
        The kernel's total. Below 1 the equation is defective. Above 1 it is excessive, and Z grows
        exponentially; growth beyond the range of floats is refused.
    breaks : array_like
        The times at which the forcing jumps, bends or has a narrow peak, in any order. Give both ends of a
        square pulse, or the middle of a smooth one.

    Returns
    -------
    RenewalSolution
        Callable anywhere in [0, horizon], with the estimate ``error``.

    Warns
    -----
    AccuracyWarning
        If the estimated error is above `tol`. Also, without `breaks`, if the forcing looks as if it had
        pulses that the search could miss.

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

    The mean size of a population whose members each split in two:

    >>> print(f"{fr.solve_renewal_equation(life.sf, life, horizon=10, mass=2)(10):.4f}")
    22026.4658
    """
    if not callable(forcing):
        raise TypeError(f"forcing must be a function of time, got {forcing!r}")
    life = single_lifetime("life", life)
    horizon, tol = checks.single("horizon", horizon), checks.single("tol", tol)
    mass = checks.single("mass", mass, checks.non_negative)
    breaks = np.ravel(checks.non_negative("breaks", breaks))
    equation.check_mass(life.cdf(horizon), horizon)
    probed = Forcing(forcing, life, horizon, breaks)
    if mass == 0:
        return RenewalSolution(horizon, 0.0, forcing, np.zeros_like)
    if lattice := lattice_of(life, horizon):
        exact = LatticeSolution(lattice, partial(evaluate, forcing), horizon, mass, breaks)
        return RenewalSolution(horizon, exact.error, exact, np.zeros_like)
    if atoms_of(life, horizon):
        raise ValueError(f"a discrete life must fail at multiples of one step, but {life} does not")
    equation.check_start(life)

    def attempt(aim: float) -> RenewalSolution:
        added, error = (_solve_bounded if probed.is_bounded else _solve_singular)(probed, life, mass, aim)
        return RenewalSolution(
            horizon, error, forcing, Piecewise(added.breaks, probed.unit * added.coefficients)
        )

    solution = equation.to_tolerance(attempt, tol)
    if sign := probed.sign_of_missed_pulses():
        warn_accuracy(
            f"{sign}, so a narrow pulse may be lost; list the times at which it jumps or peaks as breaks"
        )
        return replace(solution, error=math.inf)
    return solution


@dataclass(frozen=True)
class _Kernel:
    """The measure mass·dF, tabulated for a solution to some tolerance."""

    survival: equation.Survival  # Of 1 − mass·F.
    spread: float
    growth_rate: float
    tol: float  # Finer than the solution's, if errors grow.

    @classmethod
    def of(cls, life: Lifetime, mass: float, horizon: float, tol: float, peak: float = 1.0) -> "_Kernel":
        """Tabulate for a forcing whose `peak` multiplies the table's errors."""

        def tables(tol: float) -> tuple[equation.Survival, equation.Survival]:
            proper = equation.tabulate_survival(life, horizon, tol / peak)
            return proper, masses.with_mass(proper, life, mass, tol / peak)

        proper, survival = tables(tol)
        rate = masses.growth_rate(survival.table, mass)
        if rate:
            tol /= 1 + rate * horizon
            proper, survival = tables(tol)
        return cls(survival, equation.spread_of(proper.table), rate, tol)

    def scale_of(self, t: Array, forcing: Array) -> float:
        """Return the size against which early errors count, since they grow as the solution does."""
        discounted = abs(forcing) * np.exp(-self.growth_rate * t)
        return float(np.clip(discounted.max(), _LEAST_SCALE, 1.0))

    def error_of(self, renewals: equation.Renewals, t: Array, forcing: Array, unit: float) -> float:
        """Estimate the error relative to max(unit, |Z|), from the forcing at rising times."""
        if renewals.given_up_at < math.inf:
            return math.inf
        solution, heights = forcing + renewals.values(t), np.maximum.accumulate(abs(forcing))
        if self.growth_rate:
            errors = masses.grown_errors(renewals, self.growth_rate, t)
        elif forcing.min() < 0 < forcing.max():
            # Terms of either sign cancel in Z, but their errors do not.
            mean_lives = np.maximum.accumulate(self.survival.table.integral_to(t))
            terms = np.maximum(heights, unit) * 2 * t / mean_lives
            errors = renewals.error_at(t) + renewals.table_error * terms
        else:
            errors = np.zeros(t.size)
        # A tall pulse returns as a copy of the kernel, whose errors are no smaller where Z is small.
        areas = np.cumsum(abs(forcing) * np.diff(t, prepend=0.0))
        errors += self.survival.error * np.minimum(heights, areas / self.spread)
        solution[1:][np.sign(solution[1:]) * np.sign(solution[:-1]) < 0] = 0.0
        return max(renewals.error, float((errors / np.maximum(abs(solution), unit)).max()))


def _solve_bounded(forcing: Forcing, life: Lifetime, mass: float, tol: float) -> tuple[Piecewise, float]:
    t, samples = forcing.probes, forcing.samples
    kernel = _Kernel.of(life, mass, forcing.horizon, tol, peak=max(abs(samples).max(), 1.0))
    masses.check_range(samples, kernel.growth_rate, t)
    scale = kernel.scale_of(t, samples)
    floor = scale if samples.min() < 0 < samples.max() else scale / kernel.survival.most_renewals
    table = forcing.table(equation.table_tolerance(kernel.tol), floor)
    stops = forcing.stops(table)
    stops += [stop + kernel.spread for stop in stops]  # A long panel would pass over what a pulse starts.
    renewals = equation.solve(
        kernel.survival, table, stops, kernel.tol, floor=scale, echo_width=kernel.spread
    )
    return renewals.values, kernel.error_of(renewals, t, samples, unit=1.0)


def _solve_singular(forcing: Forcing, life: Lifetime, mass: float, tol: float) -> tuple[Piecewise, float]:
    """Solve with the integral of the forcing, which is bounded, and differentiate."""
    t = min(typical_life(life), forcing.horizon) * 0.1 ** np.arange(250)
    areas = t * abs(forcing(t))
    negligible = t[(areas < 1e-18 * areas[:13].min()) & (t < 1e-20 * t[0])]
    if not negligible.size:
        raise ValueError("forcing must be integrable at 0, but t·forcing(t) does not vanish there")
    kernel = _Kernel.of(life, mass, forcing.horizon, tol / 300)  # What differentiation costs.
    unit = float(areas[:13].max())
    floor = min(unit / t[0], 1.0) / kernel.survival.most_renewals
    table = forcing.table(equation.table_tolerance(kernel.tol), floor, constant_below=negligible[0])
    integral = table.antiderivative()
    renewals = equation.solve(
        kernel.survival, integral, forcing.breaks, kernel.tol, unit=unit, floor=float(areas[12])
    )
    return renewals.rates, 100 * kernel.error_of(
        renewals, forcing.probes, abs(integral(forcing.probes)), unit
    )
