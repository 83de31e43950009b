"""Approximations of the renewal function from the first two or three moments of a life."""

import math

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from .._core import checks
from .._core.checks import Array
from .._core.results import FloatOrArray
from ..lifetimes.base import Lifetime
from ..lifetimes.scipy_law import LifetimeLike, single_lifetime
from ..lifetimes.traits import standardised
from .generalised_gamma import components

_MOST_GAMMA_TERMS = 1_000_000


def expansion_coefficients(life: Lifetime, order: int) -> Array:
    """Return c₀ … c_order of Σ c_k·sᵏ = 1/Ŝ(s), with the mean life as the unit of time."""
    mean = life.mean()
    laws = [(weight, *standardised(law)) for weight, law in components(life)]
    transform, inverse = np.zeros(order + 1), np.ones(order + 1)
    for k in range(order + 1):
        with np.errstate(all="ignore"):
            moment = sum(w * law.moment(k + 1) * np.power(scale / mean, k + 1) for w, law, scale in laws)
        if not 0 < moment < math.inf:
            raise ValueError(
                f"life must have {order + 1} finite moments for this method, "
                f"but moment {k + 1} of {life} is infinite or beyond the range of floats"
            )
        transform[k] = (-1) ** k * moment * special.rgamma(k + 2)
        if k:
            inverse[k] = -transform[1 : k + 1] @ inverse[k - 1 :: -1]
    return inverse


def smith_asymptote(life: LifetimeLike, t: ArrayLike) -> FloatOrArray:
    """Return Smith's line t/μ + ν₂/(2μ²) − 1, which H(t) approaches; μ and ν₂ are a life's raw moments.

    It needs a finite variance, is exact for the exponential law, and never warns. It stays within
    0.001 of H from 65, 1.9, 2.2 and 4.8 mean lives on for Weibull shapes 0.5, 1.5, 2 and 4.

    References
    ----------
    Smith, "Asymptotic renewal theorems", 1954.

    Examples
    --------
    >>> import fastrenewal as fr
    >>> fr.analytic.smith_asymptote(fr.Gamma(2), [2, 10])
    array([0.75, 4.75])
    """
    life, t = single_lifetime("life", life), checks.non_negative("t", t)
    offset = expansion_coefficients(life, 1)[1] - 1
    return t / life.mean() + offset


def three_moment(life: LifetimeLike, t: ArrayLike) -> FloatOrArray:
    """Return the approximation of Kambo, Rangan and Hadji, H ≈ t/μ + (c₁ − 1)·(1 − exp(s·t)).

    Here s = (c₁ − 1)/c₂, with the c_k of `moment_expansion`. It is exact for the exponential law, a
    mixture of two of them and ``Gamma(2)``. Its largest error over all t is 0.51, 0.008, 0.037 and 0.083 for
    Weibull shapes 0.5, 1.5, 2 and 3. It can be negative early in a life, and it never warns.

    Raises
    ------
    ValueError
        If the third moment is infinite, or s is not negative.

    References
    ----------
    Kambo, Rangan and Hadji, "Moments based approximation to the renewal function", 2012.
    """
    life, t = single_lifetime("life", life), checks.non_negative("t", t)
    _, c1, c2 = expansion_coefficients(life, 2)
    lives, offset = np.divide(t, life.mean()), c1 - 1
    if abs(offset) < 1e-12:  # The second term vanishes, and s may be 0/0.
        return lives
    if not offset * c2 < 0:
        raise ValueError(
            f"life must give the three-moment approximation a decaying exponential, but for {life} "
            f"c₁ − 1 = {offset:.3g} and c₂/μ = {c2:.3g} do not differ in sign; use two_moment or fr.renewal"
        )
    return lives - offset * np.expm1(offset / c2 * lives)


def two_moment(life: LifetimeLike, t: ArrayLike) -> FloatOrArray:
    """Return the approximation of Smeitink and Dekker, H ≈ F + Σ_{k≥2} G^{*k}.

    G is the gamma law with the mean and variance of F, so this is exact for every gamma law, and
    right for any law as t → 0 and t → ∞. Its largest error over all t is 0.43, 0.018, 0.019 and 0.022 for
    Weibull shapes 0.5, 1.5, 2 and 4. It never warns.

    Raises
    ------
    ValueError
        If the variance is infinite, or the coefficient of variation is above about 100.

    References
    ----------
    Smeitink and Dekker, "A simple approximation to the renewal function", 1990.
    """
    life, t = single_lifetime("life", life), np.asarray(checks.non_negative("t", t))
    expansion_coefficients(life, 1)  # Refuses an infinite variance.
    mean = life.mean()
    shape = mean / life.var() * mean
    later = [_later_gamma_failures(shape, x) for x in (t.ravel() / mean * shape).tolist()]
    return life.cdf(t) + np.reshape(later, t.shape)


def _later_gamma_failures(shape: float, x: float) -> float:
    """Return Σ_{k≥2} P(k·shape, x), from the terms that are neither 0 nor 1."""
    decay = 1.0 if shape <= 4 else 2 * math.sin(math.pi / shape) ** 2
    if decay * x > 50:  # The gamma law's renewal function has settled on its asymptote.
        return x / shape + (1 / shape - 3) / 2
    margin = 9 * math.sqrt(x) + 30
    first, last = max(2, math.floor((x - margin) / shape)), math.ceil((x + margin) / shape) + 2
    if last - first > _MOST_GAMMA_TERMS:
        raise ValueError(
            "life varies too much for the two-moment sum: its coefficient of variation is "
            f"{shape**-0.5:.3g}; use fr.renewal"
        )
    return first - 2 + special.gammainc(shape * np.arange(first, last), x).sum()
