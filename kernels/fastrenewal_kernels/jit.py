"""How every kernel is compiled and cached."""

import hashlib
import logging
import pickle
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core.caching import FunctionCache, NullCache
from numba.core.runtime import rtsys
from numpy.typing import NDArray

Array = NDArray[np.float64]
Indices = NDArray[np.int64]
_Function = TypeVar("_Function", bound=Callable[..., Any])

_SOURCES = sorted(Path(__file__).parent.glob("*.py"))
_SOURCE_DIGEST = hashlib.sha256(b"".join(path.read_bytes() for path in _SOURCES)).hexdigest()


@cache
def _announce(message: str) -> None:
    logging.getLogger("fastrenewal.kernels").info(message)


class _NoCache(NullCache):
    def load_overload(self, signature: Any, context: Any) -> None:
        _announce("compiling kernels; set NUMBA_CACHE_DIR to a writable folder to keep them for the next run")


class _PackageCache(FunctionCache):
    """A cache keyed on all kernel sources: Numba's own misses an edit to a callee in another file."""

    def _index_key(self, signature: Any, codegen: Any) -> tuple[Any, ...]:
        return (*super()._index_key(signature, codegen), _SOURCE_DIGEST)

    def load_overload(self, signature: Any, context: Any) -> Any:
        # Numba's own first imports everything that it could compile, which takes longer than a small plan.
        # Cached kernels call nothing but its memory runtime.
        rtsys.initialize(context)
        with suppress(OSError, EOFError, pickle.UnpicklingError):  # A damaged cache costs a compilation.
            if (compiled := self._load_overload(signature, context)) is not None:
                return compiled
        _announce("compiling kernels, which takes a few seconds the first time")
        return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        with suppress(OSError, EOFError, pickle.UnpicklingError):  # So does a full disk.
            super().save_overload(signature, compiled)


def _compile(function: Callable[..., Any], **options: Any) -> Any:
    # No `parallel`: its thread pools abort under concurrent callers and after a fork.
    # No full `fastmath`: it would remove the checks for NaN and infinity.
    dispatcher = numba.njit(
        function, nogil=True, error_model="numpy", fastmath={"contract"}, no_cfunc_wrapper=True, **options
    )
    # Numba would compile a function again for each constant that a caller passes.
    for_call = dispatcher.get_call_template
    dispatcher.get_call_template = lambda kinds, named: for_call(
        tuple(map(numba.types.unliteral, kinds)), named
    )
    return dispatcher


def kernel(function: _Function) -> _Function:
    """Compile a function that Python calls, on first use, and cache it where a folder is writable."""
    dispatcher = _compile(function)
    try:
        dispatcher._cache = _PackageCache(function)
    except RuntimeError:  # There is no such folder.
        dispatcher._cache = _NoCache()
    return cast(_Function, dispatcher)


def subroutine(function: _Function) -> _Function:
    """Compile a function that only kernels call.

    It counts no references, so it may neither allocate an array nor return one to a `kernel`.
    """
    return cast(_Function, _compile(function, no_cpython_wrapper=True, _nrt=False))


def inline(function: _Function) -> _Function:
    """Compile a subroutine into each of its callers, so that SIMD values stay in registers."""
    return cast(_Function, _compile(function, no_cpython_wrapper=True, _nrt=False, forceinline=True))


def as_kernel_array(values: Any) -> Array:
    """Return the one array type that kernels take (float64, C order, writable), so each compiles once."""
    array = np.ascontiguousarray(values, dtype=np.float64)
    return array if array.flags.writeable and array.flags.aligned else array.copy()
