"""The renewal function as a power series."""

from typing import cast

import numpy as np
from numpy.typing import ArrayLike

from .._core import checks
from .._core.results import FloatOrArray
from ..lifetimes.scipy_law import LifetimeLike, single_lifetime
from .series_terms import Terms, cdf_terms, common_step, convolved, series_parts, summed


def power_series(life: LifetimeLike, t: ArrayLike, *, first: LifetimeLike | None = None) -> FloatOrArray:
    """Return H(t) from its power series, to a relative error of 1e-10.

    With e_k(t) = t^(gk)/Γ(gk + 1) and F = Σ a_k·e_k, the renewal function is Σ A_k·e_k, where
    A_k = a_k + Σ_{j<k} a_j·A_{k−j}. The series converges for all t, but cancels in floating point.
    It keeps its accuracy up to t/scale = 290, 19, 4.3 and 2.0 for Weibull shapes 0.5, 1, 2 and 4
    on x86 Linux, and 80, 11, 3.2 and 1.7 where ``np.longdouble`` is no wider than a float.
    In a mixture the shortest-lived component sets the range.

    Parameters
    ----------
    life : lifetime
        A Weibull, gamma, exponential, Rayleigh or Maxwell law with no location, SciPy's included, or a
        mixture of them. All the powers of t in F must be multiples of one step g, no finer than a
        twentieth of the least: Weibull shapes 1.5 and 2 mix, but 1.5 and √2 do not.
    t : array_like
    first : lifetime, optional
        The law of the first unit, of the same kind and sharing a step with `life`.

    Warns
    -----
    AccuracyWarning
        If the estimated relative error is above 1e-10.

    Raises
    ------
    ValueError
        If that estimate is above 1e-3, or the laws have no common series.

    References
    ----------
    Smith and Leadbetter, "On the renewal function for the Weibull distribution", 1963.
    Vainshtein, "Renewal functions for lifetimes distributed as a mixture of n distribution functions".

    Examples
    --------
    >>> import fastrenewal as fr
    >>> life = fr.Mixture([fr.Weibull(2, 1), fr.Weibull(2, 2)], [0.3, 0.7])
    >>> print(f"{fr.analytic.power_series(life, 2, first=fr.Weibull(2, 0.8)):.9f}")
    1.558857077
    """
    parts = series_parts("life", single_lifetime("life", life))
    first_parts = [] if first is None else series_parts("first", single_lifetime("first", first))
    t = np.asarray(checks.non_negative("t", t))
    step = common_step(parts + first_parts)

    def terms_at(time: float, count: int) -> list[Terms]:
        renewals = convolved(cdf_terms(parts, step, time, count), None, step)
        if not first_parts:
            return [renewals]
        delay = cdf_terms(first_parts, step, time, count)
        return [delay, convolved(delay, renewals, step)]

    return cast(FloatOrArray, summed(terms_at, parts + first_parts, step, t)[()])
