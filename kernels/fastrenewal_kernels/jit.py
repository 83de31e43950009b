"""How every kernel is compiled."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numpy.typing import NDArray

from .caching import cache_for

Array = NDArray[np.float64]
Indices = NDArray[np.int64]
_Function = TypeVar("_Function", bound=Callable[..., Any])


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
    dispatcher._cache = cache_for(function)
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
