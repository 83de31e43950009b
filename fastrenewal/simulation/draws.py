"""Draws of any lifetime. Sums, systems and mixtures are built from draws of their units."""

import math
from collections.abc import Iterable
from functools import reduce
from typing import NamedTuple

import numpy as np

import fastrenewal_kernels as kernels

from .._core.checks import Array
from ..lifetimes.affine import Affine
from ..lifetimes.base import Lifetime, Seed
from ..lifetimes.discrete import Composed
from ..lifetimes.laws import Exponential, Rayleigh, Weibull
from ..lifetimes.mixture import Mixture
from ..lifetimes.scipy_law import LifetimeLike, listed
from ..lifetimes.splines import SplineExponential, SplineWeibull
from ..lifetimes.sums import Sum, single_term
from ..lifetimes.systems import KOutOfN, Series
from .streams import Run, Stream

_KERNEL_DRAWS = 2**23  # In one call, which Ctrl-C cannot interrupt: about 10 ms.
_HELD_DRAWS = 2**17  # Of the units of a k-out-of-n system, at one time.


class _Tuned(NamedTuple):
    """A law as the kernel `add_lives` takes it."""

    line: tuple[float, float, float]
    logarithmic: bool
    scale: float
    location: float = 0.0


def _tuned(life: Lifetime) -> _Tuned | None:
    # Exact types, since a subclass may be another law.
    if type(life) is Exponential:
        return _Tuned((1.0, 0.0, math.inf), False, life.scale)
    if type(life) is Weibull:
        return _Tuned((1 / life.shape, 0.0, math.inf), life.shape != 1, life.scale, life.location)
    if type(life) is Rayleigh:
        return _tuned(Weibull(2, math.sqrt(2) * life.scale))
    if type(life) is SplineExponential:
        return _Tuned((1 / life.rate1, 1 / life.rate2, life.rate1 * life.knot), False, 1.0)
    if type(life) is SplineWeibull:
        knee = life.shape1 * (math.log(life.knot) - math.log(life.scale))
        return _Tuned((1 / life.shape1, 1 / life.shape2, knee), True, life.scale)
    return None


def add_lives(stream: Stream, totals: Array, life: Lifetime, count: int = 1) -> None:
    """Add `count` independent lives to each of the totals."""
    if isinstance(life, Sum):
        for term, times in life.terms:
            add_lives(stream, totals, term, count * times)
    elif isinstance(life, Composed) and isinstance(life.life, Sum | Affine | Series | KOutOfN):
        add_lives(stream, totals, life.life, count)
    elif isinstance(life, Affine) and life.scale == 1:
        add_lives(stream, totals, life.life, count)
        totals += count * life.location
    elif law := _tuned(life):
        step = max(_KERNEL_DRAWS // max(totals.size, kernels.sampling.LANES), 1)
        for done in range(0, count, step):
            kernels.threads.check_wanted()
            kernels.sampling.add_lives(stream.lanes, totals, min(step, count - done), *law)
    else:
        for _ in range(count):
            kernels.threads.check_wanted()
            totals += _untuned(stream, life, totals.size)


def draw(stream: Stream, life: Lifetime, size: int) -> Array:
    """Return `size` independent lives."""
    lives = np.zeros(size)
    add_lives(stream, lives, life)
    return lives


def _untuned(stream: Stream, life: Lifetime, size: int) -> Array:
    if isinstance(life, Series):
        return reduce(np.minimum, (draw(stream, part, size) for part in life.lives))
    if isinstance(life, KOutOfN):
        blocks = kernels.threads.chunks(size, max(_HELD_DRAWS // life.n, 1))
        return np.concatenate([_kth_longest(stream, life, block.stop - block.start) for block in blocks])
    if isinstance(life, Mixture):
        lives, chosen = np.empty(size), stream.generator.choice(len(life.weights), size, p=life.weights)
        for index in np.unique(chosen):
            members = np.flatnonzero(chosen == index)
            lives[members] = draw(stream, life.components[index], members.size)
        return lives
    lives = life._sample((size,), stream.generator)
    if not np.all(lives >= 0):
        raise ValueError(f"life must yield times of zero or more, but {life} gave {np.min(lives)}")
    return lives


def _kth_longest(stream: Stream, system: KOutOfN, size: int) -> Array:
    units = draw(stream, system.life, system.n * size).reshape(system.n, size)
    if system.k == 1:
        return units.max(axis=0)
    return np.partition(units, -system.k, axis=0)[-system.k]


def units(life: Lifetime) -> list[Lifetime]:
    """Return the plain laws of which a lifetime is built."""
    if isinstance(life, KOutOfN | Affine | Composed):
        return units(life.life)
    if isinstance(life, Sum):
        return [unit for term, _ in life.terms for unit in units(term)]
    if isinstance(life, Series | Mixture):
        parts = life.lives if isinstance(life, Series) else life.components
        return [unit for part in parts for unit in units(part)]
    return [life]


def simulate_sum(
    lives: Iterable[LifetimeLike | float], samples: int, *, seed: Seed, threads: int | None = None
) -> Array:
    """Draw sums of independent lives, one from each law of a list.

    Sums and systems among them, nested or not, are drawn unit by unit and never from their computed
    cdf. So ``simulate_sum([system], …)`` is an independent sample of a system's life.

    Parameters
    ----------
    lives : list of lifetimes or fixed times
        Weibull, Rayleigh, exponential and spline laws are drawn by a SIMD kernel, and any other law
        by its own sampler or its inverse cdf.
    samples : int
        The number of sums.
    seed : int, SeedSequence, Generator or None
        The same seed gives the same numbers for any `threads`. None takes fresh entropy.
    threads : int, optional
        By default, every core that the process may use.

    Returns
    -------
    ndarray
        The sums. `simulate_mean` and `simulate_cdf` keep none, and so take any number of samples.

    Examples
    --------
    >>> import fastrenewal as fr
    >>> sums = fr.simulate_sum([fr.Weibull(2), fr.Weibull(2)], 1_000_000, seed=1)
    >>> print(f"{np.mean(sums <= 2):.2f}")
    0.66
    """
    life = Sum((single_term(*item), 1) for item in listed("lives", lives))
    run = Run(samples, seed, threads, least=0)
    sums = np.empty(run.samples)

    def fill(stream: Stream, chunk: slice) -> None:
        sums[chunk] = 0  # Fresh pages that are read before they are written would fault twice.
        add_lives(stream, sums[chunk], life)

    run.each_chunk(fill)
    return sums
