"""The best replacement interval under each policy."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike

from .._core import checks
from .._core.checks import Values
from ..lifetimes.batches import batch_shape
from ..lifetimes.scipy_law import LifetimeLike, as_lifetime
from .cost_curves import CostCurves
from .cycles import POLICIES, WIDEST_COST_RATIO
from .discounted import discounted
from .result import Replacement, optimal_replacement
from .standard_form import flatten


def block_replacement(
    life: LifetimeLike,
    preventive_cost: ArrayLike,
    failure_cost: ArrayLike,
    *,
    discount_rate: ArrayLike = 0,
    threads: int | None = None,
) -> Replacement:
    """Find the best interval T at which to replace a unit whatever its age, and at each failure.

    The cost rate is R(T) = (preventive_cost + failure_cost·H(T))/T, with H the renewal function. It
    oscillates, so every valley is compared with the others and with R(∞) = failure_cost/mean.

    Parameters
    ----------
    life : lifetime
        Its parameters broadcast against the costs.
    preventive_cost, failure_cost : array_like
        The full cost of a planned replacement, and of one after a failure. Both are positive.
    discount_rate : array_like
        A continuous rate δ per unit of time, so that money at time t counts exp(−δ·t); an interest of i a
        year is ln(1 + i) a year. Cost rates are then equivalent ones: δ times the expected present value of
        all costs after the first unit's.
    threads : int, optional
        By default, every core that the process may use.

    Returns
    -------
    Replacement
        The interval to 1e-6 and the cost rate to 1e-9, both relative, or else with an
        `AccuracyWarning`. The interval is infinite where the best saving is under 1e-9.

    Examples
    --------
    >>> import fastrenewal as fr
    >>> best = fr.block_replacement(fr.Weibull(2.5, 1000), preventive_cost=1, failure_cost=5)
    >>> print(f"every {best.interval:.2f}, which saves {best.saving:.1%}")
    every 478.41, which saves 35.3%
    """
    return optimise("block", life, preventive_cost, failure_cost, threads, discount_rate)


def age_replacement(
    life: LifetimeLike,
    preventive_cost: ArrayLike,
    failure_cost: ArrayLike,
    *,
    discount_rate: ArrayLike = 0,
    threads: int | None = None,
) -> Replacement:
    """Find the best age T at which to replace a unit that has not failed before.

    The cost rate is R(T) = (preventive_cost·S(T) + failure_cost·F(T))/∫₀ᵀ S, and R(∞) = failure_cost/mean.
    The hazard need not be monotone. Arguments, result and accuracy are those of `block_replacement`.

    Examples
    --------
    >>> import fastrenewal as fr
    >>> fr.age_replacement(fr.Weibull([0.8, 2.5], 1000), preventive_cost=1, failure_cost=5).interval.round(2)
    array([   inf, 493.05])
    """
    return optimise("age", life, preventive_cost, failure_cost, threads, discount_rate)


def minimal_repair(
    life: LifetimeLike,
    preventive_cost: ArrayLike,
    failure_cost: ArrayLike,
    *,
    discount_rate: ArrayLike = 0,
    threads: int | None = None,
) -> Replacement:
    """Find the best interval T at which to replace a unit whose failures are repaired as bad as old.

    The cost rate is R(T) = (preventive_cost + failure_cost·Λ(T))/T, where Λ = −ln S and `failure_cost` is
    the cost of one repair. Running to failure means never replacing, at failure_cost·hazard(∞); where
    that is infinite, ``saving`` is NaN. Arguments, result and accuracy are those of `block_replacement`.

    Examples
    --------
    >>> import fastrenewal as fr
    >>> round(fr.minimal_repair(fr.Weibull(2.5, 1000), preventive_cost=1, failure_cost=5).interval, 2)
    446.66
    """
    return optimise("minimal-repair", life, preventive_cost, failure_cost, threads, discount_rate)


def compare_policies(
    life: LifetimeLike,
    preventive_cost: ArrayLike,
    failure_cost: ArrayLike,
    *,
    repair_cost: ArrayLike | None = None,
    policies: Iterable[str] = ("age", "block", "minimal-repair"),
    discount_rate: ArrayLike = 0,
    threads: int | None = None,
) -> dict[str, Replacement]:
    """Find the best interval under each of several policies, by name.

    Minimal repair prices a failure at `repair_cost`, or else at `failure_cost`. The other arguments, the
    results and their accuracy are those of `block_replacement`.

    Examples
    --------
    >>> import fastrenewal as fr
    >>> results = fr.compare_policies(fr.Weibull(2.5, 1000), 100, 500, repair_cost=200)
    >>> {name: round(best.interval) for name, best in results.items()}
    {'age': 493, 'block': 478, 'minimal-repair': 644}
    """
    costs = {checks.choice("policies", name, POLICIES): failure_cost for name in policies}
    if repair_cost is not None and "minimal-repair" in costs:
        costs["minimal-repair"] = repair_cost
    return {
        name: optimise(name, life, preventive_cost, cost, threads, discount_rate)
        for name, cost in costs.items()
    }


@np.errstate(over="ignore")
def checked_ratios(preventive_cost: Values, failure_cost: Values) -> Values:
    """Divide two positive costs, refusing a ratio at which the tables would overflow."""
    return checks.require(
        "preventive_cost / failure_cost",
        preventive_cost / failure_cost,
        lambda ratio: (ratio > 1 / WIDEST_COST_RATIO) & (ratio < WIDEST_COST_RATIO),
        "between 1e-100 and 1e100",
    )


def optimise(
    policy: str,
    life: LifetimeLike,
    preventive_cost: ArrayLike,
    failure_cost: ArrayLike,
    threads: int | None,
    discount_rate: ArrayLike = 0,
) -> Replacement:
    """Check and broadcast the arguments, and find the optimum of the named policy."""
    life = as_lifetime("life", life)
    planned = checks.positive("preventive_cost", preventive_cost)
    failure = checks.positive("failure_cost", failure_cost)
    rates = checks.non_negative("discount_rate", discount_rate)
    shape = checks.common_shape(
        life=batch_shape(life),
        preventive_cost=checks.shape_of(planned),
        failure_cost=checks.shape_of(failure),
        discount_rate=checks.shape_of(rates),
    )
    ratios = flatten(checked_ratios(planned, failure), shape)
    curves = discounted(CostCurves(POLICIES[policy], life, shape, checks.thread_count(threads)), rates)
    return optimal_replacement(curves, ratios, flatten(np.array(failure), shape), shape)
