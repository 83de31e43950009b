"""Copies of the kernels' functions that see other globals, so that one source runs in several ways."""

from collections.abc import Callable
from types import FunctionType, ModuleType
from typing import Any

ROLE = "kernel_role"  # The attribute by which the decorators of `jit` mark a function.


def code_size(function: Any) -> int:
    """Return the bytes of a function's code, with that of all the marked functions that it calls."""
    found, unread = {function}, [function]
    while unread:
        caller = unread.pop()
        named = (caller.__globals__.get(name) for name in caller.__code__.co_names)
        callees = {each for each in named if isinstance(each, FunctionType) and hasattr(each, ROLE)} - found
        found |= callees
        unread += callees
    return sum(len(each.__code__.co_code) for each in found)


class Translation:
    """Copies a marked function, and with it every marked function and kernel module that it can name.

    `finish` makes a copy ready to call, `substitute` replaces any other global, and `builtins` are added.
    """

    def __init__(
        self,
        finish: Callable[[FunctionType, str], Any],
        substitute: Callable[[Any], Any] = lambda value: value,
        builtins: dict[str, Any] | None = None,
    ) -> None:
        self._finish = finish
        self._substitute = substitute
        self._builtins = builtins or {}
        self._modules: dict[int, ModuleType] = {}
        self._functions: dict[FunctionType, Any] = {}

    def copy(self, function: Any) -> FunctionType:
        """Return the same code, with translated globals."""
        names = vars(self._module(function.__globals__))
        return FunctionType(function.__code__, names, None, function.__defaults__, function.__closure__)

    def _module(self, names: dict[str, Any]) -> ModuleType:
        if id(names) not in self._modules:
            module = self._modules[id(names)] = ModuleType(names["__name__"])
            vars(module).update(self._builtins)
            vars(module).update({name: self._value(value) for name, value in list(names.items())})
        return self._modules[id(names)]

    def _value(self, value: Any) -> Any:
        if isinstance(value, ModuleType) and value.__name__.startswith(f"{__package__}."):
            return self._module(vars(value))
        function = getattr(value, "__wrapped__", value) if callable(value) else None
        if not (isinstance(function, FunctionType) and hasattr(function, ROLE)):
            return self._substitute(value)
        copy = self.copy(function)
        if function not in self._functions:
            self._functions[function] = self._finish(copy, getattr(function, ROLE))
        return self._functions[function]
