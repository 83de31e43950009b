"""The availability of simulated units, whose lives and repairs alternate."""

import numpy as np
from numpy.typing import ArrayLike

import fastrenewal_kernels as kernels

from .._core import checks
from .._core.checks import plain
from ..lifetimes.atoms import ROUNDING
from ..lifetimes.base import Seed
from ..lifetimes.scipy_law import LifetimeLike, single_lifetime
from ..lifetimes.sums import single_term
from .draws import add_lives
from .estimate import Estimate, SampleMoments, average
from .streams import Run, Stream


def simulate_availability(
    life: LifetimeLike,
    repair_time: LifetimeLike | float,
    t: ArrayLike,
    samples: int,
    *,
    seed: Seed,
    threads: int | None = None,
) -> Estimate:
    """Estimate A(t), the probability that a unit is up at each time `t`, as `availability` defines it.

    Each sample is the history of one unit, which takes two draws a cycle and serves all times. `repair_time`
    is a lifetime or a number. Memory is constant; the draws, `seed` and `threads` are those of
    `simulate_sum`.

    Examples
    --------
    >>> import fastrenewal as fr
    >>> up = fr.simulate_availability(fr.Exponential(9), fr.Exponential(1), [1, 20], 1_000_000, seed=1)
    >>> up.value.round(2)
    array([0.93, 0.9 ])
    """
    life, repair_time = single_lifetime("life", life), single_term("repair_time", repair_time)
    t, run = checks.non_negative("t", t), Run(samples, seed, threads)
    if not np.size(t):
        return Estimate(np.empty_like(t), np.empty_like(t), run.samples)
    times, places = np.unique(t, return_inverse=True)
    times *= 1 + ROUNDING  # What happens at t counts by t, however a sum of fixed times rounds.

    def summarise(stream: Stream, size: int) -> SampleMoments:
        clocks = np.zeros(size)
        failures, repairs = np.zeros((2, times.size), np.int64)
        while clocks.size:
            for law, counts in (life, failures), (repair_time, repairs):
                add_lives(stream, clocks, law)
                clocks = clocks[: kernels.sampling.tally(clocks, times, counts)]
        down = (failures - repairs).cumsum()
        return SampleMoments(size, 1 - down / size, np.sqrt(down * (size - down) / size))

    found, places = average(run, summarise), places.reshape(np.shape(t))
    return Estimate(plain(found.value[places]), plain(found.standard_error[places]), found.samples)
