"""Checks of arguments. Each error names the argument, the value and, for an array, the index."""

import math
from collections.abc import Callable, Collection
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .running.machine import usable_cores

Array = NDArray[np.float64]
Values = Any  # A float, or an array of floats where the arguments were arrays.


def plain(values: Values) -> Values:
    """Return a float in place of an array without dimensions."""
    return values if shape_of(values) else float(values)


def shape_of(values: Values) -> tuple[int, ...]:
    """Return the shape of checked values, sooner than NumPy does for a float."""
    return getattr(values, "shape", ())


def is_any(values: Values) -> bool:
    """Say whether any checked value is other than zero, sooner than NumPy does for a float."""
    return bool(values if type(values) is float else np.any(values))


def real(name: str, value: Any) -> Values:
    """Return a float, or a float64 array, refusing text, complex numbers and the like."""
    if type(value) is float:
        return value
    if type(value) is int:
        if abs(value) < 10**308:
            return float(value)
        return math.inf if value > 0 else -math.inf
    try:
        array = np.asarray(value)
    except ValueError:  # A ragged list.
        array = np.asarray(None)
    numeric_objects = array.dtype == object and all(isinstance(item, Real) for item in array.flat)
    if array.dtype.kind not in "fiu" and not numeric_objects:
        raise TypeError(f"{name} must be a number or an array of numbers, got {value!r}")
    if numeric_objects:
        array = np.reshape(
            [real(name, item if type(item) is int else float(item)) for item in array.flat], array.shape
        )
    return plain(array.astype(np.float64, copy=False))


def require(name: str, value: Any, holds: Callable[[Values], Any], wanted: str) -> Values:
    """Return `value` as floats, all of which satisfy `holds`; `wanted` says that in words."""
    values = real(name, value)
    good = holds(values)
    if good is True or (good is not False and good.all()):
        return values
    if np.ndim(good) == 0:
        raise ValueError(f"{name} must be {wanted}, got {value}")
    index = tuple(int(i) for i in np.argwhere(~good)[0])
    culprit = np.broadcast_to(values, good.shape)[index]
    raise ValueError(
        f"{name} must be {wanted}, got {culprit} at index {index[0] if len(index) == 1 else index}"
    )


def positive(name: str, value: Any) -> Values:
    """Require finite numbers above zero."""
    return require(name, value, lambda x: (x > 0) & (x < math.inf), "positive and finite")


def non_negative(name: str, value: Any) -> Values:
    """Require finite numbers from zero up."""
    return require(name, value, lambda x: (x >= 0) & (x < math.inf), "zero or positive, and finite")


def finite(name: str, value: Any) -> Values:
    """Require finite numbers."""
    return require(name, value, lambda x: abs(x) < math.inf, "finite")


def probability(name: str, value: Any) -> Values:
    """Require numbers in [0, 1]."""
    return require(name, value, lambda x: (x >= 0) & (x <= 1), "between 0 and 1")


def fraction(name: str, value: Any) -> Values:
    """Require numbers in (0, 1), as a confidence or a service level is."""
    return require(name, value, lambda x: (x > 0) & (x < 1), "above 0 and below 1, such as 0.95")


def single(name: str, value: Any, check: Callable[[str, Any], Values] = positive) -> float:
    """Require one number, not an array, that passes `check`."""
    number = check(name, value)
    if not isinstance(number, float):
        raise TypeError(f"{name} must be a single number, got an array of shape {number.shape}")
    return number


def whole(name: str, value: Any, least: int = 1) -> int:
    """Require one whole number from `least` up; ``1e6`` counts as whole."""
    number = single(name, value, finite)
    if number < least or not number.is_integer():
        raise ValueError(f"{name} must be a whole number of at least {least}, got {value}")
    return int(value)


def choice(name: str, value: Any, options: Collection[str]) -> str:
    """Require one of the given words."""
    if not isinstance(value, str) or value not in options:
        raise ValueError(f"{name} must be one of {', '.join(map(repr, options))}, got {value!r}")
    return value


def common_shape(**shapes: tuple[int, ...]) -> tuple[int, ...]:
    """Return the shape to which the named shapes broadcast."""
    if len(distinct := set(shapes.values()) - {()}) <= 1:
        return distinct.pop() if distinct else ()
    try:
        return np.broadcast_shapes(*shapes.values())
    except ValueError:
        listed = ", ".join(f"{name} {shape}" for name, shape in shapes.items() if shape)
        raise ValueError(f"these array shapes do not broadcast together: {listed}") from None


def model_number(name: str, value: Any) -> Values:
    """Require that each value names one of Kijima's two models."""
    return require(name, value, lambda number: (number == 1) | (number == 2), "1 or 2")


def thread_count(threads: Any) -> int:
    """Resolve a ``threads`` argument: None stands for every core that the process may use."""
    return usable_cores() if threads is None else whole("threads", threads)


def mixture_weights(weights: Any, count: int) -> Array:
    """Require `count` weights that sum to 1, and remove the rounding error of that sum."""
    shares = np.atleast_1d(non_negative("weights", weights))
    if shares.shape != (count,):
        raise ValueError(f"weights must hold one number for each of the {count} components, got {weights}")
    if abs(shares.sum() - 1) > 1e-9:
        raise ValueError(f"weights must sum to 1, got {weights} with sum {shares.sum():.10g}")
    return shares / shares.sum()
