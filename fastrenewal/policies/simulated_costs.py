"""Estimates of the long-run cost rate of each policy, from simulated cycles."""

from .._core import checks
from .._core.option_names import PolicyName
from ..lifetimes.base import Seed
from ..lifetimes.scipy_law import LifetimeLike, single_lifetime
from ..simulation.estimate import Estimate
from ..simulation.streams import Run
from .registry import policy_named


def simulate_cost_rate(
    life: LifetimeLike,
    policy: PolicyName,
    interval: float,
    preventive_cost: float,
    failure_cost: float,
    samples: int,
    *,
    seed: Seed,
    threads: int | None = None,
    **parameters: float,
) -> Estimate:
    """Estimate the long-run cost per unit of time of a policy, as total cost over total time.

    Parameters
    ----------
    life : lifetime
    policy : str
        The name of a policy, such as "block".
    interval : float
        The planned interval. Under block and age replacement, infinity means running to failure.
    preventive_cost, failure_cost : float
        As in `block_replacement`, `age_replacement` and `minimal_repair`.
    samples : int
        The number of cycles. Memory does not grow with it.
    seed, threads
        As in `simulate_sum`.
    **parameters
        The policy's own, such as the `restoration` and `kijima` of `imperfect_repair`.

    Notes
    -----
    Where cycles differ in length, the estimate is a ratio, with a bias of order 1/samples and a
    standard error by the delta method.

    Minimal repairs are found from drawn lives alone, if at least 1 % of them outlast the interval.
    Otherwise their number is drawn from the Poisson law with mean Λ(interval), which is then no
    check of the lifetime's own Λ.

    References
    ----------
    Crane and Iglehart, "Simulating stable stochastic systems: III", on regenerative processes, 1975.

    Examples
    --------
    >>> import fastrenewal as fr
    >>> rate = fr.simulate_cost_rate(fr.Weibull(2), "minimal-repair", 1, 1, 5, 1_000_000, seed=1)
    >>> print(f"{rate.value:.1f} ± {rate.standard_error:.3f}")
    6.0 ± 0.005
    """
    chosen = policy_named(policy).given_single(**parameters)
    return chosen.simulate(
        single_lifetime("life", life),
        checks.single("interval", interval, _positive_or_infinite),
        checks.single("preventive_cost", preventive_cost),
        checks.single("failure_cost", failure_cost),
        Run(samples, seed, threads),
    )


def _positive_or_infinite(name: str, value: float) -> float:
    return checks.require(name, value, lambda x: x > 0, "positive")
