"""The families of laws that have a shape and a scale, and the fixed lattice on which their shapes lie."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, partial

import numpy as np

from .._core.checks import Array, Values
from ..lifetimes.base import Lifetime
from ..lifetimes.hazard_laws import TruncatedNormal, Weibull
from ..lifetimes.laws import Gamma, LogLogistic, Lognormal

_CELLS_AN_OCTAVE = 3
_FIRST_INDEX = -60
_EDGES = 2.0 ** (np.arange(_FIRST_INDEX, 61) / _CELLS_AN_OCTAVE)


@dataclass(frozen=True)
class Family:
    """`law` gives the standard law of each shape. The lattice has the places in `indices`."""

    name: str
    law: Callable[[float], Lifetime]
    indices: range

    def places(self, shapes: Array) -> tuple[np.ndarray, np.ndarray]:
        """Return each shape's place, and whether the lattice has that shape."""
        indices = lattice_index(shapes)
        return indices, (indices >= self.indices.start) & (indices < self.indices.stop) & (shapes != 1)


WEIBULL = Family("weibull", Weibull, range(-9, 18))  # From 1/8 to 64.
GAMMA = Family("gamma", Gamma, range(-9, 27))  # From 1/8 to 512.
LOGNORMAL = Family("lognormal", Lognormal, range(-15, 6))  # From 1/32 to 4.
LOGLOGISTIC = Family("loglogistic", LogLogistic, range(1, 18))  # From 1.26 to 64.
TRUNCATED_NORMAL = Family("truncated-normal", partial(TruncatedNormal, sigma=1.0), range(-3, 15))  # To 32.


def family_of(life: Lifetime) -> tuple[Family, Values, Values] | None:
    """Return a law's family, with its shapes and its scales; any location is left out."""
    # Exact types, since a subclass may be another law.
    if type(life) is Weibull:
        return WEIBULL, life.shape, life.scale
    if type(life) is Gamma:
        return GAMMA, life.shape, life.scale
    if type(life) is Lognormal:
        return LOGNORMAL, life.sigma, life.scale
    if type(life) is LogLogistic:
        return LOGLOGISTIC, life.shape, life.scale
    if type(life) is TruncatedNormal:
        return TRUNCATED_NORMAL, life.mu / life.sigma, life.sigma
    return None


def lattice_index(shapes: Values) -> np.ndarray:
    """Return the place whose cell holds each shape."""
    return np.asarray(_EDGES.searchsorted(shapes)) + (_FIRST_INDEX - 1)


@cache
def cell_edges(index: int) -> tuple[float, float]:
    """Return the least and the greatest shape at a place. None has the shape 1, where wear sets in."""
    low, high = _EDGES[index - _FIRST_INDEX : index - _FIRST_INDEX + 2].tolist()
    return math.nextafter(low, high), math.nextafter(high, low) if high == 1 else high
