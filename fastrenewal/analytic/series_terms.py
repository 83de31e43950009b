"""Power series in e_k(t) = t^(gk)/Γ(gk + 1), the basis in which e_j ∗ de_k = e_{j+k}.

The coefficients a_k of a function Σ a_k·e_k overflow, so a series is held as its terms a_k·e_k(T) at
one time T. At any earlier time it is a polynomial in (t/T)^g.
"""

import math
from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np
from numpy.polynomial.polynomial import polyval
from scipy import special

from .._core.accuracy import warn_accuracy
from .._core.checks import Array
from ..lifetimes.base import Lifetime
from .generalised_gamma import GammaForm, components, gamma_form

Parts = list[tuple[float, GammaForm]]

Wide: Any = np.longdouble  # Three more digits to cancel on x86 Linux; the same as a float on some platforms.
_STIRLING = ((1, 12), (-1, 360), (1, 1260), (-1, 1680), (1, 1188), (-691, 360360), (1, 156), (-3617, 122400))
_SOLVER = "fr.renewal"  # What messages advise in place of a series, by default.
_MOST_TERMS = 4096
_FINEST_DIVISION = 20  # How many steps of g the least exponent may span.


class Terms(NamedTuple):
    """The terms of a series, and for each the size of what was added up to make it."""

    values: Array
    sizes: Array


def series_parts(name: str, life: Lifetime, instead: str = _SOLVER) -> Parts:
    """Return the components of the argument called `name`, all of which must have a power series."""
    parts = []
    for weight, law in components(life):
        form = gamma_form(law)
        if form is None or form.location:
            raise ValueError(
                f"{name} must be a Weibull, gamma, exponential, Rayleigh or Maxwell law with no location, "
                f"or a mixture of them, to have a power series, got {law}; use {instead}"
            )
        parts.append((weight, form))
    return parts


def common_step(parts: Parts, instead: str = _SOLVER) -> float:
    """Return the largest g of which every exponent in the series of the parts is a multiple."""
    exponents = sorted({power for _, form in parts for power in (form.power, form.power * form.shape)})
    ratios = np.divide(exponents, exponents[0])
    division = math.lcm(
        *(Fraction(ratio).limit_denominator(_FINEST_DIVISION).denominator for ratio in ratios)
    )
    multiples = ratios * division
    if division > _FINEST_DIVISION or np.any(abs(multiples - multiples.round()) > 2e-15 * multiples):
        raise ValueError(
            f"the powers of t in one series must be multiples of a common step, got {exponents}; "
            f"use {instead}"
        )
    return exponents[0] / division


def cdf_terms(parts: Parts, step: float, time: float, count: int) -> Terms:
    """Return a_k·e_k(time) for k < count, from P(a, z) = Σ (−1)ʲ·z^(a+j)/(j!·(a + j)·Γ(a))."""
    values, sizes = np.zeros(count, Wide), np.zeros(count, Wide)
    for weight, (shape, power, scale, _) in parts:
        start, stride = round(shape * power / step), round(power / step)
        places = np.arange(start, count, stride)
        j, z = np.arange(places.size), Wide(time / scale) ** power
        leading = weight * np.exp(shape * np.log(z) - special.gammaln(shape))
        terms = leading * np.cumprod(np.where(j > 0, -z / np.maximum(j, 1), 1.0)) * stride / places
        values[places] += terms
        sizes[places] += abs(terms)
    return Terms(values, sizes)


def convolved(one: Terms, other: Terms | None, step: float, widening: float = 8) -> Terms:
    """Return the terms of one ∗ d(other); with no other, those of the H that solves H = one + one ∗ dH."""
    count = one.values.size
    result = Terms(np.zeros(count, Wide), np.zeros(count, Wide))
    if other is None:
        result = other = Terms(one.values.copy(), one.sizes.copy())
    present = np.flatnonzero(one.sizes)
    logs = _log_factorial(Wide(step) * np.arange(count))
    for k in range(2, count):
        j = present[: np.searchsorted(present, k)]
        weights = np.exp(logs[j] + logs[k - j] - logs[k])
        result.values[k] += (weights * one.values[j]) @ other.values[k - j]
        # A finished series brings its rounding errors along, measured at a few times its sizes.
        sizes = abs(other.values[k - j]) if other is result else widening * other.sizes[k - j]
        result.sizes[k] += (weights * one.sizes[j]) @ sizes
    return result


def _log_factorial(x: Array) -> Array:
    """Return ln Γ(x + 1) in the precision of `x`, from Stirling's series; SciPy stops at float64."""
    if np.finfo(x.dtype).eps > 1e-16:
        return special.gammaln(x.astype(float) + 1)
    y, one = x + 13, Wide(1)
    tail = polyval(y**-2, [one * above / below for above, below in _STIRLING]) / y
    shifts = np.prod((x[:, None] + np.arange(1, 13)) / y[:, None], axis=1)
    return (x + 0.5) * np.log(y) - y + np.log(8 * np.arctan(one) / shifts**2) / 2 + tail


def summed(
    terms_at: Callable[[float, int], Sequence[Terms]],
    parts: Parts,
    step: float,
    t: Array,
    instead: str = _SOLVER,
) -> Array:
    """Add up the series that ``terms_at(time, count)`` returns, warning or refusing where they cancel."""
    last = t.max(initial=0.0)
    if last == 0:
        return np.zeros_like(t)
    # Terms may be zero for this long before the series goes on.
    gap = max(round(form.power * max(form.shape, 1) / step) for _, form in parts)
    margin = 32 / min(step, 1.0) ** 2  # Empirical: a fine step has more terms to round.
    count, epsilon = 64 + 2 * gap, np.finfo(Wide).eps
    with np.errstate(all="ignore"):
        while count <= _MOST_TERMS:
            values, sizes = np.sum(terms_at(last, count), axis=0)
            if not sizes.sum() < 1e30:
                break
            if sizes[-gap - 4 :].sum() <= epsilon * sizes.sum() / 16:
                z = (t.astype(Wide) / last) ** step
                return _checked(t, polyval(z, values), margin * epsilon * polyval(z, sizes), instead)
            count *= 2
    raise _out_of_range(last, instead)


def _checked(t: Array, total: Array, error: Array, instead: str) -> Array:
    relative = np.ravel(error / np.maximum(abs(total), 1e-300))
    worst = t.ravel()[relative.argmax()]
    if not relative.max() < 1e-3:
        raise _out_of_range(worst, instead)
    if relative.max() > 1e-10:
        warn_accuracy(
            f"the power series cancels at t = {worst:.6g}, where its relative error may reach "
            f"{float(relative.max()):.0e}; use {instead}"
        )
    return total.astype(float)


def _out_of_range(time: float, instead: str) -> ValueError:
    return ValueError(
        f"t must be within the range of the power series, got {time:.6g}, where it cancels to under three "
        f"digits or needs over {_MOST_TERMS} terms; use {instead}"
    )
