"""Several policies for the same assets."""

from collections.abc import Iterable

from numpy.typing import ArrayLike

from .._core.labels import aligned
from .._core.option_names import PolicyName
from .._core.spelling import option
from ..lifetimes.scipy_law import LifetimeLike
from .optimise import optimise
from .registry import policies_with, policy_named
from .result import Replacement


@aligned
def compare_policies(
    life: LifetimeLike,
    preventive_cost: ArrayLike,
    failure_cost: ArrayLike,
    *,
    repair_cost: ArrayLike | None = None,
    policies: Iterable[PolicyName] = ("age", "block", "minimal-repair"),
    discount_rate: ArrayLike = 0,
    threads: int | None = None,
    **parameters: ArrayLike,
) -> dict[str, Replacement]:
    """Find the best interval under each of several policies, by name.

    A policy that repairs prices a failure at `repair_cost`, or else at `failure_cost`. Further keywords go to
    the policies that have them: name "imperfect-repair" among the `policies`, and give its `restoration`. The
    other arguments, the results and their accuracy are those of `block_replacement`.

    Examples
    --------
    >>> import fastrenewal as fr
    >>> results = fr.compare_policies(fr.Weibull(2.5, 1000), 100, 500, repair_cost=200)
    >>> {name: round(best.interval) for name, best in results.items()}
    {'age': 493, 'block': 478, 'minimal-repair': 644}
    """
    chosen = [policy_named(name, "policies") for name in dict.fromkeys(policies)]
    for name in parameters:
        if not any(name in policy.parameters for policy in chosen):
            raise _unused(name)
    results = {}
    for policy in chosen:
        own = {name: value for name, value in parameters.items() if name in policy.parameters}
        cost = failure_cost if policy.renews or repair_cost is None else repair_cost
        results[policy.name] = optimise(
            policy.given(**own), life, preventive_cost, cost, threads, discount_rate
        )
    return results


def _unused(name: str) -> Exception:
    if owners := policies_with(name):
        return ValueError(f"{option(name)} applies only to the policy {' or '.join(owners)}")
    return TypeError(f"compare_policies() got an unexpected keyword argument {name!r}")
