"""The intervals that limits allow.

Limits leave each row some *spans* of intervals. An interval from a list is a span of no length, and an
endless span allows running to failure.
"""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from .._core.checks import Array

_ROUNDING = 1e-12

NUDGE = 1e-9  # The share by which a time is moved to one side of a span's end.


class Spans(NamedTuple):
    """Each span's row, in rising order, and its ends."""

    row: np.ndarray
    low: Array
    high: Array

    @classmethod
    def endless(cls, rows: np.ndarray) -> "Spans":
        """Allow these rows every interval."""
        return cls(rows, np.zeros(rows.size), np.full(rows.size, math.inf))

    @classmethod
    def joined(cls, parts: Iterable["Spans"]) -> "Spans":
        """Put spans together in the order of their rows."""
        spans = cls(*map(np.concatenate, zip(*parts, strict=True)))
        return spans.take(spans.row.argsort(kind="stable"))

    def take(self, chosen: np.ndarray) -> "Spans":
        """Return some of the spans."""
        return Spans(self.row[chosen], self.low[chosen], self.high[chosen])

    def of(self, rows: np.ndarray) -> "Spans":
        """Return the spans of some rows, which may repeat, under their positions in `rows`."""
        counts = np.bincount(self.row, minlength=rows.max(initial=0) + 1)
        sizes = counts[rows]
        owner = np.arange(rows.size).repeat(sizes)
        places = (counts.cumsum()[rows] - sizes.cumsum())[owner] + np.arange(owner.size)
        return Spans(owner, self.low[places], self.high[places])

    def hold(self, intervals: Array) -> np.ndarray:
        """Say whether each span holds an interval; their last axis runs over the spans."""
        return (self.low * (1 - _ROUNDING) <= intervals) & (intervals <= self.high * (1 + _ROUNDING))

    def allow(self, rows: np.ndarray, intervals: Array) -> np.ndarray:
        """Say whether each of some rows allows its interval."""
        spans = self.of(rows)
        return np.bincount(spans.row, spans.hold(intervals[spans.row]), rows.size) > 0
