"""The recurrence x[i] += Σ_{m≥1} w[m]·x[i − m], in tiles of outputs that stay in registers.

Every function takes `lags`, the weights between margins of zeros: ``lags[MARGIN + m]`` is w[m] for
1 ≤ m ≤ `last_lag`, and zero for `MARGIN` places on each side. All bounds are multiples of `TILE`.
"""

import numpy as np

from .jit import Array, inline, kernel, subroutine
from .simd import Lanes, fill, load, store
from .target import REGISTER_LANES

TILE = 8 * REGISTER_LANES  # Eight sums in flight hide the latency of two multiply-add units.
MARGIN = 2 * TILE
_GROUP = 4 * REGISTER_LANES
_RUN = 1024  # Terms in a partial sum: rounding grows with the longest chain of additions.


@inline
def _tile_sums(lags: Array, x: Array, tile: int, first: int, last: int) -> Lanes:
    # Past values one register apart meet the same weights, shifted by a whole register. LLVM
    # merges those loads, so that 11 of them feed 32 multiply-adds.
    sums = fill(0.0, TILE)
    for group in range(first, last, _GROUP):
        for past in range(group, group + REGISTER_LANES):
            lag = MARGIN + tile - past
            for shift in range(0, _GROUP, REGISTER_LANES):
                sums += load(lags, lag - shift, TILE) * x[np.uintp(past + shift)]
    return sums


@subroutine
def _add_to_tile(lags: Array, last_lag: int, x: Array, tile: int, first: int, last: int) -> None:
    first = max(first, (tile - last_lag) // TILE * TILE)
    while first < last:
        end = min(last, (first // _RUN + 1) * _RUN)
        store(x, tile, load(x, tile, TILE) + _tile_sums(lags, x, tile, first, end))
        first = end


@kernel
def add_history(lags: Array, last_lag: int, x: Array, first: int, last: int, start: int, stop: int) -> None:
    """Add to ``x[start:stop]`` the terms of the finished values ``x[first:last]``."""
    for tile in range(start, stop, TILE):
        _add_to_tile(lags, last_lag, x, tile, first, last)


@kernel
def finish(lags: Array, last_lag: int, x: Array, first: int, start: int, stop: int) -> None:
    """Finish ``x[start:stop]``, which already holds the terms of ``x[:first]``."""
    for tile in range(start, stop, TILE):
        _add_to_tile(lags, last_lag, x, tile, first, tile)
        # The margin's zeros spare the lanes that are already finished.
        for lane in range(TILE):
            store(x, tile, load(x, tile, TILE) + load(lags, MARGIN - lane, TILE) * x[tile + lane])
