"""Random lives from many generators side by side, and the tally of failure times.

Each lane is one SFC64 generator (Doty-Humphrey, PractRand). A state is a (4, LANES) array of its
words a, b, c and the counter. Each step is a short loop of its own, which LLVM vectorises.
"""

import numpy as np
from numpy.typing import NDArray

from .elementary import as_float, exp, log
from .jit import Array, Indices, inline, kernel
from .search import first_at_least
from .simd import multiply_add

State = NDArray[np.uint64]
LANES = 256
_ONE_BITS = np.float64(1).view(np.uint64)


@inline
def next_word(state: State, lane: int) -> np.uint64:
    """Advance one generator, and return its 64 bits."""
    a, b, c, counter = state[0, lane], state[1, lane], state[2, lane], state[3, lane]
    word = a + b + counter
    state[0, lane] = b ^ (b >> np.uint64(11))
    state[1, lane] = c + (c << np.uint64(3))
    state[2, lane] = ((c << np.uint64(24)) | (c >> np.uint64(40))) + word
    state[3, lane] = counter + np.uint64(1)
    return word


@inline
def _uniform(word: np.uint64) -> float:
    """Return the middle of one of 2⁵² cells of (0, 1), so never 0 or 1."""
    return as_float((word >> np.uint64(12)) | _ONE_BITS) - (1 - 2.0**-53)  # type: ignore[arg-type]


@inline
def _bent(x: float, line: tuple[float, float, float]) -> float:
    before, after, knee = line
    return multiply_add(before, min(x, knee), after * max(x - knee, 0.0))


@kernel
def add_lives(
    state: State,
    totals: Array,
    count: int,
    line: tuple[float, float, float],
    logarithmic: bool,
    scale: float,
    location: float,
) -> None:
    """Add `count` lives to each total: location + scale·g(E), with E a standard exponential draw.

    `line` holds the slopes of a broken line before and after its knee, and the knee. That line is g,
    or, if `logarithmic`, it gives ln g from ln E.
    """
    # In an array of our own, the compiler knows the stride and that nothing overlaps.
    words, draws = np.empty((4, LANES), np.uint64), np.empty(LANES)
    _copy(state, words)
    for start in range(0, totals.size, LANES):
        block = totals[start : start + LANES]
        for _ in range(count):
            for lane in range(LANES):
                draws[lane] = _uniform(next_word(words, lane))
            for lane in range(LANES):
                draws[lane] = -log(draws[lane])
            if logarithmic:
                for lane in range(LANES):
                    draws[lane] = _bent(log(draws[lane]), line)
                for lane in range(LANES):
                    draws[lane] = exp(draws[lane])
            else:
                for lane in range(LANES):
                    draws[lane] = _bent(draws[lane], line)
            for lane in range(block.size):
                block[lane] += multiply_add(scale, draws[lane], location)
    _copy(words, state)


@inline
def _copy(source: State, target: State) -> None:
    for word in range(4):
        for lane in range(LANES):
            target[word, lane] = source[word, lane]


@kernel
def tally(clocks: Array, times: Array, counts: Indices) -> int:
    """Count each clock at the first of the sorted `times` that it has not passed.

    The clocks that were counted move to the front, and their number is returned.
    """
    kept = 0
    for clock in clocks:
        clocks[kept] = clock
        kept += clock <= times[-1]
    if times.size == 1:
        counts[0] += kept
        return kept
    for clock in clocks[:kept]:
        counts[first_at_least(times, clock)] += 1
    return kept
