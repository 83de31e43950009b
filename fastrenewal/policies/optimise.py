"""The best replacement interval under any policy."""

import numpy as np
from numpy.typing import ArrayLike

from .._core import checks
from .._core.checks import Values
from ..lifetimes.batches import batch_shape
from ..lifetimes.scipy_law import LifetimeLike, as_lifetime
from .cost_curves import CostCurves
from .policy import WIDEST_COST_RATIO, Policy
from .result import Replacement, optimal_replacement
from .standard_form import flatten
from .tabulated.varied import batch_of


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
    policy: Policy,
    life: LifetimeLike,
    preventive_cost: ArrayLike,
    failure_cost: ArrayLike,
    threads: int | None,
    discount_rate: ArrayLike = 0,
) -> Replacement:
    """Check and broadcast the arguments, and find the optimum of a policy."""
    life = as_lifetime("life", life)
    planned = checks.positive("preventive_cost", preventive_cost)
    failure = checks.positive("failure_cost", failure_cost)
    rates = checks.non_negative("discount_rate", discount_rate)
    shape = checks.common_shape(
        life=batch_shape(life),
        preventive_cost=checks.shape_of(planned),
        failure_cost=checks.shape_of(failure),
        discount_rate=checks.shape_of(rates),
        **{name: checks.shape_of(values) for name, values in policy.arguments.items()},
    )
    ratios = flatten(checked_ratios(planned, failure), shape)
    curves = CostCurves(batch_of(policy, life, shape, checks.thread_count(threads)), ratios, rates)
    return optimal_replacement(curves, flatten(np.array(failure), shape), shape)
