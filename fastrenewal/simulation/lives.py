"""Estimates of the mean life, the cdf and the renewal function."""

import math
from collections.abc import Callable, Iterator

import numpy as np
from numpy.typing import ArrayLike, NDArray

import fastrenewal_kernels as kernels

from .._core import checks
from .._core.accuracy import warn_accuracy
from .._core.checks import Array, plain
from ..lifetimes.atoms import ROUNDING
from ..lifetimes.base import Lifetime, Seed
from ..lifetimes.discrete import DiscreteLaw
from ..lifetimes.scipy_law import LifetimeLike, single_lifetime
from .draws import add_lives, draw, units
from .estimate import Estimate, SampleMoments, average
from .repairs import check_finite_failures, repaired_failures
from .streams import Run, Stream

Indices = NDArray[np.int64]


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
    return average(run, lambda stream, size: SampleMoments.of(draw(stream, life, size)))


def simulate_cdf(
    life: LifetimeLike, t: ArrayLike, samples: int, *, seed: Seed, threads: int | None = None
) -> Estimate:
    """Estimate the probability of a failure by each time `t`, in constant memory.

    The same lives serve all times. The draws, `seed` and `threads` are those of `simulate_sum`.
    """
    return failures_by(single_lifetime("life", life), t, Run(samples, seed, threads), renewed=False)


def simulate_renewals(
    life: LifetimeLike,
    t: ArrayLike,
    samples: int,
    *,
    seed: Seed,
    threads: int | None = None,
    restoration: float = 1,
    kijima: int = 1,
) -> Estimate:
    """Estimate the renewal function H(t), the mean number of failures by each time `t`.

    Each sample is the history of one socket, which takes about 1 + H(max t) draws and serves all
    times. ``samples * standard_error**2`` estimates the variance of the count. Memory is constant;
    the draws, `seed` and `threads` are those of `simulate_sum`.

    Below a `restoration` of 1, a failed unit is repaired to a virtual age v, as in `renewal`. With
    ``kijima=1`` a repair undoes that share of the latest life, and with ``kijima=2`` that share of the
    whole age. The next failure comes at the age where the cumulative hazard has grown from its value at v
    by a standard exponential draw.

    References
    ----------
    Kijima, "Some results for repairable systems with general repair".

    Examples
    --------
    >>> import fastrenewal as fr
    >>> repaired = fr.simulate_renewals(fr.Weibull(2), 5, 100_000, seed=1, restoration=0.5, kijima=2)
    >>> print(f"{repaired.value:.1f}")
    8.1
    >>> fr.simulate_renewals(fr.Exponential(2), [1, 10], 1_000_000, seed=1).value.round(1)
    array([0.5, 5. ])
    """
    restoration = checks.single("restoration", restoration, checks.probability)
    if kijima not in (1, 2):
        raise ValueError(f"kijima must be 1 or 2, got {kijima!r}")
    run = Run(samples, seed, threads)
    return repairs_by(single_lifetime("life", life), t, run, restoration, kijima)


def failures_by(life: Lifetime, t: ArrayLike, run: Run, renewed: bool) -> Estimate:
    """Estimate the failures by each time: all of them if the unit is `renewed`, else only the first."""

    def follow(stream: Stream, size: int, times: Array) -> Iterator[Indices]:
        clocks = np.zeros(size)
        while clocks.size:
            add_lives(stream, clocks, life)
            counts = np.zeros(times.size, np.int64)
            clocks = clocks[: kernels.sampling.tally(clocks, times, counts)]
            yield counts
            if not renewed:
                return

    return _mean_counts(t, run, follow)


def repairs_by(life: Lifetime, t: ArrayLike, run: Run, restoration: float, kijima: int) -> Estimate:
    """Estimate the failures by each time of a unit that each repair leaves at a virtual age."""
    if restoration == 1:
        return failures_by(life, t, run, renewed=True)
    if isinstance(life, DiscreteLaw):
        raise ValueError(f"a restoration below 1 needs a life with a hazard rate, but {life} is discrete")
    check_finite_failures(life, np.max(checks.non_negative("t", t), initial=0.0), restoration, kijima)

    def follow(stream: Stream, size: int, times: Array) -> Iterator[Indices]:
        for clocks in repaired_failures(stream, life, size, times[-1], restoration, kijima):
            counts = np.zeros(times.size, np.int64)
            kernels.sampling.tally(clocks, times, counts)
            yield counts

    return _mean_counts(t, run, follow)


def _mean_counts(
    t: ArrayLike, run: Run, follow: Callable[[Stream, int, Array], Iterator[Indices]]
) -> Estimate:
    """Average over the sockets. `follow` counts their first failures up to each sorted time, and so on."""
    t = checks.non_negative("t", t)
    if not np.size(t):
        return Estimate(np.empty_like(t), np.empty_like(t), run.samples)
    times, places = np.unique(t, return_inverse=True)
    times *= 1 + ROUNDING  # A failure at t counts by t, however a sum of discrete lives rounds.
    found = average(run, lambda stream, size: _moments(follow(stream, size, times), times.size, size))
    places = places.reshape(np.shape(t))
    return Estimate(plain(found.value[places]), plain(found.standard_error[places]), found.samples)


def _moments(nth_failures: Iterator[Indices], length: int, size: int) -> SampleMoments:
    """Return the moments of the counts of `size` sockets, from their nth failures between the times."""
    failures, squares = np.zeros((2, length), np.int64)
    for nth, counts in enumerate(nth_failures, 1):
        failures += counts
        squares += (2 * nth - 1) * counts  # What the nth failure adds to the square of a count.
    failures, squares = failures.cumsum(), squares.cumsum()
    whole, rest = np.divmod(failures, size)  # In integers, the large terms cancel exactly.
    deviations = squares - whole * (failures + rest) - rest * rest / size
    return SampleMoments(size, failures / size, np.sqrt(deviations))
