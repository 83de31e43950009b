"""The values of a family's parameter in a batch, cut into ranges that one table can cover."""

import math
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from .._core.checks import Array

_FEW = 16
_SAMPLE = 2048


class Span(NamedTuple):
    """A range of the parameter, and whether it holds more distinct values than are worth solving singly."""

    low: float
    high: float
    many: bool


class Parameters:
    """Sorts all the values only if a sample cannot answer: on some CPUs that takes a third of a solve."""

    def __init__(self, x: Array) -> None:
        self._x, self._sample = x, np.unique(x[:: x.size // _SAMPLE + 1])

    def split(self, low: float, high: float, widest: float) -> list[Span]:
        """Cut [low, high] into equal ranges of at most `widest`, and leave out the empty ones."""
        count = min(max(math.ceil((high - low) / widest), 1), self._x.size)
        edges = np.linspace(low, high, count + 1).tolist()
        return [span for ends in pairwise(edges) if (span := self._span(*ends))]

    def between(self, low: float, high: float) -> Array:
        """Return the distinct values in [low, high], in order."""
        return _between(self._distinct, low, high)

    def _span(self, low: float, high: float) -> Span | None:
        if self._x.size >= _SAMPLE and _between(self._sample, low, high).size > _FEW:
            return Span(low, high, many=True)
        values = self.between(low, high)
        return Span(float(values[0]), float(values[-1]), values.size > _FEW) if values.size else None

    @cached_property
    def _distinct(self) -> Array:
        return self._sample if self._x.size < _SAMPLE else np.unique(self._x)


def _between(ordered: Array, low: float, high: float) -> Array:
    return ordered[ordered.searchsorted(low) : ordered.searchsorted(high, "right")]
