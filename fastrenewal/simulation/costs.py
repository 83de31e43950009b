"""Estimates of the long-run cost rate of each policy, from simulated cycles."""

import math

import numpy as np

from .._core import checks
from .._core.checks import Array
from ..lifetimes.base import Lifetime, Seed
from ..lifetimes.scipy_law import LifetimeLike, single_lifetime
from ..policies.registry import POLICIES
from .draws import draw
from .estimate import Estimate, Moments, average
from .lives import simulate_mean, simulate_renewals
from .streams import Run, Stream

_MOST_RECORDS = math.log(100)  # Finding Λ records takes exp(Λ) draws.
_MOST_REPAIRS = 1e18  # The limit of NumPy's Poisson sampler.


def simulate_cost_rate(
    life: LifetimeLike,
    policy: str,
    interval: float,
    preventive_cost: float,
    failure_cost: float,
    samples: int,
    *,
    seed: Seed,
    threads: int | None = None,
) -> Estimate:
    """Estimate the long-run cost per unit of time of a policy, as total cost over total time.

    Parameters
    ----------
    life : lifetime
    policy : str
        "block", "age" or "minimal-repair".
    interval : float
        The planned interval. Under block and age replacement, infinity means running to failure.
    preventive_cost, failure_cost : float
        As in `block_replacement`, `age_replacement` and `minimal_repair`.
    samples : int
        The number of cycles. Memory does not grow with it.
    seed, threads
        As in `simulate_sum`.

    Notes
    -----
    Where cycles differ in length, the estimate is a ratio, with a bias of order 1/samples and a
    standard error by the delta method.

    Minimal repairs are found from drawn lives alone, if at least 1 % of them outlast the interval.
    Otherwise their number is drawn from the Poisson law with mean Λ(interval), which is then no
    check of the lifetime's own Λ.

    Examples
    --------
    >>> import fastrenewal as fr
    >>> rate = fr.simulate_cost_rate(fr.Weibull(2), "minimal-repair", 1, 1, 5, 1_000_000, seed=1)
    >>> print(f"{rate.value:.1f} ± {rate.standard_error:.3f}")
    6.0 ± 0.005
    """
    life, policy = single_lifetime("life", life), checks.choice("policy", policy, POLICIES)
    interval = checks.single("interval", interval, _positive_or_infinite)
    planned = checks.single("preventive_cost", preventive_cost)
    failure = checks.single("failure_cost", failure_cost)
    if policy == "minimal-repair":
        count = _repairs(life, interval, Run(samples, seed, threads))
    elif interval == math.inf:
        mean = simulate_mean(life, samples, seed=seed, threads=threads)
        rate = failure / mean.value
        return Estimate(rate, rate * (mean.standard_error / mean.value), mean.samples)
    elif policy == "age":
        return _age_cost_rate(life, interval, planned, failure, Run(samples, seed, threads))
    else:
        count = simulate_renewals(life, interval, samples, seed=seed, threads=threads)
    rate = (planned + failure * count.value) / interval
    return Estimate(rate, failure * count.standard_error / interval, count.samples)


def _positive_or_infinite(name: str, value: float) -> float:
    return checks.require(name, value, lambda x: x > 0, "positive")


def _age_cost_rate(life: Lifetime, interval: float, planned: float, failure: float, run: Run) -> Estimate:
    def cycles(stream: Stream, size: int) -> Moments:
        lives = draw(stream, life, size)
        return Moments.of(np.stack([lives > interval, np.minimum(lives, interval)]))

    found = average(run, cycles)
    (survived, length), (survived_error, length_error) = found.value.tolist(), found.standard_error.tolist()
    cost = planned * survived + failure * (1 - survived)
    slope = (planned - failure) / cost
    # A survivor's cycle lasts the whole interval, so the covariance follows from the means.
    covariance = slope * survived * (interval - length) / length / (run.samples - 1)
    variance = (slope * survived_error) ** 2 + (length_error / length) ** 2 - 2 * covariance
    return Estimate(cost / length, cost / length * math.sqrt(max(variance, 0.0)), run.samples)


def _repairs(life: Lifetime, interval: float, run: Run) -> Estimate:
    expected = life.cumulative_hazard(interval)
    if not expected < _MOST_REPAIRS:
        raise ValueError(f"interval must be one with a finite number of minimal repairs, got {interval}")
    if expected <= _MOST_RECORDS:
        return average(run, lambda stream, size: Moments.of(_records(stream, life, interval, size)))
    return average(run, lambda stream, size: Moments.of(stream.generator.poisson(expected, size)))


def _records(stream: Stream, life: Lifetime, interval: float, size: int) -> Array:
    """Count the repairs in each cycle: a repaired unit is the next drawn one that outlives its age."""
    finished, ages, repairs = [], np.zeros(size), np.zeros(size)
    while ages.size:
        lives = draw(stream, life, ages.size)
        failed = lives <= interval
        finished.append(repairs[~failed])
        ages, repairs = np.maximum(ages, lives)[failed], (repairs + (lives > ages))[failed]
    return np.concatenate(finished)
