"""The extremes of a plan's figures over a confidence region in which the restoration varies too.

The region comes in slices, each at one restoration. An optimum under imperfect repair takes milliseconds, so
each slice's edge is tried in only a few directions, and the search then closes in on the best of those.
"""

import itertools
import math
from collections.abc import Callable

import numpy as np

from ..._core.checks import Array
from ...fitting.repaired.repairs import Slices

_TURNS = 0.27, 0.09  # In radians. The first directions are 0.79 apart.
_POINT = 1e-4  # A slice whose log-likelihood may fall by less is all but one point.

# The parameters and the restorations of some laws ↦ (figure, law).
Figures = Callable[[Array, Array], Array]


def least_figures(slices: Slices, sample: int, figures: Figures) -> Array:
    """Return the least of each of some figures over the region of a sample."""
    numbers = np.flatnonzero(slices.sample == sample)
    selection = slices.selection
    fits, size = selection.fits_of(selection.laws[selection.chosen[numbers[0]]]), len(selection.parameters)

    def on_edges(at: np.ndarray, directions: Array) -> Array:
        moves = directions.T * np.sqrt(2 * slices.drop[at]) / np.linalg.norm(directions, axis=1)
        return np.fmin(figures(fits.displaced(at, moves), slices.restoration[at]), math.inf)

    compass = np.array([each for each in itertools.product((-1.0, 0.0, 1.0), repeat=size) if any(each)])
    counts = np.where(slices.drop[numbers] < _POINT, 1, len(compass))
    at, directions = numbers.repeat(counts), np.vstack([compass[:count] for count in counts])
    values = on_edges(at, directions)
    for turn in _TURNS:
        best = np.unique(values.argmin(axis=1))
        turned = np.vstack([_beside(each, turn) for each in directions[best]])
        their_slices = at[best].repeat(len(turned) // best.size)
        values = np.hstack([values, on_edges(their_slices, turned)])
        at, directions = np.append(at, their_slices), np.vstack([directions, turned])
    return values.min(axis=1)


def _beside(direction: Array, turn: float) -> Array:
    """Return the directions that a turn to each side leads to."""
    sideways = np.linalg.svd(direction[None])[2][1:]
    return direction / np.linalg.norm(direction) + turn * np.vstack([sideways, -sideways])
