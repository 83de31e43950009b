"""A kernel's source run by Python, with the arithmetic of compiled code, and within a time limit.

Every float is one of NumPy's, so that overflow and division by zero give infinity or NaN and do not raise.
The clock is read wherever a `range` or a subroutine begins.
"""

import math
import threading
from collections.abc import Callable, Iterable, Iterator
from time import thread_time
from types import FunctionType, SimpleNamespace
from typing import Any

import numpy as np

from .translation import Translation

_SHORT_LOOP = 32  # Turns. A longer loop is timed as it goes,
_FAIR_SAMPLE = 0.02  # and after this many seconds its pace foretells its end.
_MOST_BYTES = 2**25  # Larger arguments take too long to copy.


class TooSlowError(Exception):
    """The work would not end in the time allowed."""


class _Limit(threading.local):
    deadline = math.inf


_limit = _Limit()


class Interpreted:
    """A kernel as plain Python."""

    def __init__(self, function: Callable[..., Any]) -> None:
        builtins = {"range": _timed_range, "float": np.float64}
        translation = Translation(_finish, _substitute, builtins)
        self._function = _finish(translation.copy(function), "kernel")

    def __call__(self, *arguments: Any) -> Any:
        """Run to the end, however long that takes."""
        with np.errstate(all="ignore"):
            result = self._function(*_each(_numpy_float, arguments))
        return _each(lambda value: value.item() if isinstance(value, np.generic) else value, result)

    def within(self, seconds: float, arguments: tuple[Any, ...]) -> Any:
        """Run in so much CPU time, or raise and leave the arguments as they were.

        The work is done on copies. Other threads may be filling the same arrays, so only changes go back.
        """
        arrays: dict[int, Any] = {}
        _each(lambda value: isinstance(value, np.ndarray) and arrays.setdefault(id(value), value), arguments)
        if seconds <= 0 or sum(array.nbytes for array in arrays.values()) > _MOST_BYTES:
            raise TooSlowError
        before = {key: array.copy() for key, array in arrays.items()}
        after = {key: array.copy() for key, array in before.items()}
        _limit.deadline = thread_time() + seconds
        try:
            result = self(*_each(lambda value: after.get(id(value), value), arguments))
        finally:
            _limit.deadline = math.inf
        for key, array in arrays.items():
            bits = f"u{array.itemsize}"
            if (is_changed := before[key].view(bits) != after[key].view(bits)).any():
                np.copyto(array, after[key], where=is_changed)
        return result


def _each(convert: Callable[[Any], Any], value: Any) -> Any:
    """Convert a value, or all that its nested tuples hold."""
    if not isinstance(value, tuple):
        return convert(value)
    return tuple.__new__(type(value), [_each(convert, item) for item in value])


def _numpy_float(value: Any) -> Any:
    return np.float64(value) if type(value) is float else value


def _check_time(still_needed: float = 0.0) -> None:
    if thread_time() + still_needed > _limit.deadline:
        raise TooSlowError


def _timed_range(*bounds: int) -> Iterable[int]:
    turns = range(*bounds)
    _check_time()
    return turns if len(turns) <= _SHORT_LOOP else _paced(turns)


def _paced(turns: range) -> Iterator[int]:
    start = thread_time()
    for done, turn in enumerate(turns, 1):
        yield turn
        if done & (done - 1) == 0 or done % _SHORT_LOOP == 0:
            spent = thread_time() - start
            _check_time(spent * (len(turns) / done - 1) if spent > _FAIR_SAMPLE else 0.0)


def _finish(function: FunctionType, role: str) -> Callable[..., Any]:
    code = function.__code__
    function.__code__ = code.replace(co_consts=_each(_numpy_float, code.co_consts))

    def timed(*arguments: Any, **named: Any) -> Any:
        _check_time()
        return function(*arguments, **named)

    return timed if role == "subroutine" else function


def _quiet(function: Callable[..., Any], name: str) -> Callable[..., Any]:
    """Return a function of `math` that answers as C's does where Python's raises."""

    def call(*numbers: float) -> Any:
        try:
            return _numpy_float(function(*numbers))
        except (OverflowError, ValueError):
            return getattr(np, name)(*numbers) if hasattr(np, name) else np.float64(math.inf)

    return call


_QUIET_MATH = SimpleNamespace(
    **{
        name: _quiet(value, name) if callable(value) and not name.startswith("is") else _numpy_float(value)
        for name, value in vars(math).items()
    }
)


def _substitute(value: Any) -> Any:
    return _QUIET_MATH if value is math else _each(_numpy_float, value)
