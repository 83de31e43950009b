"""Samples cut into chunks, each with random numbers of its own, so that threads cannot change a result.

A chunk's length depends on the number of samples alone. Each has its own child of the seed's
``SeedSequence``, and the results are merged in order.
"""

from collections.abc import Callable
from numbers import Integral
from threading import Lock
from typing import TypeVar

import numpy as np

import fastrenewal_kernels as kernels

from .._core import checks
from .._core.running.progress import progress
from ..lifetimes.base import Seed

_Result = TypeVar("_Result")
_SHORTEST_CHUNK, _LONGEST_CHUNK = 2**11, 2**16


class Stream:
    """The random numbers of one chunk: a NumPy generator, and the state of the kernels' lanes."""

    def __init__(self, root: np.random.SeedSequence, index: int) -> None:
        child = np.random.SeedSequence(
            root.entropy, spawn_key=(*root.spawn_key, index), pool_size=root.pool_size
        )
        self.generator = np.random.Generator(np.random.PCG64DXSM(child))
        self.lanes = self.generator.bit_generator.random_raw((4, kernels.sampling.LANES))


class Run:
    """The checked arguments that every simulation takes."""

    def __init__(self, samples: int, seed: Seed, threads: int | None, least: int = 2) -> None:
        self.samples = checks.whole("samples", samples, least)
        self._root = _seed_sequence(seed)
        self._threads = checks.thread_count(threads)
        self._length = min(max(1 << (self.samples // 32).bit_length(), _SHORTEST_CHUNK), _LONGEST_CHUNK)

    def each_chunk(
        self, work: Callable[[Stream, slice], _Result], collect: Callable[[_Result], object] = id
    ) -> None:
        """Call `work` on each chunk of the samples, and hand the results to `collect` in order."""
        deliver = _in_order(collect)

        # The last chunks are short, so that the threads finish together.
        short, whole = self._length // 4, max(self.samples // self._length - 2, 0)

        def start_of(index: int) -> int:
            return short * (index + 3 * min(index, whole))

        def take(index: int) -> None:
            chunk = slice(start_of(index), min(start_of(index + 1), self.samples))
            deliver(index, work(Stream(self._root, index), chunk))
            advance(chunk.stop - chunk.start)

        with progress("Simulating", self.samples) as advance, np.errstate(all="ignore"):
            kernels.threads.share(take, -(-self.samples // short) - 3 * whole, self._threads)


def _in_order(collect: Callable[[_Result], object]) -> Callable[[int, _Result], None]:
    """Return a function that takes numbered results from any thread, and passes them on by number."""
    waiting: dict[int, _Result] = {}
    lock, due = Lock(), 0

    def deliver(index: int, result: _Result) -> None:
        nonlocal due
        with lock:
            waiting[index] = result
            while due in waiting:
                collect(waiting.pop(due))
                due += 1

    return deliver


def _seed_sequence(seed: Seed) -> np.random.SeedSequence:
    if isinstance(seed, np.random.SeedSequence):
        return seed
    if isinstance(seed, np.random.Generator):
        return np.random.SeedSequence(seed.integers(2**32, size=4).tolist())
    if seed is not None and not isinstance(seed, Integral):
        raise TypeError(f"seed must be an integer, a SeedSequence, a Generator or None, got {seed!r}")
    if seed is not None and seed < 0:
        raise ValueError(f"seed must be zero or positive, got {seed}")
    return np.random.SeedSequence(seed)
