"""One axis of a sweep: a value, a list or a range, whose values are made only when they are needed."""

import difflib
import hashlib
import math
from collections.abc import Collection, Iterable, Mapping
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from .._core import checks
from .._core.quoting import listing

MOST_POINTS = 10**12
_NUMBER = int | float | np.integer | np.floating | np.bool_
_MOST_WRITTEN = 100_000
_WHOLE = ("n", "units")
_WORDS = ("scheme", "engine")
_LEAST_LIKENESS = 0.65  # "nun" is so like "num", and "shape" is not so like "scale".


def known(word: Any, options: Collection[str], what: str) -> str:
    """Return `word` if it is among `options`; otherwise list them, and suggest one that it may misspell."""
    if isinstance(word, str) and word in options:
        return word
    alike = difflib.get_close_matches(str(word).lower(), options, n=1, cutoff=_LEAST_LIKENESS)
    hint = f"; did you mean {alike[0]!r}?" if alike else "."
    raise ValueError(f"unknown {what} {word!r}{hint} The choices are {', '.join(options)}")


@dataclass(frozen=True, eq=False)
class Listed:
    """Values given one by one."""

    values: np.ndarray

    def __len__(self) -> int:
        return self.values.size

    def take(self, positions: np.ndarray) -> np.ndarray:
        """Return the values at these positions."""
        return self.values[positions]

    def described(self) -> Any:
        """Return the axis as JSON can hold it, which has no NaN or infinity but as text."""
        return [
            str(each) if isinstance(each, float) and not math.isfinite(each) else each
            for each in self.values.tolist()
        ]


@dataclass(frozen=True)
class Range:
    """The values of ``np.linspace`` or ``np.geomspace``, rounded if `whole`."""

    start: float
    stop: float
    num: int
    spacing: str
    whole: bool

    def __len__(self) -> int:
        return self.num

    def take(self, positions: np.ndarray) -> np.ndarray:
        """Return the values at these positions."""
        if positions.size > self.num:
            return self.take(np.arange(self.num))[positions]
        low, high = np.log10([self.start, self.stop]) if self.spacing == "log" else (self.start, self.stop)
        values = positions * ((high - low) / max(self.num - 1, 1)) + low
        values = 10.0**values if self.spacing == "log" else values
        values[positions == self.num - 1] = self.stop
        values[positions == 0] = self.start
        return values.round().astype(np.int64) if self.whole else values

    def described(self) -> Any:
        """Return the axis as it is written in a spec."""
        return {key: value for key, value in asdict(self).items() if key != "whole"}


Axis = Listed | Range


def parse_axis(name: str, given: Any) -> Axis:
    """Read an axis. A value that the job cannot take is no error here: it makes its points invalid."""
    if isinstance(given, Listed | Range):
        return given
    if isinstance(given, Mapping) and name not in _WORDS:
        return _range(name, given, whole=name in _WHOLE)
    if isinstance(given, Iterable) and not isinstance(given, str | Mapping | np.ndarray):
        given = list(given)
    if name in _WORDS:
        values = np.atleast_1d(np.array(given, dtype=object))
        if not all(isinstance(each, str) for each in values.flat):
            raise TypeError(f"{name} must be a word or a list of words, got {given!r}")
    else:
        values = np.array(checks.real(name, _with_non_finite(given)), ndmin=1)
        if name in _WHOLE and np.all((abs(values) < 2**53) & (values == values.round())):
            values = values.astype(np.int64)
    return _listed(name, values, given)


def parse_free_axis(name: str, given: Any) -> Axis:
    """Read an axis of a user's function. Its name means nothing, and listed values keep their type."""
    if isinstance(given, Mapping):
        return _range(name, given, whole=False)
    if isinstance(given, range):
        given = np.arange(given.start, given.stop, given.step)
    if isinstance(given, np.ndarray) and given.dtype.kind in "biufU":
        return _listed(name, np.array(given, ndmin=1), given)
    items = list(given) if isinstance(given, Iterable) and not isinstance(given, str) else [given]
    if all(isinstance(each, str) for each in items):
        return _listed(name, np.array(items, dtype=str), given)
    items = _with_non_finite(items)
    if not all(isinstance(each, _NUMBER) for each in items):
        raise TypeError(f"{name} must be one value or a flat list, all numbers or all text, got {given!r}")
    if (values := np.array(items)).dtype.hasobject:
        raise ValueError(f"{name} has integers beyond 64 bits; give them as floats or as text")
    return _listed(name, values, given)


def abridged(axis: Axis) -> Any:
    """Describe an axis, but a very long list only by its length and a digest."""
    if isinstance(axis, Range) or len(axis) <= _MOST_WRITTEN:
        return axis.described()
    return {"num": len(axis), "sha256": hashlib.sha256(axis.values.tobytes()).hexdigest()}


def _with_non_finite(given: Any) -> Any:
    """Read back the numbers that `Listed.described` writes as text."""
    if not isinstance(given, list):
        return given
    return [
        float(each) if isinstance(each, str) and each in ("nan", "inf", "-inf") else each for each in given
    ]


def _listed(name: str, values: np.ndarray, given: Any) -> Listed:
    if values.ndim != 1 or not values.size:
        raise ValueError(f"{name} must be one value or a flat list of at least one, got {given!r}")
    return Listed(values)


def _range(name: str, given: Mapping[str, Any], whole: bool) -> Range:
    for key in given:
        known(key, ("start", "stop", "num", "spacing"), f"key in the range of {name}:")
    if missing := [key for key in ("start", "stop", "num") if key not in given]:
        raise ValueError(f"the range of {name} needs {listing(missing)}")
    spacing = known(given.get("spacing", "linear"), ("linear", "log"), f"{name}.spacing")
    check = checks.positive if spacing == "log" else checks.finite
    start, stop = (checks.single(f"{name}.{key}", given[key], check) for key in ("start", "stop"))
    if (num := checks.whole(f"{name}.num", given["num"])) > MOST_POINTS:
        raise ValueError(f"the range of {name} has {num:,} points, and the limit is {MOST_POINTS:,}")
    return Range(start, stop, num, spacing, whole)
