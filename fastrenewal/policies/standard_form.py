"""A batch of laws as one standard law with a free parameter, times a scale for each row."""

import math
from dataclasses import dataclass

import numpy as np

from .._core.checks import Array, Values, shape_of
from ..lifetimes.base import Lifetime
from ..lifetimes.batches import arrays_of, map_arrays
from ..lifetimes.traits import standardised


@dataclass(frozen=True)
class StandardForm:
    """Row i has the law ``law(x[i])``, with its times multiplied by ``scale[i]``.

    Where exactly one parameter varies, x is that parameter, and `smooth` says that
    laws between the rows' exist too. Otherwise x only numbers the distinct laws.
    """

    standard: Lifetime
    x: Array
    scale: Array
    smooth: bool
    _columns: tuple[float | None, ...]  # For each array parameter, its one value; None if it varies.
    _distinct: Array

    @classmethod
    def of(cls, life: Lifetime, shape: tuple[int, ...]) -> "StandardForm":
        """Broadcast the law's parameters to `shape`, and flatten them."""
        standard, scale = standardised(life)
        arrays = arrays_of(standard)
        columns = tuple(float(a.flat[0]) if a.size and a.min() == a.max() else None for a in arrays)
        varying = [flatten(a, shape) for a, value in zip(arrays, columns, strict=True) if value is None]
        distinct = np.empty((1, 0))
        if len(varying) == 1:
            x = varying[0]
        elif varying:
            distinct, numbers = np.unique(np.column_stack(varying), axis=0, return_inverse=True)
            x = numbers.reshape(-1).astype(np.float64)
        else:
            x = np.zeros(math.prod(shape))
        return cls(standard, x, flatten(scale, shape), len(varying) == 1, columns, distinct)

    def law(self, x: float) -> Lifetime:
        """Return the single standard law at `x`."""
        free = iter([float(x)] if self.smooth else self._distinct[int(x)].tolist())
        values = (next(free) if value is None else value for value in self._columns)
        return map_arrays(self.standard, lambda _: next(values)) if self._columns else self.standard


def flatten(values: Values, shape: tuple[int, ...]) -> np.ndarray:
    """Broadcast to `shape` and flatten, without a copy where none is needed."""
    if not shape:
        return np.array(values, ndmin=1)
    return (values if shape_of(values) == shape else np.broadcast_to(values, shape)).reshape(-1)
