"""What tells one function from another: its name, and digests of its code and of the values that it uses."""

import hashlib
import sys
import sysconfig
from collections.abc import Callable, Iterator, Mapping
from datetime import date, timedelta
from functools import partial
from logging import Logger
from numbers import Number
from pathlib import PurePath
from types import CodeType, FunctionType, MethodType, ModuleType
from typing import Any

import numpy as np
import pandas as pd

_DEEPEST = 8
_MOST_PARTS = 2000
_MOST_KEYS = 100  # A larger mapping is one part.
_DIGITS = 16
_PLAIN = Number | str | bytes | np.generic | PurePath | date | timedelta | range | None
_LIBRARIES = tuple(sysconfig.get_path(name) for name in ("stdlib", "purelib", "platlib"))


def name_of(function: Callable[..., Any]) -> str:
    """Name a function, that of a partial, or the class of a callable object. Its module is no matter."""
    if isinstance(function, partial):
        return name_of(function.func)
    return str(getattr(function, "__qualname__", type(function).__qualname__))


def fingerprint(function: Callable[..., Any]) -> dict[str, str]:
    """Return a digest of each part, by its path, such as ``cost.rate``. Libraries are not looked into."""
    digests, seen = {}, {}
    waiting: list[tuple[str, Any, int]] = [(name_of(function), function, 0)]
    for path, value, depth in waiting:
        digests[path] = _digest(value)
        if depth < _DEEPEST and id(value) not in seen and len(waiting) < _MOST_PARTS:
            seen[id(value)] = value  # Held, so that its id is not used again.
            waiting.extend((f"{path}.{name}", part, depth + 1) for name, part in _parts(value))
    return digests


def _parts(value: Any) -> Iterator[tuple[Any, Any]]:
    """Yield, with a name, each thing that a value refers to."""
    if isinstance(value, partial):
        yield from [("func", value.func), *enumerate(value.args), *value.keywords.items()]
    elif isinstance(value, MethodType):
        yield from [("func", value.__func__), ("self", value.__self__)]
    elif isinstance(value, FunctionType):
        yield from _used_by(value)
    elif isinstance(value, Mapping):
        yield from value.items() if len(value) <= _MOST_KEYS else ()
    elif isinstance(value, list | tuple):
        if len(value) <= _MOST_KEYS:
            yield from ((index, each) for index, each in enumerate(value) if not isinstance(each, _PLAIN))
    elif isinstance(value, type):
        for base in filter(_is_users, value.__mro__[::-1]):
            yield from ((name, each) for name, each in vars(base).items() if callable(each) or name[0] != "_")
    elif isinstance(value, property):
        yield "get", value.fget
    elif hasattr(value, "__wrapped__"):
        yield "func", value.__wrapped__
    elif not isinstance(value, ModuleType | Logger | pd.DataFrame | pd.Series | _PLAIN):
        yield from list(getattr(value, "__dict__", {}).items())
        yield from ((name, getattr(value, name, None)) for name in getattr(value, "__slots__", ()))
        if _is_users(type(value)):
            yield "class", type(value)


def _used_by(function: FunctionType) -> Iterator[tuple[str, Any]]:
    code = function.__code__
    used = {"defaults": function.__defaults__, "keyword_defaults": function.__kwdefaults__}
    for name, cell in zip(code.co_freevars, function.__closure__ or (), strict=True):
        try:
            used[name] = cell.cell_contents
        except ValueError:  # The variable has no value yet.
            continue
    names = sorted(_names(code)) if _is_users(function) else []
    used |= {name: function.__globals__[name] for name in names if name in function.__globals__}
    for name, value in used.items():
        yield name, value
        if isinstance(value, ModuleType) and _is_users(value):
            yield from ((f"{name}.{each}", vars(value)[each]) for each in names if each in vars(value))


def _names(code: CodeType) -> set[str]:
    return set(code.co_names).union(*(_names(each) for each in code.co_consts if isinstance(each, CodeType)))


def _is_users(thing: Any) -> bool:
    """Whether a module, class or function is from outside Python, its installed packages and this one."""
    name = thing.__name__ if isinstance(thing, ModuleType) else str(thing.__module__)
    file = getattr(sys.modules.get(name), "__file__", None) or ""
    is_known = name.partition(".")[0] in (*sys.stdlib_module_names, "fastrenewal")
    return not (is_known or file.startswith(_LIBRARIES))


def _digest(value: Any) -> str:
    return hashlib.sha256(repr(_content(value, _DEEPEST)).encode()).hexdigest()[:_DIGITS]


def _content(value: Any, depth: int) -> Any:
    """Return what a value holds, in a form whose repr is the same in every process."""
    if isinstance(value, _PLAIN):
        return value
    if not depth:
        return None
    inner = partial(_content, depth=depth - 1)
    if isinstance(value, FunctionType):
        return inner(value.__code__)
    if isinstance(value, CodeType):
        return value.co_code, value.co_names, value.co_varnames, inner(value.co_consts)
    if isinstance(value, pd.DataFrame | pd.Series):
        return inner([value.to_numpy(), *(labels.to_numpy() for labels in value.axes)])
    if isinstance(value, np.ndarray):
        if value.dtype.hasobject:
            return inner(value.tolist())
        return value.dtype.str, value.shape, hashlib.sha256(value.tobytes()).digest()
    if isinstance(value, Mapping):
        return inner(list(value if len(value) <= _MOST_KEYS else value.items()))
    if isinstance(value, set | frozenset):
        return sorted(repr(inner(each)) for each in value)
    if isinstance(value, list | tuple):
        return [inner(each) for each in value]
    return str(getattr(value, "__name__", type(value).__qualname__))
