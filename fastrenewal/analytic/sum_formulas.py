"""Closed forms and series for the cdf of a sum of n like lives."""

import math
from typing import cast

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from .._core import checks
from .._core.accuracy import warn_accuracy
from .._core.checks import Array, Values
from .._core.doubling import repeated
from .._core.results import FloatOrArray
from ..lifetimes.scipy_law import LifetimeLike, single_lifetime
from ..lifetimes.splines import SplineExponential
from .series_terms import Terms, Wide, cdf_terms, common_step, convolved, series_parts, summed

_INSTEAD = "fr.cold_standby"
_MOST_LIVES = 500
_MOST_WEIGHTS = 2_000_000


def spline_convolution(life: SplineExponential, n: int, t: ArrayLike) -> FloatOrArray:
    """Return the cdf of the sum of `n` spline-exponential lives in closed form, to 1e-10 absolute.

    With q = S(knot), and G_{a,b} the cdf of Erlang(a, rate1) + Erlang(b, rate2),

        Fₙ(t) = Σ_j C(n, j)·qʲ·Σ_{i≤j} (−1)ʲ⁻ⁱ·C(j, i)·G_{n−i,i}(t − j·knot).

    Each G is a negative binomial mixture of Erlang laws at the larger rate. Nothing is divided by the gap
    between the rates, so they may be close or equal. The sums over i and j alternate, and may cancel
    by as much as (1 + 2q)ⁿ.

    Warns
    -----
    AccuracyWarning
        If the estimated error is above 1e-10.

    Raises
    ------
    ValueError
        If that estimate is above 1e-3, `n` is above 500, or the mixtures need over 2·10⁶ terms.

    References
    ----------
    "A method of constructing the convolution of Weibull distributions" (in Ukrainian).

    Examples
    --------
    >>> import fastrenewal as fr
    >>> print(f"{fr.analytic.spline_convolution(fr.SplineExponential(0.5, 2, 0.7), 3, 2):.10f}")
    0.2062085823
    """
    if not isinstance(single_lifetime("life", life), SplineExponential):
        raise TypeError(f"life must be a SplineExponential, as fit_spline_exponential returns, got {life!r}")
    n, t = _count(n), np.asarray(checks.non_negative("t", t))
    fast = max(life.rate1, life.rate2)
    weights = _extra_phases(n, min(life.rate1, life.rate2) / Wide(fast), fast * t.max(initial=0.0))
    by_second_rate = weights if life.rate2 < life.rate1 else weights[::-1]  # Row i is that of G_{n−i,i}.
    total, error = np.zeros(t.size), np.zeros(t.size)
    with np.errstate(all="ignore"):
        for j in range(n + 1):
            factors = np.array(
                [(-1) ** (j - i) * math.comb(n, j) * math.comb(j, i) for i in range(j + 1)], Wide
            )
            factors *= np.exp(-j * Wide(life.rate1) * life.knot)
            # Most of the cancellation happens here, in the wider type.
            shares, sizes = factors @ by_second_rate[: j + 1], abs(factors) @ by_second_rate[: j + 1]
            rounding = (16 + n) * (np.finfo(float).eps * abs(shares) + np.finfo(Wide).eps * sizes)
            columns, phases = np.array([shares, rounding], float), n + np.arange(shares.size)
            for at in np.flatnonzero(t > j * life.knot):
                term, slack = columns @ special.gammainc(phases, fast * (t.flat[at] - j * life.knot))
                total[at] += term
                error[at] += slack
    _check_cancellation(n, t, error)
    return cast(FloatOrArray, np.clip(total, 0.0, 1.0).reshape(t.shape)[()])


def _extra_phases(n: int, ratio: float, most_phases: float) -> Values:
    """Return in row m the law of how many more phases m slow ones take at the fast rate.

    `ratio` is the slow rate over the fast, and `most_phases` the mean count of fast ones by the last time.
    """
    count = math.ceil(min((3 * n + 60) / ratio, most_phases + 12 * math.sqrt(most_phases) + 60))
    if count * (n + 1) > _MOST_WEIGHTS:
        raise ValueError(
            f"life must have closer rates for the closed form at such times, got a ratio of {1 / ratio:.3g}; "
            f"use {_INSTEAD}"
        )
    m, k = np.arange(n + 1)[:, None], np.arange(1, count)
    return np.cumprod(np.hstack([ratio**m, (1 - ratio) * (m + k - 1) / k]), axis=1)


def _check_cancellation(n: int, t: Array, error: Array) -> None:
    worst = error.max(initial=0.0)
    if worst <= 1e-10:
        return
    where = f"at t = {t.flat[error.argmax()]:.6g}"
    if not worst < 1e-3:
        raise ValueError(
            f"n must be smaller for the closed form, got {n}: {where} it cancels to under three digits; "
            f"use {_INSTEAD}"
        )
    warn_accuracy(f"the closed form cancels {where}, where its error may reach {worst:.0e}; use {_INSTEAD}")


def series_convolution(life: LifetimeLike, n: int, t: ArrayLike) -> FloatOrArray:
    """Return the cdf of the sum of `n` lives from its power series, to a relative error of 1e-10.

    With e_k(t) = t^(gk)/Γ(gk + 1) and F = Σ a_k·e_k, the coefficients of the sum's cdf are the n-fold
    discrete convolution of a. The series converges for all t, but cancels in floating point, so it
    reaches less and less of the sum's range as `n` grows.

    Parameters
    ----------
    life : lifetime
        A Weibull law with no location, or any other that `power_series` takes.
    n : int
        From 1 to 500.
    t : array_like

    Warns
    -----
    AccuracyWarning
        If the estimated relative error is above 1e-10.

    Raises
    ------
    ValueError
        If that estimate is above 1e-3, or the law has no power series.

    References
    ----------
    "A method of constructing the convolution of Weibull distributions" (in Ukrainian).

    Examples
    --------
    >>> import fastrenewal as fr
    >>> print(f"{fr.analytic.series_convolution(fr.Weibull(1.5), 3, 2):.10f}")
    0.2730938617
    """
    parts = series_parts("life", single_lifetime("life", life), _INSTEAD)
    n, t = _count(n), np.asarray(checks.non_negative("t", t))
    step = common_step(parts, _INSTEAD)
    leading_zeros = n * min(round(form.shape * form.power / step) for _, form in parts)

    def of_sum(many: Terms, few: Terms) -> Terms:
        return convolved(few, many, step, widening=1)

    def terms_at(time: float, count: int) -> list[Terms]:
        values, sizes = repeated(of_sum, cdf_terms(parts, step, time, leading_zeros + count), n)
        # Each factor adds its rounding error, and the log-factorials of a longer step have more of it.
        return [Terms(values, n * max(step, 1.0) * sizes)]

    return cast(FloatOrArray, np.minimum(summed(terms_at, parts, step, t, _INSTEAD), 1.0)[()])


def _count(n: int) -> int:
    n = checks.whole("n", n)
    if n > _MOST_LIVES:
        raise ValueError(f"n must be at most {_MOST_LIVES}, got {n}; use {_INSTEAD}")
    return n
