"""The families of laws that have a shape and a scale, and the fixed lattice on which their shapes lie."""

import bisect
import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

import numpy as np

from .._core.checks import Array, Values
from ..lifetimes.base import Lifetime
from ..lifetimes.named import DISTRIBUTIONS, Distribution

_CELLS_AN_OCTAVE = 3
_FIRST_INDEX = -60
_EDGES = 2.0 ** (np.arange(_FIRST_INDEX, 61) / _CELLS_AN_OCTAVE)
_LISTED_EDGES = _EDGES.tolist()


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


@cache
def _family(named: Distribution) -> Family:
    assert named.lattice
    return Family(named.name, named.lattice_law or named.law, named.lattice)


WEIBULL, GAMMA, LOGNORMAL = (_family(DISTRIBUTIONS[name]) for name in ("weibull", "gamma", "lognormal"))
LOGLOGISTIC, TRUNCATED_NORMAL = (_family(DISTRIBUTIONS[name]) for name in ("loglogistic", "truncated-normal"))


def family_of(life: Lifetime) -> tuple[Family, Values, Values] | None:
    """Return a law's family, with its shapes and its scales; any location is left out."""
    for named in DISTRIBUTIONS.values():
        if type(life) is named.law and named.lattice:  # The exact type, since a subclass may be another law.
            return _family(named), *named.on_lattice(life)
    return None


def lattice_index(shapes: Values) -> np.ndarray:
    """Return the place whose cell holds each shape."""
    return np.asarray(_EDGES.searchsorted(shapes)) + (_FIRST_INDEX - 1)


def place_of(shape: float) -> int:
    """Do as `lattice_index` does for one shape, without NumPy's overhead."""
    return bisect.bisect_left(_LISTED_EDGES, shape) + (_FIRST_INDEX - 1)


@cache
def cell_edges(index: int) -> tuple[float, float]:
    """Return the least and the greatest shape at a place. None has the shape 1, where wear sets in."""
    low, high = _EDGES[index - _FIRST_INDEX : index - _FIRST_INDEX + 2].tolist()
    return math.nextafter(low, high), math.nextafter(high, low) if high == 1 else high
