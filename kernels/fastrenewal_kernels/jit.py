"""How kernels run: as plain Python while that is quicker than compiling them, and compiled from then on.

Nobody can tell the work from a kernel's arguments. So each kernel is interpreted until it has used up an
allowance of CPU time, over all its calls. The call that would exceed it starts again, compiled.
"""

import importlib
import inspect
import logging  # noqa: F401  (Imported first, it takes its lock for a fork after we take ours.)
import os
import threading
import warnings
from collections.abc import Callable
from contextlib import suppress
from functools import update_wrapper
from time import thread_time
from typing import Any, TypeVar, cast

import numpy as np
from numpy.typing import NDArray

from . import caching
from .interpreting import Interpreted
from .threads import acquire
from .translation import ROLE, code_size

Array = NDArray[np.float64]
Indices = NDArray[np.int64]
_Function = TypeVar("_Function", bound=Callable[..., Any])

_SECONDS_A_BYTE = 4e-5  # Of its code, that a kernel may be interpreted: a tenth of the time to compile it.
_SECONDS_TO_START_NUMBA = 0.6  # That much more for all kernels together, until one is compiled.
_SECONDS_BEFORE_LOADING = 0.1  # For all kernels together, where the cache has one: loading imports Numba.

# For tests, and to fill the cache.
always_compile = os.environ.get("FASTRENEWAL_ALWAYS_COMPILE") == "1"
IS_DISABLED = os.environ.get("NUMBA_DISABLE_JIT", "0").strip() not in ("", "0")

KERNELS: list["Kernel"] = []  # Those of the modules that have been imported.
_preparing = threading.RLock()
if hasattr(os, "register_at_fork"):  # A child would wait for ever for the locks of another thread.
    os.register_at_fork(
        before=_preparing.acquire, after_in_parent=_preparing.release, after_in_child=_preparing.release
    )


class Kernel:
    """A function that Python calls. No array that it writes may overlap another."""

    def __init__(self, function: Callable[..., Any]) -> None:
        update_wrapper(self, function)
        self.function = function
        self.name = f"{function.__module__.rpartition('.')[2]}.{function.__name__}"
        self.compiled: Any = None
        self.seconds_interpreted = 0.0
        self._interpreted: Interpreted | None = None
        self._stays_interpreted = IS_DISABLED
        self._is_cached = False
        self._allowance: float | None = None
        self._run: Callable[..., Any] = self._choose_and_run

    def __call__(self, *arguments: Any, **named: Any) -> Any:
        """Run the kernel in whichever way is quicker."""
        return self._run(*arguments, **named)

    @property
    def interpreted(self) -> Interpreted:
        """The kernel as plain Python."""
        self._interpreted = self._interpreted or Interpreted(self.function)
        return self._interpreted

    def _choose_and_run(self, *positional: Any, **named: Any) -> Any:
        arguments = inspect.signature(self.function).bind(*positional, **named).args if named else positional
        if self._stays_interpreted:
            return self.interpreted(*arguments)
        if not always_compile:
            start = thread_time()
            with suppress(Exception):  # Whatever else stopped it, compiled code has the last word.
                try:
                    return self.interpreted.within(self._seconds_left(), arguments)
                finally:
                    self.seconds_interpreted += thread_time() - start
        acquire(_preparing)
        try:
            if not (self.compiled or self._stays_interpreted):
                self.compiled = self._compile(arguments)
                self._stays_interpreted = self.compiled is None
                self._run = self.compiled or self._run
        finally:
            _preparing.release()
        return self._run(*arguments)

    def _seconds_left(self) -> float:
        if self._allowance is None:
            self._is_cached = caching.holds(self.name)
            self._allowance = _SECONDS_A_BYTE * code_size(self.function)
        own = self._allowance - self.seconds_interpreted
        if any(each.compiled for each in KERNELS):
            return 0.0 if self._is_cached else own
        spent_by_all = sum(each.seconds_interpreted for each in KERNELS)
        if self._is_cached:
            return _SECONDS_BEFORE_LOADING - spent_by_all
        return own + max(_SECONDS_TO_START_NUMBA - (spent_by_all - self.seconds_interpreted), 0.0)

    def _compile(self, arguments: tuple[Any, ...]) -> Any:
        """Return the best compiled kernel that this Numba can make, if any."""
        for way, otherwise in ("tuned", "compiled without tuning"), ("portable", "not compiled"):
            try:
                compiling = importlib.import_module(".compiling", __package__)
                if compiling.is_disabled():
                    return None
                return getattr(compiling, way)(self.name, self.function, arguments)
            except Exception as error:
                message = f"Numba failed on the kernel {self.name}, which is slower {otherwise}: {error!r}"
                warnings.warn(message, RuntimeWarning, stacklevel=1)
        return None


def kernel(function: _Function) -> _Function:
    """Mark a function that Python calls."""
    setattr(function, ROLE, "kernel")
    KERNELS.append(made := Kernel(function))
    return cast(_Function, made)


def subroutine(function: _Function) -> _Function:
    """Mark a function that only kernels call.

    It counts no references, so it may neither allocate an array nor return one to a `kernel`.
    """
    setattr(function, ROLE, "subroutine")
    return function


def inline(function: _Function) -> _Function:
    """Mark a subroutine that is compiled into each of its callers, so that SIMD values stay in registers."""
    setattr(function, ROLE, "inline")
    return function


def as_kernel_array(values: Any) -> Array:
    """Return the one array type that kernels take (float64, C order, writable), so each compiles once."""
    array = np.ascontiguousarray(values, dtype=np.float64)
    return array if array.flags.writeable and array.flags.aligned else array.copy()
