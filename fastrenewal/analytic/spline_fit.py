"""The spline-exponential law whose hazard is nearest to that of a given lifetime."""

import itertools
import math
from typing import NamedTuple, get_args

import numpy as np
from scipy import optimize, special

from .._core import checks
from .._core.checks import Array
from .._core.option_names import Norm
from .._core.quadrature import gauss_rule
from ..lifetimes.base import Lifetime
from ..lifetimes.scipy_law import LifetimeLike, single_lifetime
from ..lifetimes.splines import SplineExponential

_LOG_ODDS = np.sinh(np.linspace(0, 4.1, 65))  # Of the quantiles at which knots are tried, on either side.
_CELLS_PER_STEP = 256
_NODES, _WEIGHTS = gauss_rule(3)
_LEAST_RATE = 1e-12  # Per mean life. It stands for zero, which is no rate of a spline-exponential.


class _Cells(NamedTuple):
    """Short spans of time, over each of which the hazard is nearly linear."""

    exposure: Array  # The integral of S.
    failures: Array  # The integral of f.
    low: Array  # The least and the greatest hazard.
    high: Array


class _Fit(NamedTuple):
    cost: float  # The objective, up to a constant.
    slope: float  # Has the sign of the cost's derivative in the knot.
    rate1: float
    rate2: float
    knot: float


def fit_spline_exponential(life: LifetimeLike, norm: Norm = "L2") -> SplineExponential:
    """Return the spline-exponential law with the hazard c that minimises ∫ S·|h − c|ʳ dt over (0, ∞).

    On each side of the knot, the best rate is the median (L1) or the mean (L2) of the hazard h, weighted
    by S. The knot is the best of the local minima that a scan
    of 129 quantiles brackets; h need not be monotone. The parameters are good to about six digits.

    The fit is coarse unless h is nearly constant: for a Weibull shape of 2, its cdf is off by 0.06 to 0.09.

    Parameters
    ----------
    life : lifetime
        With a finite mean. For a constant hazard any knot will do, and the median is returned.
        A best rate of zero, as in a failure-free time, is returned as 1e-12 per mean life.
    norm : {"L2", "L1"}
        Whether r is 2 or 1. L2 needs a finite ∫ S·h², unlike a uniform law or a Weibull shape ≤ 1/2.

    References
    ----------
    "A method of constructing the convolution of Weibull distributions" (in Ukrainian).

    Examples
    --------
    >>> import fastrenewal as fr
    >>> fit = fr.analytic.fit_spline_exponential(fr.Weibull(2), "L1")
    >>> print(f"{fit.rate1:.4f} {fit.rate2:.4f} {fit.knot:.4f}")
    0.5342 1.7900 0.5811
    """
    life = single_lifetime("life", life)
    checks.choice("norm", norm, get_args(Norm))
    mean = life.mean()
    if mean == math.inf:
        raise ValueError(f"life must have a finite mean to be fitted, got {life}")
    quantiles = np.union1d(life.ppf(special.expit(-_LOG_ODDS)), life.isf(special.expit(-_LOG_ODDS)))
    kinks = [kink for kink in life._kinks() if kink < quantiles[-1]]
    knots = np.union1d(quantiles[quantiles > 0], kinks)
    edges = np.union1d(0.0, np.geomspace(knots[:-1], knots[1:], _CELLS_PER_STEP + 1))
    cells = _cells(life, edges)
    if np.ptp(cells[2:]) <= 1e-9 / mean:
        return SplineExponential(1 / mean, 1 / mean, life.ppf(0.5))
    cells[0, -1] += max(mean * (1 - 1e-9) - cells[0].sum(), 0.0)  # What a heavy tail holds past the edges.

    def fit_at(knot: float) -> _Fit:
        at = np.searchsorted(edges, knot, side="right") - 1
        cut = _cells(life, np.array([edges[at], knot, edges[at + 1]]))
        pieces = np.hstack([cells[:, :at], cut[:, :1]]), np.hstack([cut[:, 1:], cells[:, at + 1 :]])
        (rate1, cost1), (rate2, cost2) = (_LEVELS[norm](_Cells(*piece)) for piece in pieces)
        slope = np.sign(rate2 - rate1) * (2 * life.hazard(knot) - rate1 - rate2) * mean
        return _Fit(cost1 + cost2, slope, rate1, rate2, knot)

    scan = [fit_at(knot) for knot in knots[:-1]]
    minima = [fit for fit in scan if fit.knot in kinks] + [
        fit_at(optimize.brentq(lambda t: fit_at(t).slope, left.knot, right.knot, xtol=1e-13 * left.knot))
        for left, right in itertools.pairwise(scan)
        if left.slope < 0 <= right.slope
    ]
    best = min(minima or scan)
    if norm == "L2" and _runs_to_an_end(life, scan[0], best):
        raise ValueError(f"life must have a square-integrable hazard for an L2 fit, got {life}; use L1")
    least = _LEAST_RATE / mean
    return SplineExponential(max(best.rate1, least), max(best.rate2, least), best.knot)


def _runs_to_an_end(life: Lifetime, earliest: _Fit, best: _Fit) -> bool:
    """Say whether the L2 cost falls all the way into a spike of h at either end of the life."""
    at_start = earliest.rate1 > 1e6 * earliest.rate2 and earliest.cost <= best.cost * (1 - 1e-9)
    return at_start or best.knot > life.isf(0) * (1 - 1e-5)


def _cells(life: Lifetime, edges: Array) -> Array:
    """Return the fields of `_Cells` as rows, with a column for each span between two edges."""
    starts = edges[:-1]
    widths = np.diff(edges)
    failed = life.cdf(edges)
    exposure = widths * (life.sf(starts[:, None] + widths[:, None] * _NODES) @ _WEIGHTS)
    failures = np.where(failed[1:] < 0.5, np.diff(failed), -np.diff(life.sf(edges)))
    hazards = life.hazard(starts + widths * np.array([[1e-6], [1 - 1e-6]]))  # Inside, since h may jump.
    return np.vstack([exposure, failures, np.sort(np.nan_to_num(hazards), axis=0)])


def _mean_level(cells: _Cells) -> tuple[float, float]:
    """Return the mean hazard c, and ∫ S·(h − c)² less ∫ S·h²."""
    rate = cells.failures.sum() / cells.exposure.sum()
    return rate, -rate * cells.failures.sum()


def _median_level(cells: _Cells) -> tuple[float, float]:
    """Return the median hazard c, and ∫ S·|h − c|."""
    exposure, failures, low, high = cells
    least, most = (np.quantile(ends, 0.5, weights=exposure, method="inverted_cdf") for ends in (low, high))
    # Only the few cells that reach into this range need more than to be counted.
    near = (high > least) & (low < most)
    wanted = exposure.sum() / 2 - exposure[high <= least].sum()
    levels = np.unique(np.clip([least, most, *low[near], *high[near]], least, most))[:, None]
    with np.errstate(all="ignore"):
        shares = np.where(levels >= high[near], 1.0, np.maximum((levels - low[near]) / (high - low)[near], 0))
    rate = float(np.interp(wanted, shares @ exposure[near], levels[:, 0]))
    return rate, abs(failures - rate * exposure).sum()


_LEVELS = {"L1": _median_level, "L2": _mean_level}
