"""The distribution of a total of independent counts, as its least count and the chances from there on."""

import numpy as np

from .jit import Array, Indices, kernel, subroutine

NEGLIGIBLE = 1e-15  # The chance that is cut from each end.


@subroutine
def _product(first: Array, size: int, second: Array, other_size: int, room: Array) -> tuple[int, int]:
    """Convolve the second into the first, and return the places cut from its start, and its new size."""
    whole = size + other_size - 1
    for i in range(whole):
        room[i] = 0.0
    for k in range(other_size):
        chance, shifted = second[k], room[k:]
        for i in range(size):
            shifted[i] += chance * first[i]
    start, end = 0, whole
    while room[start] < NEGLIGIBLE:
        start += 1
    while room[end - 1] < NEGLIGIBLE:
        end -= 1
    for i in range(end - start):
        first[i] = room[start + i]
    return start, end - start


@kernel
def pool(tails: Array, copies: Indices, ends: Indices, widest: int) -> tuple[Indices, Indices, Array]:
    """Add up so many `copies` of each row's count, for the rows up to each of the `ends`.

    A row of `tails` has P(N ≥ k) from k = 1 on, and no total may have over `widest` likely values. Returns
    each total's least count, and where its chances end in the joined array of them all.
    """
    least, stops, joined = np.zeros(ends.size, np.int64), np.empty(ends.size, np.int64), np.empty(2 * widest)
    pooled, power, room = np.empty(2 * widest), np.empty(2 * widest), np.empty(2 * widest)
    row = filled = 0
    for run in range(ends.size):
        pooled[0], size = 1.0, 1
        while row < ends[run]:
            above, own_size, own_least, left = 1.0, 0, 0, copies[row]
            while above > 0:
                below = min(tails[row, own_size], above) if own_size < tails.shape[1] else 0.0
                below = below if below > NEGLIGIBLE else 0.0
                power[own_size], above, own_size = above - below, below, own_size + 1
            while left:
                if left & 1:
                    cut, size = _product(pooled, size, power, own_size, room)
                    least[run] += own_least + cut
                left >>= 1
                if left:
                    cut, own_size = _product(power, own_size, power, own_size, room)
                    own_least = 2 * own_least + cut
            row += 1
        if filled + size > joined.size:
            joined = np.concatenate((joined, np.empty(joined.size)))
        for i in range(size):
            joined[filled + i] = pooled[i]
        filled += size
        stops[run] = filled
    return least, stops, joined[:filled]


@kernel
def quantiles(least: Indices, stops: Indices, chances: Array, level: float) -> Indices:
    """Return for each total of `pool` the least count that is not passed with a chance of `level`."""
    found, start = least.copy(), 0
    for run in range(least.size):
        covered, wanted = 0.0, level * chances[start : stops[run]].sum()
        for i in range(start, stops[run] - 1):
            covered += chances[i]
            found[run] += covered < wanted
        start = stops[run]
    return found
