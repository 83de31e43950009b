"""The cost ratio from which block replacement pays."""

import math

import numpy as np

from .._core.accuracy import warn_accuracy
from .._core.checks import Values, plain
from ..lifetimes.base import Lifetime
from ..lifetimes.batches import for_each_law
from ..lifetimes.scipy_law import LifetimeLike, as_lifetime
from ..lifetimes.traits import never_wears, standardised
from .block import BLOCK
from .tabulated.tabulation import Reach, tabulate_law


def critical_cost_ratio(life: LifetimeLike) -> Values:
    """Return the failure_cost/preventive_cost above which block replacement pays.

    This is 1/sup(t/μ − H(t)), to a relative 1e-7, and infinite if no cost ratio is enough. The
    condition is exact; `classical_cost_ratio` is only sufficient. Parameters may be arrays.

    Examples
    --------
    >>> import fastrenewal as fr
    >>> round(fr.critical_cost_ratio(fr.Weibull(2)), 6), round(fr.classical_cost_ratio(fr.Weibull(2)), 6)
    (2.659996, 2.751938)
    """
    return for_each_law(as_lifetime("life", life), _critical)


def classical_cost_ratio(life: LifetimeLike) -> Values:
    """Return 2/(1 − CV²), the textbook cost ratio above which block replacement surely pays.

    CV is the life's coefficient of variation. From CV = 1 on the rule says nothing, and this is infinite.
    """
    life = as_lifetime("life", life)
    with np.errstate(all="ignore"):
        margin = 1 - np.divide(life.var(), life.mean()) / life.mean()
        return plain(np.where(margin > 1e-14, 2 / margin, math.inf))


def _critical(life: Lifetime) -> float:
    standard = standardised(life)[0]
    mean = standard.mean()
    if never_wears(life) or mean == math.inf:
        return math.inf
    table = tabulate_law(BLOCK, standard, Reach(1e-10, 1.0))
    _, failures, length = table.functions()
    shortfall = length.plus(failures, -mean)
    t = shortfall.monotone_points()
    gains, errors = shortfall(t) / mean, table.error * (failures(t) + 1e-10)
    best = np.argmax(gains - errors)
    if gains[best] <= 10 * errors[best]:
        return classical_cost_ratio(life)
    if errors[best] > 1e-6 * gains[best]:  # The estimate is cautious tenfold and more.
        warn_accuracy(f"the critical cost ratio of {life} is only good to {errors[best] / gains[best]:.0e}")
    return min(float(1 / gains[best]), classical_cost_ratio(life))
