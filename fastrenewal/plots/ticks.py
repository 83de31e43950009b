"""Round numbers and dates for an axis."""

import math
from collections.abc import Iterator
from itertools import count, product
from typing import Any, NamedTuple

import numpy as np

_MOST_TICKS = 9
_ROUND_STEPS = (1, 2, 5)
_PLAIN_STEPS = range(-5, 10)  # The powers of ten that are written without an exponent.
_DATE_STEPS = {"m": (1, 10, 60, 360), "D": (1, 2, 7, 14), "M": (1, 2, 3, 6)}  # By NumPy's unit.
_ROUNDING = 1e-9


class Ticks(NamedTuple):
    """Places on an axis, and the text at each."""

    places: np.ndarray
    texts: list[str]


def choices(low: Any, high: Any) -> Iterator[Ticks]:
    """Yield ever fewer ticks between two numbers or two dates."""
    return _dates(low, high) if isinstance(low, np.datetime64) else _numbers(low, high)


def _numbers(low: float, high: float) -> Iterator[Ticks]:
    for digit, power in _round_steps(math.floor(math.log10(high - low)) - 1):
        step = digit * 10.0**power
        multiples = np.arange(math.ceil(low / step - _ROUNDING), math.floor(high / step + _ROUNDING) + 1)
        if multiples.size <= _MOST_TICKS:
            places = step * multiples
            form = f",.{max(-power, 0)}f" if power in _PLAIN_STEPS else ".3g"
            yield Ticks(places, [format(place, form) for place in places])


def _dates(low: np.datetime64, high: np.datetime64) -> Iterator[Ticks]:
    for unit, step in _date_steps():
        kind = f"datetime64[{unit}]"
        first, last = np.array([low, high]).astype(kind).astype(np.int64) // step
        if last - first <= _MOST_TICKS:
            places = (step * np.arange(first, last + 1)).astype(kind)
            places = places[places >= low]
            yield Ticks(places.astype(low.dtype), [str(place).replace("T", " ") for place in places])


def _round_steps(least_power: int) -> Iterator[tuple[int, int]]:
    """Yield 1, 2, 5, 10, 20, … times a power of ten, each as its digit and its power."""
    for power in count(least_power):
        yield from product(_ROUND_STEPS, [power])


def _date_steps() -> Iterator[tuple[str, int]]:
    for unit, steps in _DATE_STEPS.items():
        yield from product([unit], steps)
    for digit, power in _round_steps(0):
        yield "Y", digit * 10**power
