"""Richardson's extrapolation of a grid scheme, at an order that the grids themselves bear out.

A scheme of order p changes 2^p times less with each halving of the step, so three grids show an order.
It is trusted if the law explains it, or if a fourth grid shows it again.
"""

import math
from collections.abc import Callable

import numpy as np

from ..._core.accuracy import noting, warn_accuracy
from ..._core.checks import Array
from ...lifetimes.base import Lifetime

_ORDER_TOLERANCE = 0.1
_LEAST_ORDER = 0.25  # Below this a scheme hardly converges, and the correction would be huge.
_WHOLE_ORDERS = (1.0, 2.0, 3.0, 4.0, 5.0, 6.0)
_MOST_MISFIT = 0.25  # The share of one change that may be out of proportion to the next.
_ROUNDING = 1e-12  # Of the engines, relative to max(1, H), for each `_ROUNDING_FAILURES`.
_ROUNDING_FAILURES = 100
_NEAR_ZERO = 2.0**-100  # Of a step: early enough for F to be a pure power.


def extrapolated(life: Lifetime, solve: Callable[[float, int], Array], step: float, n: int) -> Array:
    """Return H at the ends of `n` steps, from a scheme's values ``solve(step, n)`` on several grids."""
    whole = solve(step, n)
    with noting([]):  # Warnings about the grid that was asked for are enough.
        double = solve(2 * step, max(n // 2, 1))[: n // 2 + 1]
        half = solve(step / 2, 2 * n)[::2]
    likely = _likely_orders(life, step)
    first = _observed_order(double, whole[::2], half[::2])
    # The error at a kink depends on its place within a cell, so three grids may show an order by chance.
    is_smooth = all(kink >= step * n for kink in life._kinks())
    if is_smooth and (order := _nearest(first, likely)):
        return _richardson(whole, half, order)
    if _differ_by_rounding(whole, half):
        return half.copy()

    with noting([]):
        quarter = solve(step / 4, 4 * n)[::4]
    second = _observed_order(whole, half, quarter)
    is_steady = abs(second - first) <= _ORDER_TOLERANCE
    if (is_smooth or is_steady) and (order := _nearest(second, likely)):
        return _richardson(whole, half, order)
    if is_steady:
        return _richardson(whole, half, second)
    if is_smooth:
        # Terms of order 2 and 1 + β that nearly cancel hide each other, so take out the former first.
        coarse = _richardson(double, whole[::2], 2)
        middle, fine = _richardson(whole, half, 2), _richardson(half, quarter, 2)
        if order := _nearest(_observed_order(coarse, middle[::2], fine[::2]), likely):
            return _richardson(middle, fine, order)
    if not _differ_by_rounding(half, quarter):
        warn_accuracy(
            f"no steady order of convergence can be seen, so these are the values on {4 * n:,} steps, not "
            f"extrapolated; they differ by up to {_largest_change(half, quarter):.0e} from those on "
            f"{2 * n:,}. Raise n, and put any jump of the density on a node"
        )
    return quarter.copy()


def _richardson(coarse: Array, fine: Array, order: float) -> Array:
    with np.errstate(all="ignore"):  # A step far too long gives infinite values.
        return np.maximum(fine + (fine - coarse) / (2**order - 1), 0)


def _likely_orders(life: Lifetime, step: float) -> tuple[float, ...]:
    """Return the orders that a scheme may have. Where F grows like t^β, the error has a term in Δ^(1+β)."""
    early, later = life.cdf(_NEAR_ZERO * step * np.array([1, 2]))
    if not 0 < early < later:
        return _WHOLE_ORDERS
    power = round(math.log2(later / early), 9)
    return (1.0, 1 + power) if power < 1 else (*_WHOLE_ORDERS, 1 + power)


def _nearest(observed: float, orders: tuple[float, ...]) -> float | None:
    nearest = min(orders, key=lambda order: abs(order - observed))
    return nearest if abs(nearest - observed) <= _ORDER_TOLERANCE else None


def _observed_order(coarse: Array, middle: Array, fine: Array) -> float:
    """Return the order that three grids show at their common nodes, or NaN if they show none."""
    # A singular density lowers the order at the first few nodes, so later ones count for more.
    weights = np.arange(coarse.size)
    with np.errstate(all="ignore"):
        earlier, later = weights * (middle - coarse), weights * (fine - middle)
        size = np.abs(earlier).sum()
        ratio = size / np.abs(later).sum()
        misfit = np.abs(earlier - ratio * later).sum() / size
    return math.log2(ratio) if misfit <= _MOST_MISFIT and ratio >= 2**_LEAST_ORDER else math.nan


def _largest_change(coarse: Array, fine: Array) -> float:
    with np.errstate(all="ignore"):
        return float(np.abs(fine - coarse).max())


def _differ_by_rounding(coarse: Array, fine: Array) -> bool:
    failures = max(1.0, float(fine[-1]))
    return _largest_change(coarse, fine) < _ROUNDING * failures * max(1, failures / _ROUNDING_FAILURES)
