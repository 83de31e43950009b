"""The expansion of the renewal function in the moments of a life and the derivatives of its density."""

import math

import numpy as np
from numpy.polynomial import chebyshev
from numpy.typing import ArrayLike
from scipy import special

from .._core import checks
from .._core.accuracy import warn_accuracy
from .._core.checks import Array
from .._core.piecewise import mesh, tabulate
from .._core.results import FloatOrArray
from ..lifetimes.base import Lifetime
from ..lifetimes.scipy_law import LifetimeLike, single_lifetime
from ..lifetimes.traits import typical_life
from .generalised_gamma import GammaForm, components, gamma_form
from .moment_approximations import expansion_coefficients
from .range_check import warn_outside_range

_EPSILON = np.finfo(float).eps


def moment_expansion(life: LifetimeLike, t: ArrayLike, order: int = 6) -> FloatOrArray:
    """Return H ≈ c₀·∫₀ᵗ F + c₁·F(t) + Σ_{k=2}^{order} c_k·F⁽ᵏ⁻¹⁾(t), after Rusev and Skorikov.

    The c_k are given by Σ c_k·sᵏ = 1/Σ (−1)ᵏ·ν_{k+1}·sᵏ/(k + 1)!, with ν_k the raw moments. The
    expansion is asymptotic: a higher order need not be better. At order 6 its largest error for
    t/scale in [0.05, 2.5] is 0.016, 0.008 and 0.044 for Weibull shapes 2, 3 and 4. It is 6.5 for
    shape 1.5, because the derivatives of t^shape blow up at 0 unless the shape is whole.

    Parameters
    ----------
    life : lifetime
        Any law with ``order + 1`` finite moments. Weibull, gamma and related laws are differentiated
        exactly, and others numerically.
    t : array_like
    order : int
        The last k, from 1 up.

    Warns
    -----
    AccuracyWarning
        If a value is more than 0.05·max(1, H) from H, or numerical derivatives may be off by 1e-6.

    References
    ----------
    Rusev and Skorikov, "Approximations of the renewal function and an operating-cost control strategy".

    Examples
    --------
    >>> import fastrenewal as fr
    >>> fr.analytic.moment_expansion(fr.Weibull(2), [1, 2]).round(2)
    array([0.75, 1.89])
    """
    life, t = single_lifetime("life", life), np.asarray(checks.non_negative("t", t))
    order = checks.whole("order", order)
    c = expansion_coefficients(life, order)
    times, mean = t.ravel(), life.mean()
    values = c[1] * life.cdf(times)
    with np.errstate(all="ignore"):
        for weight, law in components(life):
            if form := gamma_form(law):
                values += weight * _exact_terms(form, times, c[2:], mean)
            else:
                integral = _integrated_cdf(law, times) / mean
                values += weight * (integral + _numerical_derivatives(law, times, c[2:], mean))
    warn_outside_range(f"the moment expansion of order {order}", life, times, values, tolerance=0.05)
    return values.reshape(t.shape)[()]


def _exact_terms(form: GammaForm, t: Array, factors: Array, unit: float) -> Array:
    """Return ∫₀ᵗ F + Σ factors[n]·f⁽ⁿ⁾(t), with time measured in `unit`."""
    shape, power, scale, location = form
    x = np.maximum(t - location, 0.0) / scale
    z = x**power
    partial_mean = special.poch(shape, 1 / power) * special.gammainc(shape + 1 / power, z)
    total = (x * special.gammainc(shape, z) - partial_mean) * (scale / unit)
    # Each derivative of the density is exp(−z) times a sum of powers of x.
    amounts = np.array([power])
    for n, factor in enumerate(factors):
        exponents = power * (shape + np.arange(n + 1)) - 1 - n
        for amount, exponent in zip(amounts[amounts != 0], exponents[amounts != 0], strict=True):
            term = np.exp(special.xlogy(exponent, x) - z - special.gammaln(shape))
            total += factor * np.power(unit / scale, n + 1) * amount * term
        amounts = np.append(exponents * amounts, 0.0) - power * np.append(0.0, amounts)
    return np.where(t < location, 0.0, total)


def _integrated_cdf(life: Lifetime, t: Array) -> Array:
    """Return ∫₀ᵗ F, from panels that resolve F."""
    breaks = mesh(typical_life(life), t.max(initial=typical_life(life)), life._kinks())
    return tabulate(life._cdf, breaks, 1e-12, 1.0, kinks=life._kinks()).integral_to(t)


def _numerical_derivatives(life: Lifetime, t: Array, factors: Array, unit: float) -> Array:
    """Return Σ factors[n]·f⁽ⁿ⁾(t) from Chebyshev fits of f, each on the window that suits its time best."""
    if factors.size < 2:
        return factors.sum() * unit * life.pdf(t) if factors.size else np.zeros_like(t)
    count = 20 + factors.size
    nodes = chebyshev.chebpts1(count)
    fit = np.linalg.inv(chebyshev.chebvander(nodes, count - 1)).T
    derivatives = [chebyshev.chebder(np.eye(count), n) for n in range(factors.size)]
    edges = np.array([0.0, *sorted(life._kinks()), math.inf])
    piece = np.searchsorted(edges, t, side="right")
    best, errors = np.full_like(t, math.nan), np.full_like(t, math.inf)
    spread = life.ppf(0.9) - life.ppf(0.1)
    for halvings in range(40):
        at = np.flatnonzero(errors > 1e-11)
        if not at.size:
            break
        radius = np.maximum(spread, t[at] / 4) / 2**halvings
        low = np.maximum(t[at] - radius, edges[piece[at] - 1])
        half = (np.minimum(t[at] + radius, edges[piece[at]]) - low) / 2
        series = unit * life.pdf(low[:, None] + half[:, None] * (1 + nodes)) @ fit
        basis = chebyshev.chebvander((t[at] - low) / half - 1, count - 1)
        response = sum(
            factors[n] * (unit / half[:, None]) ** n * (basis[:, : count - n] @ derivative)
            for n, derivative in enumerate(derivatives)
        )
        noise = abs(series[:, -2:]).max(axis=1) + _EPSILON * abs(series).max(axis=1)
        error = noise * np.abs(response).sum(axis=1)
        better = error < errors[at]
        best[at[better]], errors[at[better]] = (series * response).sum(axis=1)[better], error[better]
    if np.any(errors > 1e-6):
        warn_accuracy(
            f"the derivatives of the density of {life} are numerical, "
            f"and may put the expansion off by {errors.max():.0e} at t = {t[errors.argmax()]:.6g}"
        )
    return best
