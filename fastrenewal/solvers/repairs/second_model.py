"""Kijima's second model, in which a repair undoes a share of all wear.

The rate of failures is the first failure's density, from the law itself, plus the rate of the later ones,
from the generator of the virtual age. That is the generator's whole rate less its own rate of first
failures, so that its errors at a kink or a singularity of the density largely cancel.

References
----------
Kijima, "Some results for repairable systems with general repair".
"""

import math

import numpy as np

from ..._core.bisection import first_time
from ..._core.checks import Array
from ..._core.piecewise import Piecewise
from ...lifetimes.base import Lifetime
from ...lifetimes.residual import residual
from ...lifetimes.traits import cdf_error, typical_life
from .age_panels import age_breaks
from .generator import Generator, discretise
from .propagation import fit_series, propagate
from .solution import Repairs

_FEWEST_TERMS, _MOST_TERMS = 6, 64  # On a panel of age.
_MOST_FIRST_TERMS = 11
_MORE_TERMS = 1.4  # From one attempt to the next.
_TIME_PANELS, _MOST_TIME_PANELS = 4, 256  # To a doubling of time.
_UNRESOLVED = 1e-7  # An error of a table in time that shows peaks narrower than its panels.
_MOST_UNKNOWNS = 640  # A solve of this size takes about a second.
_KINK_MARGIN = 3.0  # Past a kink the series converge slowly, so two of them may err alike.
_ROUNDING = 1e-13
_STATIONARY_TERMS = 24
_MOST_STATIONARY_UNKNOWNS = 1500
_SLIGHT = 1e-8  # A restoration below which rounding costs more than the limit of slight repairs.
_AFTER_KINK = 4.0 ** -np.arange(1, 10)  # Breaks after the first kink, in panels.
_NO_FAILURES = 1e-14  # Per typical life: what is left of a rate of zero when the ages are cut off.


def solve(life: Lifetime, horizon: float, restoration: float, tol: float, age: float = 0.0) -> Repairs:
    """Solve with ever more terms, until two solutions agree to `tol` or the next would be too slow."""
    first = residual(life, age)
    with np.errstate(all="ignore"):
        breaks = age_breaks(life, restoration, horizon, age)
        later, error = _refined(life, restoration, breaks, horizon, tol, age)
    if not error < 1:
        raise ValueError(
            f"Kijima's second model cannot be solved for {life} at a restoration of {restoration:g} "
            f"up to {horizon:g}: the hazard is too steep; simulate_renewals can estimate the failures"
        )

    def failures(t: Array) -> Array:
        failed = first.cdf(t)
        return np.asarray(failed + np.where(failed > 0, np.maximum(later.integral_to(t), 0.0), 0.0))

    def rates(t: Array) -> Array:
        return np.asarray(first.pdf(t) + np.where(first.cdf(t) > 0, np.maximum(later(t), 0.0), 0.0))

    kinks = [kink for kink in first._kinks() if kink < horizon]
    return Repairs(failures, rates, np.union1d(later.breaks, kinks), max(error, cdf_error(first), _ROUNDING))


def long_run_rate(life: Lifetime, restoration: float) -> float:
    """Return the limit r of the rate of failures: G·u + λ = r for some function u of the age."""
    with np.errstate(all="ignore"):
        if restoration < _SLIGHT:  # The age settles where repairs undo it as fast as it grows.
            settled = first_time(lambda v: np.where(restoration * v * life._hazard(v) < 1, False, True), ())
            return 1 / (restoration * float(settled))
        breaks = _with_graded_kink(life, age_breaks(life, restoration, math.inf))
        terms = min(_STATIONARY_TERMS, _MOST_STATIONARY_UNKNOWNS // breaks.size)
        generator = discretise(life, restoration, breaks, terms)
    matrix = -(generator.survival + generator.jumps)
    matrix[:, 1] = generator.one  # A constant may be added to u, so r takes the place of one coefficient.
    scales = np.abs(matrix[:, 2:]).max(axis=1)
    scales[scales == 0] = 1.0
    rate = float(np.linalg.solve(matrix / scales[:, None], generator.hazard / scales)[1])
    return rate if rate * typical_life(life) > _NO_FAILURES else 0.0


def _with_graded_kink(life: Lifetime, breaks: Array) -> Array:
    """Grade the panels after the first kink: at a location, the hazard may be singular."""
    kink = min(life._kinks(), default=math.inf)
    if kink >= breaks[-2]:
        return breaks
    return np.union1d(breaks, kink + (breaks[breaks > kink][0] - kink) * _AFTER_KINK)


def _refined(
    life: Lifetime, restoration: float, breaks: Array, horizon: float, tol: float, age: float
) -> tuple[Piecewise, float]:
    """Return the rate of the failures after the first, and the error of their expected number."""
    tol = max(tol, _ROUNDING)
    most = min(max(_MOST_UNKNOWNS // (breaks.size - 1), _FEWEST_TERMS + 2), _MOST_TERMS)
    digits = round(-math.log10(tol))  # For a smooth law, each term gives about one.
    terms = min(max(digits + 1, _FEWEST_TERMS), _MOST_FIRST_TERMS, most - 2) + 2
    panels = _TIME_PANELS
    margin = _KINK_MARGIN if life._kinks() else 1.0
    generator = discretise(life, restoration, breaks, terms, age)
    coarse = _later_rate(generator.truncated(terms - 2), horizon, panels)
    while coarse.error > max(tol, _UNRESOLVED) and panels < _MOST_TIME_PANELS:
        panels *= 4
        coarse = _later_rate(generator.truncated(terms - 2), horizon, panels)
    while True:
        fine = _later_rate(generator, horizon, panels)
        error = margin * _distance(coarse, fine) + fine.error
        if error <= tol or terms + 2 > most:
            return fine, error
        coarse = fine
        terms = min(round(_MORE_TERMS * terms), most)
        if terms * math.sqrt(_MORE_TERMS) > most:  # A small last step would understate the error.
            terms = most
        panels = min(2 * panels, _MOST_TIME_PANELS)
        generator = discretise(life, restoration, breaks, terms, age)


def _later_rate(generator: Generator, horizon: float, panels: int) -> Piecewise:
    """Tabulate the rate of the failures after the first. ``error`` is what the table adds to that of H."""
    matrices = np.array([generator.survival + generator.jumps, generator.survival])
    breaks, (every, first) = propagate(matrices, generator.start, generator.hazard, horizon, panels)
    series, misses = fit_series(every - first)
    widths = np.diff(breaks)
    failures = np.cumsum(widths * every.mean(axis=1))
    return Piecewise(breaks, series, float(np.max(widths * misses / np.maximum(failures, 1.0))))


def _distance(coarse: Piecewise, fine: Piecewise) -> float:
    """Return the greatest difference of two rates' integrals, relative to max(1, integral)."""
    times = np.concatenate([fine.breaks, (fine.breaks[:-1] + fine.breaks[1:]) / 2])
    failures = fine.integral_to(times)
    return float(np.max(np.abs(coarse.integral_to(times) - failures) / np.maximum(failures, 1.0)))
