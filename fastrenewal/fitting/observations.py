"""Failure records as checked arrays."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from numbers import Real

import numpy as np

from .._core import lexicon
from .._core.checks import Array

_EVENTS = {
    1.0: ("status.failed", "status.failed_code", "status.yes"),
    0.0: ("status.survived", "status.survived_code", "status.no"),
}
_MOST_UNITS = 1e15


def event_code(event: object) -> float:
    """Return 1 for a number or word that means a failure, 0 for a survivor and NaN for anything else."""
    if isinstance(event, Real | np.bool_):
        return float(event) if event in (0, 1) else math.nan
    try:
        return event_code(float(str(event).replace(",", ".")))
    except ValueError:
        return next((code for code, topics in _EVENTS.items() if lexicon.spells(event, *topics)), math.nan)


def faults(columns: dict[str, Array]) -> Iterator[tuple[str, np.ndarray, str]]:
    """Yield each rule for records: its column, a mask of the records that break it, and what it wants."""
    time, event, entry, count, last_working = (
        columns[name] for name in ("time", "event", "entry", "count", "last_working")
    )
    failed = event == 1
    for name, ages in (("time", time), ("entry", entry)):
        yield name, ~((ages >= 0) & (ages < math.inf)), "finite and not negative"
    yield "event", np.isnan(event), "1 or 0, F or S, failed or censored, yes or no, or the like"
    whole = (count >= 0) & (count <= _MOST_UNITS) & (count == np.floor(count))
    yield "count", ~whole, f"a whole number from 0 to {_MOST_UNITS:g}"
    yield "time", failed & (time == 0), "positive for a failure"
    yield "entry", (entry > time) | (failed & (entry == time)), "before time"
    yield "last_working", failed & ((last_working < 0) | (last_working > time)), "between 0 and time"


@dataclass(frozen=True, eq=False)
class Observations:
    """Distinct histories: `count` units were watched from age `entry` and failed in (`lower`, `upper`].

    The two ends are equal for a failure at a known age, and `upper` is infinite for a survivor.
    """

    entry: Array
    lower: Array
    upper: Array
    count: Array

    @classmethod
    def of(cls, time: Array, event: Array, entry: Array, count: Array, last_working: Array) -> "Observations":
        """Merge equal records, which must be free of `faults`; their order then has no effect."""
        inspected = (event == 1) & ~np.isnan(last_working)
        lower = np.where(inspected, np.maximum(last_working, entry), time)  # A unit works when it enters.
        ages = np.array([entry, lower, np.where(event == 1, time, math.inf)])[:, count > 0]
        order = np.lexsort(ages)
        ages, first = ages[:, order], np.ones(order.size, bool)
        first[1:] = (ages[:, 1:] != ages[:, :-1]).any(axis=0)
        entry, lower, upper = ages[:, first]
        return cls(
            entry, lower, upper, np.bincount(first.cumsum() - 1, count[count > 0][order]).astype(float)
        )

    @property
    def failed(self) -> np.ndarray:
        """A mask of the failures."""
        return self.upper < math.inf

    @property
    def exact(self) -> np.ndarray:
        """A mask of the failures at a known age."""
        return self.lower == self.upper

    @property
    def time(self) -> Array:
        """The age at which each history ends."""
        return np.where(self.failed, self.upper, self.lower)
