"""Failure records as checked arrays."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from numbers import Real

import numpy as np
from numpy.typing import ArrayLike

from .._core import checks, lexicon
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
        """Return a history for each record, which must have no `faults`."""
        inspected = (event == 1) & ~np.isnan(last_working)
        lower = np.where(inspected, np.maximum(last_working, entry), time)  # A unit works when it enters.
        return cls(entry, lower, np.where(event == 1, time, math.inf), count)

    @classmethod
    def by_owner(
        cls, owner: np.ndarray, time: Array, event: Array, entry: Array, count: Array, last_working: Array
    ) -> tuple["Observations", np.ndarray]:
        """Merge each owner's equal records, which must have no `faults`. Return their owners too, sorted."""
        each = cls.of(time, event, entry, count, last_working)
        order = each._order(owner)
        order = order[count[order] > 0]
        keys = [column[order] for column in (each.entry, each.lower, each.upper, owner)]
        is_new = np.ones(order.size, bool)
        is_new[1:] = np.logical_or.reduce([key[1:] != key[:-1] for key in keys])
        counts = np.asarray(count[order], float)
        if not is_new.all():
            firsts = np.flatnonzero(is_new)
            keys, counts = [key[firsts] for key in keys], np.add.reduceat(counts, firsts)
        entry, lower, upper, owners = keys
        return cls(np.asarray(entry, float), np.asarray(lower, float), upper, counts), owners

    def _order(self, owner: np.ndarray) -> np.ndarray:
        """Sort by owner, then by `upper`, `lower` and `entry`."""
        failed = self.failed
        if self.entry.any() or (failed != self.exact).any():
            return np.lexsort([self.entry, self.lower, self.upper, owner])
        # One age tells such records apart, and two plain sorts are many times quicker.
        by_age, group = self.lower.argsort(), 2 * owner.astype(np.int64) + ~failed
        group = group.astype(np.min_scalar_type(group.max(initial=0)))  # Short integers sort by radix.
        return by_age[group[by_age].argsort(kind="stable")]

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


def checked_columns(
    time: ArrayLike,
    event: ArrayLike | None,
    entry: ArrayLike | None,
    count: ArrayLike | None,
    last_working: ArrayLike | None,
) -> dict[str, Array]:
    """Return the arguments of a fit as columns of equal length, refusing the first that has a fault."""
    times = np.atleast_1d(checks.real("time", time))
    if times.ndim > 1:
        raise ValueError(f"time must be one-dimensional, got an array of shape {times.shape}")
    given = {
        "time": times,
        "event": np.asarray(1 if event is None else event),
        "entry": checks.real("entry", 0 if entry is None else entry),
        "count": checks.real("count", 1 if count is None else count),
        "last_working": checks.real("last_working", _none_as_nan(last_working)),
    }
    for name, values in given.items():
        if np.shape(values) not in ((), times.shape):
            raise ValueError(
                f"{name} must hold one value for each of the {times.size} times, got shape {np.shape(values)}"
            )
    given = {name: np.broadcast_to(values, times.shape) for name, values in given.items()}
    columns = given | {"event": _event_codes(given["event"])}
    for name, broken, wanted in faults(columns):
        if broken.any():
            index = int(broken.argmax())
            raise ValueError(f"{name} must be {wanted}, got {given[name].item(index)!r} at index {index}")
    return columns


def _none_as_nan(values: ArrayLike | None) -> ArrayLike:
    array = np.asarray(values)
    if array.dtype != object:
        return array
    return np.reshape([math.nan if value is None else value for value in array.flat], array.shape)


def _event_codes(events: np.ndarray) -> Array:
    distinct, places = np.unique(
        events.astype(str) if events.dtype == object else events, return_inverse=True
    )
    return np.array([event_code(event) for event in distinct], float)[places]
