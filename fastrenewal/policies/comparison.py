"""Several policies for the same assets."""

from collections.abc import Iterable

from numpy.typing import ArrayLike

from ..lifetimes.scipy_law import LifetimeLike
from .optimise import optimise
from .registry import policy_named
from .result import Replacement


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
    chosen = [policy_named(name, "policies") for name in dict.fromkeys(policies)]
    results = {}
    for policy in chosen:
        cost = failure_cost if policy.renews or repair_cost is None else repair_cost
        results[policy.name] = optimise(policy, life, preventive_cost, cost, threads, discount_rate)
    return results
