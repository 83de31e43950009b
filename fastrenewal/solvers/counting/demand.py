"""The demand for spares: the total of many units' failures, which are independent but not alike."""

import math
from typing import NamedTuple

import numpy as np

import fastrenewal_kernels as kernels

from ..._core.checks import Array
from ..._core.deferred import scipy, special
from ..._core.doubling import repeated

_MOST_COPIES = 4096  # Beyond these, transforms are quicker than the kernel's sums.
_MOST_OUTCOMES = 20_000_000


class Count(NamedTuple):
    """A random count: P(N = least + i) = chances[i]."""

    least: int
    chances: Array

    def plus(self, other: "Count") -> "Count":
        """Return the total with an independent count."""
        size = _checked(self.chances.size + other.chances.size - 1)
        if min(self.chances.size, other.chances.size) < 300:
            chances = np.convolve(self.chances, other.chances)
        else:
            fft = scipy.fft
            room = fft.next_fast_len(size, real=True)
            chances = fft.irfft(fft.rfft(self.chances, room) * fft.rfft(other.chances, room), room)[:size]
        first, last = np.flatnonzero(chances > 1e-14 * chances.max())[[0, -1]].tolist()
        kept = np.maximum(chances[first : last + 1], 0.0)
        return Count(self.least + other.least + first, kept / kept.sum())

    def times(self, copies: int) -> "Count":
        """Return the total of one or more independent copies."""
        return repeated(Count.plus, self, copies)

    def quantile(self, level: float) -> int:
        """Return the least count that is not passed with a chance of `level`."""
        covered = self.chances.cumsum()
        return self.least + int(covered.searchsorted(level * covered[-1]))


def poisson(mean: float) -> Count:
    """Return a Poisson count."""
    margin = _checked(9 * math.sqrt(mean) + 20)
    counts = np.arange(max(math.floor(mean - margin), 0), math.ceil(mean + margin))
    return Count(int(counts[0]), np.diff(special.pdtr(counts, mean), prepend=0.0))


def poisson_quantiles(means: Array, level: float) -> Array:
    """Return the `quantile` of many Poisson counts."""
    _checked(9 * math.sqrt(means.max(initial=0.0)))
    counts = np.ceil(np.nan_to_num(special.pdtrik(level, np.maximum(means, 1e-300))))
    counts -= special.pdtr(counts - 1, means) >= level
    return counts + (special.pdtr(counts, means) < level)


def total(counts: list[Count]) -> Count:
    """Add in pairs, which keeps the terms alike in width."""
    middle = len(counts) // 2
    return total(counts[:middle]).plus(total(counts[middle:])) if middle else counts[0]


class Pooled:
    """The totals of so many `copies` of each row of `tails`, for each run of rows up to one of the `ends`."""

    def __init__(self, tails: Array, copies: Array, ends: np.ndarray) -> None:
        tails, is_many = kernels.jit.as_kernel_array(tails), copies > _MOST_COPIES
        few = np.where(is_many, 0, copies).astype(np.int64)
        self._many: dict[int, list[Count]] = {}
        # By Hoeffding's inequality, no total strays further from its mean.
        most_copies = np.diff(np.append(0, few.cumsum())[np.append(0, ends)]).max()
        widest = (tails.shape[1] + 1) * (2 + 9 * math.ceil(math.sqrt(most_copies)))
        self._least, self._stops, self._chances = kernels.pooling.pool(
            tails, few, ends.astype(np.int64), widest
        )
        for row in np.flatnonzero(is_many).tolist():
            chances = -np.diff(np.minimum.accumulate(tails[row].clip(0, 1)), prepend=1.0, append=0.0)
            run = int(ends.searchsorted(row, "right"))
            self._many.setdefault(run, []).append(Count(0, chances).times(int(copies[row])))

    def count(self, run: int) -> Count:
        """Return the total of one run."""
        start = self._stops[run - 1] if run else 0
        own = Count(int(self._least[run]), self._chances[start : self._stops[run]].copy())
        return total([own, *self._many.get(run, ())])

    def quantiles(self, level: float) -> np.ndarray:
        """Return the quantile of each run's total."""
        found = kernels.pooling.quantiles(self._least, self._stops, self._chances, level)
        for run in self._many:
            found[run] = self.count(run).quantile(level)
        return found

    def tails(self) -> Array:
        """Return P(total ≥ k) from k = 1 on, as (run, k). No row may have very many copies."""
        sizes = np.diff(self._stops, prepend=0)
        counts = np.arange((self._least + sizes).max())
        return 1 - self._cdfs(self._so_far(), np.arange(sizes.size)[:, None], counts)

    def mixed_quantiles(self, runs: int, level: float) -> np.ndarray:
        """Return the quantile of an even mixture of each so many `runs`. The limit is that of `tails`."""
        members = np.arange(self._stops.size).reshape(-1, runs)
        low = self._least[members].min(axis=1)
        high = (self._least + np.diff(self._stops, prepend=0) - 1)[members].max(axis=1)
        so_far = self._so_far()
        while (low < high).any():
            middle = (low + high) // 2
            is_enough = (self._cdfs(so_far, members, middle[:, None]).mean(axis=1) >= level) | (low == high)
            low, high = np.where(is_enough, low, middle + 1), np.where(is_enough, middle, high)
        return low

    def _so_far(self) -> Array:
        return np.append(0.0, self._chances.cumsum())

    def _cdfs(self, so_far: Array, runs: np.ndarray, counts: np.ndarray) -> Array:
        starts, stops = np.append(0, self._stops)[runs], self._stops[runs]
        ends = np.clip(starts + counts - self._least[runs] + 1, starts, stops)
        return (so_far[ends] - so_far[starts]) / (so_far[stops] - so_far[starts])


def _checked(outcomes: float) -> int:
    if not outcomes <= _MOST_OUTCOMES:
        raise ValueError(
            "there are too many failures to list the demand for spares; take fewer units or a shorter time"
        )
    return int(outcomes)
