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
_LARGE_BYTES = 2**20  # To fill a larger array is no work for Python.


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

        It works on copies of small arrays, and may only read large ones. Other threads may be filling the
        same arrays, so only what has changed is copied back.
        """
        if seconds <= 0:
            raise TooSlowError
        drafts: dict[int, _Draft] = {}

        def protected(value: Any) -> Any:
            if not isinstance(value, np.ndarray):
                return value
            if value.nbytes > _LARGE_BYTES:
                return np.broadcast_to(value, value.shape)  # A view that cannot be written.
            if id(value) not in drafts:
                drafts[id(value)] = _Draft(value)
            return drafts[id(value)].copy

        _limit.deadline = thread_time() + seconds
        try:
            result = self(*_each(protected, arguments))
        finally:
            _limit.deadline = math.inf
        for draft in drafts.values():
            draft.commit()
        return result


class _Draft:
    def __init__(self, array: np.ndarray) -> None:
        self._array = array
        self._before = array.copy()
        self.copy = self._before.copy()

    def commit(self) -> None:
        bits = f"u{self._array.itemsize}"
        if (is_changed := self._before.view(bits) != self.copy.view(bits)).any():
            np.copyto(self._array, self.copy, where=is_changed)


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
