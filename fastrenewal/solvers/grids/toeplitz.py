"""Engines for the lower-triangular Toeplitz system x[i] = forcing[i] + Σ_{m=1}^{i} weights[m]·x[i − m].

The weights are those of a renewal equation: they add up to at most 1, and only a user's scheme makes any
negative. ``weights[0]`` is zero, and weights beyond the array's end count as zero.
No result depends on the number of threads.
"""

from collections.abc import Callable
from threading import Event

import numpy as np

import fastrenewal_kernels as kernels

from ..._core.checks import Array

Engine = Callable[[Array, Array, int], Array]

_NEGLIGIBLE_WEIGHT = 1e-30
_STAGE = 2048  # Values that one thread of the direct engine takes at a time.
_THREADED_TERMS = 4 * _STAGE  # Below this many terms per value, threads would mostly wait.
_MOST_BLOCKS = 32  # More blocks make shorter transforms, but more products of spectra.
_SHORTEST_BLOCK = 1024
_DIRECT_TERMS = 2000  # Terms per value at which the two engines take equally long.


def solve_direct(weights: Array, forcing: Array, threads: int) -> Array:
    """Run the recurrence itself, in O(n²)."""
    recurrence = kernels.recurrence
    longest_lag = len(weights) - 1
    lags = _padded(weights, recurrence.MARGIN, recurrence.MARGIN)
    x = _padded(forcing, 0, -len(forcing) % recurrence.TILE)
    if threads == 1 or _terms_per_value(weights, forcing) < _THREADED_TERMS:
        recurrence.finish(lags, longest_lag, x, 0, 0, len(x))
        return x[: len(forcing)]

    stages = kernels.threads.chunks(len(x), _STAGE)
    finished = [Event() for _ in stages]

    def solve_stage(number: int) -> None:
        # Stages start in order, so only the last few can be unfinished, and the distant past,
        # which is most of the work, needs no waiting.
        stage, known = stages[number], 0
        try:
            for earlier in range(max(number - threads, 0), number):
                finished[earlier].wait()
                recurrence.add_history(
                    lags, longest_lag, x, known, stages[earlier].stop, stage.start, stage.stop
                )
                known = stages[earlier].stop
            recurrence.finish(lags, longest_lag, x, known, stage.start, stage.stop)
        finally:
            finished[number].set()

    kernels.threads.spread(solve_stage, range(len(stages)), threads)
    return x[: len(forcing)]


def _padded(values: Array, before: int, after: int) -> Array:
    """Put zeros around the values; ``np.pad`` takes longer than a short solve."""
    padded = np.zeros(before + len(values) + after)
    padded[before : before + len(values)] = values
    return padded


def solve_fft(weights: Array, forcing: Array, threads: int) -> Array:
    """Substitute forwards a block at a time, with every convolution done by FFT, in O(n log n).

    The number of blocks is bounded, and the first block is the same problem in small. Rounding
    errors are thus relative to nearby values, not to the largest of all. It runs on one thread:
    the blocks come in sequence, and their products of spectra wait on memory.
    """
    size = len(forcing)
    if size <= _SHORTEST_BLOCK:
        return solve_direct(weights, forcing, 1)
    length = max(1 << ((size - 1) // _MOST_BLOCKS).bit_length(), _SHORTEST_BLOCK)
    blocks = kernels.threads.chunks(size, length)
    convolver = _Convolver(length)

    # Window j holds the weights that carry a block to the (j + 1)-th block after it.
    starts = range(0, min(len(weights), size - length), length)
    windows = convolver.spectra([weights[start : start + 2 * length] for start in starts])
    impulse = np.eye(1, length)[0]
    response = convolver.spectra([solve_auto(weights[:length], impulse, 1)])
    finished, source = np.empty((len(blocks) - 1, 2 * length)), np.empty((1, 2 * length))

    x = forcing.copy()
    x[:length] = solve_auto(weights[:length], forcing[:length], 1)
    for number, block in enumerate(blocks[1:], 1):
        count = block.stop - block.start
        convolver.transform(x[blocks[number - 1]], finished[number - 1])
        x[block] += convolver.convolve(windows, finished[:number])[length : length + count]
        convolver.transform(x[block], source[0])
        x[block] = convolver.convolve(response, source)[:count]
    return x


class _Convolver:
    """Transforms of 2·`length` values, on buffers that are reused so that they stay in cache."""

    def __init__(self, length: int) -> None:
        self._roots = kernels.spectra.split_roots(length)
        self._values, self._sum = np.empty((2, 2 * length))

    def transform(self, values: Array, spectrum: Array) -> None:
        kernels.spectra.transform(values, self._roots, self._values, spectrum)

    def spectra(self, sequences: list[Array]) -> Array:
        rows = np.empty((len(sequences), len(self._values)))
        for values, row in zip(sequences, rows, strict=True):
            self.transform(values, row)
        return rows

    def convolve(self, left: Array, right: Array) -> Array:
        """Return the values whose spectrum is Σ_j left[j]·right[−1 − j]; they last until the next call."""
        kernels.spectra.sum_products(left, right, self._sum)
        kernels.spectra.invert(self._sum, self._roots, self._values)
        return self._values


def solve_auto(weights: Array, forcing: Array, threads: int) -> Array:
    """Use whichever engine is faster for this many values and weights."""
    engine = solve_direct if _terms_per_value(weights, forcing) < _DIRECT_TERMS else solve_fft
    return engine(weights, forcing, threads)


def _terms_per_value(weights: Array, forcing: Array) -> float:
    return len(weights) * (1 - len(weights) / (2 * len(forcing)))


def drop_negligible(weights: Array) -> Array:
    """Zero, in place, the weights too small to change a rising solution, and cut off the zero tail.

    This also keeps out subnormal numbers, which many CPUs multiply a hundred times more slowly.
    """
    negligible = (weights < _NEGLIGIBLE_WEIGHT) & (weights > -_NEGLIGIBLE_WEIGHT)
    weights[negligible] = 0
    return weights[: 1 if negligible.all() else len(weights) - int(negligible[::-1].argmin())]


ENGINES: dict[str, Engine] = {"direct": solve_direct, "fft": solve_fft, "auto": solve_auto}
