"""Kernels m·dF whose mass is not 1. The solver takes 1 − m·F in place of the survival function."""

import math
from dataclasses import replace

import numpy as np

import fastrenewal_kernels as kernels

from .._core.checks import Array
from .._core.piecewise import Piecewise, tabulate
from ..lifetimes.base import Lifetime
from . import equation

_LARGEST_EXPONENT = math.log(equation.LARGEST)
_BISECTIONS = 24
_LARGE_MASS = 2  # Above this, m·S − (m − 1) would cancel where it matters, while F is small.


def with_mass(survival: equation.Survival, life: Lifetime, mass: float, tol: float) -> equation.Survival:
    """Return the table of 1 − mass·F, given that of the life's S."""
    if mass <= _LARGE_MASS:
        table, error = survival.table, survival.error
        series = mass * table.coefficients
        series[:, 0] += 1 - mass
    else:
        accuracy = equation.table_tolerance(tol)
        table = tabulate(life._cdf, survival.table.breaks, accuracy, 1 / mass, kinks=survival.kinks)
        error = table.error + survival.error
        series = -mass * table.coefficients
        series[:, 0] += 1
    return replace(survival, table=Piecewise(table.breaks, series, table.error), error=error)


def growth_rate(kernel: Piecewise, mass: float) -> float:
    """Return the Malthusian root α of ∫ e^(−αx)·m dF = 1 over a table of 1 − m·F, or 0 if it is not above 0.

    It serves only to tell how errors grow, so six digits are plenty.
    """
    horizon = float(kernel.breaks[-1])
    last = float(kernel(np.array(horizon)))
    if mass <= 1 or last >= 0:
        return 0.0
    ends = np.union1d(kernel.breaks, np.linspace(0, horizon, 65))
    widths = np.diff(ends)[:, None]
    t = ends[:-1, None] + widths * kernels.panels.GAUSS_POINTS
    terms = kernel(t) * widths * kernels.panels.GAUSS_WEIGHTS

    def is_above_root(exponent: float) -> bool:
        rate = exponent / horizon
        return bool(rate * np.sum(terms * np.exp(-rate * t)) + last * math.exp(-exponent) > 0)

    low, high = 0.0, _LARGEST_EXPONENT
    if not is_above_root(high):
        raise ValueError(
            f"with mass = {mass:g} the solution grows more than 1e300-fold before t = {horizon:g}, "
            "and overflows; shorten the horizon"
        )
    for _ in range(_BISECTIONS):
        middle = (low + high) / 2
        low, high = (low, middle) if is_above_root(middle) else (middle, high)
    return high / horizon


def check_range(forcing: Array, rate: float, t: Array) -> None:
    """Refuse a forcing, given at rising times, that would grow out of the range of floats."""
    with np.errstate(divide="ignore"):
        exponent = np.max(np.log(abs(forcing)) + rate * (t[-1] - t))
    if exponent + math.log(max(rate, 1.0)) > _LARGEST_EXPONENT:  # The slope must be a float too.
        raise ValueError(equation.OVERFLOW)


def grown_errors(renewals: equation.Renewals, rate: float, t: Array) -> Array:
    """Return the absolute errors at rising times, where each error grows as e^(rate·t) once it is made."""
    breaks, decay = renewals.values.breaks, np.exp(-rate * t)
    discounted = np.cumsum(np.diff(renewals.error_at(breaks), prepend=0.0) * np.exp(-rate * breaks))
    sizes = np.maximum.accumulate(abs(renewals.values(t)) * decay)
    # An error in the kernel is an error in the rate, and so builds up with the exponent.
    of_tables = renewals.table_error * (1 + rate * t) * sizes
    return (discounted[breaks.searchsorted(t)] + of_tables) / decay
