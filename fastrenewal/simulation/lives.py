"""Estimates of the mean life, the cdf and the renewal function."""

import itertools
import math

import numpy as np
from numpy.typing import ArrayLike

import fastrenewal_kernels as kernels

from .._core import checks
from .._core.accuracy import warn_accuracy
from .._core.checks import Array, plain
from ..lifetimes.base import Lifetime, Seed
from ..lifetimes.scipy_law import LifetimeLike, single_lifetime
from .draws import add_lives, draw, units
from .estimate import Estimate, Moments, average
from .streams import Run, Stream


def simulate_mean(life: LifetimeLike, samples: int, *, seed: Seed, threads: int | None = None) -> Estimate:
    """Estimate the mean of a lifetime, be it a law, a sum or a system, in constant memory.

    The draws, `seed` and `threads` are those of `simulate_sum`. A life of infinite variance has no
    standard error, and brings an `AccuracyWarning`.

    Examples
    --------
    >>> import fastrenewal as fr
    >>> mean = fr.simulate_mean(fr.k_out_of_n(fr.Exponential(6), k=2, n=3), 1_000_000, seed=1)
    >>> print(f"{mean.value:.1f} ± {mean.standard_error:.4f}")
    5.0 ± 0.0036
    """
    return _mean_life(single_lifetime("life", life), Run(samples, seed, threads))


def run_to_failure_cost_rate(life: Lifetime, failure_cost: float, run: Run) -> Estimate:
    """Estimate the cost rate of replacing each failed unit, and no other."""
    mean = _mean_life(life, run)
    rate = failure_cost / mean.value
    return Estimate(rate, rate * (mean.standard_error / mean.value), mean.samples)


def _mean_life(life: Lifetime, run: Run) -> Estimate:
    # The units come first, since the variance of a system may take a convolution.
    if any(unit.var() == math.inf for unit in set(units(life))) and life.var() == math.inf:
        warn_accuracy("the variance of this life is infinite, so the standard error understates the error")
    return average(run, lambda stream, size: Moments.of(draw(stream, life, size)))


def simulate_cdf(
    life: LifetimeLike, t: ArrayLike, samples: int, *, seed: Seed, threads: int | None = None
) -> Estimate:
    """Estimate the probability of a failure by each time `t`, in constant memory.

    The same lives serve all times. The draws, `seed` and `threads` are those of `simulate_sum`.
    """
    return failures_by(single_lifetime("life", life), t, Run(samples, seed, threads), renewed=False)


def simulate_renewals(
    life: LifetimeLike, t: ArrayLike, samples: int, *, seed: Seed, threads: int | None = None
) -> Estimate:
    """Estimate the renewal function H(t), the mean number of failures by each time `t`.

    Each sample is the history of one socket, which takes about 1 + H(max t) draws and serves all
    times. ``samples * standard_error**2`` estimates the variance of the count. Memory is constant;
    the draws, `seed` and `threads` are those of `simulate_sum`.

    Examples
    --------
    >>> import fastrenewal as fr
    >>> fr.simulate_renewals(fr.Exponential(2), [1, 10], 1_000_000, seed=1).value.round(1)
    array([0.5, 5. ])
    """
    return failures_by(single_lifetime("life", life), t, Run(samples, seed, threads), renewed=True)


def failures_by(life: Lifetime, t: ArrayLike, run: Run, renewed: bool) -> Estimate:
    """Estimate the failures by each time: all of them if the unit is `renewed`, else only the first."""
    t = checks.non_negative("t", t)
    if not np.size(t):
        return Estimate(np.empty_like(t), np.empty_like(t), run.samples)
    times, places = np.unique(t, return_inverse=True)
    found = average(run, lambda stream, size: _count_failures(stream, life, times, size, renewed))
    places = places.reshape(np.shape(t))
    return Estimate(plain(found.value[places]), plain(found.standard_error[places]), found.samples)


def _count_failures(stream: Stream, life: Lifetime, times: Array, size: int, renewed: bool) -> Moments:
    """Follow `size` sockets to the last of the sorted times, or only to their first failure."""
    clocks = np.zeros(size)
    failures, squares = np.zeros((2, times.size), np.int64)
    for nth in itertools.count(1) if renewed else [1]:
        add_lives(stream, clocks, life)
        counts = np.zeros(times.size, np.int64)
        clocks = clocks[: kernels.sampling.tally(clocks, times, counts)]
        failures += counts
        squares += (2 * nth - 1) * counts  # What the nth failure adds to the square of a count.
        if not clocks.size:
            break
    failures, squares = failures.cumsum(), squares.cumsum()
    whole, rest = np.divmod(failures, size)  # In integers, the large terms cancel exactly.
    deviations = squares - whole * (failures + rest) - rest * rest / size
    return Moments(size, failures / size, np.sqrt(deviations))
