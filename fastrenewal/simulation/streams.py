"""Samples cut into chunks, each with random numbers of its own, so that threads cannot change a result."""

from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError, Future, ThreadPoolExecutor
from numbers import Integral
from threading import Event
from typing import TypeVar

import numpy as np

import fastrenewal_kernels as kernels

from .. import _checks as checks
from .._progress import progress
from ..lifetimes.base import Seed

_Result = TypeVar("_Result")
_SHORTEST_CHUNK, _LONGEST_CHUNK = 2**11, 2**16


class Stream:
    """The random numbers of one chunk: a NumPy generator, and the state of the kernels' lanes."""

    def __init__(self, root: np.random.SeedSequence, index: int, stopped: Event) -> None:
        child = np.random.SeedSequence(
            root.entropy, spawn_key=(*root.spawn_key, index), pool_size=root.pool_size
        )
        self.generator = np.random.Generator(np.random.PCG64DXSM(child))
        self.lanes = self.generator.bit_generator.random_raw((4, kernels.sampling.LANES))
        self._stopped = stopped

    def check_wanted(self) -> None:
        """Abandon the chunk if the caller has gone, as after Ctrl-C."""
        if self._stopped.is_set():
            raise CancelledError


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
        stopped = Event()

        def run(start: int) -> _Result:
            chunk = slice(start, min(start + self._length, self.samples))
            with np.errstate(all="ignore"):
                result = work(Stream(self._root, start // self._length, stopped), chunk)
            advance(chunk.stop - start)
            return result

        starts = range(0, self.samples, self._length)
        threads = min(self._threads, len(starts))
        with progress("Simulating", self.samples) as advance, ThreadPoolExecutor(max(threads, 1)) as pool:
            try:
                for result in _in_order(pool, run, starts, 8 * threads) if threads > 1 else map(run, starts):
                    collect(result)
            finally:
                stopped.set()


def _in_order(
    pool: ThreadPoolExecutor, work: Callable[[int], _Result], items: range, ahead: int
) -> Iterator[_Result]:
    """Map like ``pool.map``, whose memory would grow with the number of items."""
    pending: deque[Future[_Result]] = deque()
    for item in items:
        pending.append(pool.submit(work, item))
        if len(pending) > ahead:
            yield pending.popleft().result()
    yield from (future.result() for future in pending)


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
