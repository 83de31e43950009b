"""A kernel's source compiled by Numba.

Numba's internals make kernels quicker to compile, to load and to run. None of them is needed: without those
of the cache a kernel is compiled in every process, and without the others `portable` compiles it.
"""

import importlib
import logging
import os
import pickle
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from types import FunctionType
from typing import Any

import numba

from . import caching, simd
from .target import REGISTER_LANES
from .threads import acquire
from .translation import Translation

# No `parallel`: its thread pools abort under concurrent callers and after a fork.
_PUBLIC_OPTIONS = {"nogil": True, "error_model": "numpy"}
_SUBROUTINE_OPTIONS = {"no_cpython_wrapper": True, "_nrt": False}
_OPTIONS_BY_ROLE = {
    "kernel": {},
    "subroutine": _SUBROUTINE_OPTIONS,
    "inline": _SUBROUTINE_OPTIONS | {"forceinline": True},
}
_log = logging.getLogger("fastrenewal.kernels")
_under_way: set[threading.Thread] = set()


def is_disabled() -> bool:
    """Say whether Numba's own settings forbid compiling."""
    return bool(getattr(numba.config, "DISABLE_JIT", False))


def tuned(name: str, function: Callable[..., Any], arguments: tuple[Any, ...]) -> Any:
    """Return the kernel ready for such arguments, with SIMD instructions, from the cache if it is there."""
    dispatcher = _tuned_dispatcher(_tuned_translation().copy(function), "kernel")
    compile_anew = dispatcher.compile

    def load_or_compile(signature: Any) -> Any:
        with suppress(Exception):
            return _load(name, dispatcher, signature)
        entry_point = _announced(name, lambda: compile_anew(signature))
        with suppress(Exception):
            _save(name, dispatcher, signature)
        return entry_point

    dispatcher.compile = load_or_compile  # Numba calls it for arguments of other types.
    load_or_compile(tuple(map(numba.typeof, arguments)))
    return dispatcher


def portable(name: str, function: Callable[..., Any], arguments: tuple[Any, ...]) -> Any:
    """Return the kernel ready for such arguments, by Numba's documented interface alone."""
    dispatcher = numba.njit(_PORTABLE_TRANSLATION.copy(function), **_PUBLIC_OPTIONS)
    _announced(name, lambda: dispatcher.compile(tuple(map(numba.typeof, arguments))))
    return dispatcher


_PORTABLE_TRANSLATION = Translation(lambda function, _: numba.njit(function, **_PUBLIC_OPTIONS))


@cache
def _tuned_translation() -> Translation:
    intrinsics = importlib.import_module(".intrinsics", __package__)

    def finish(function: FunctionType, role: str) -> Any:
        if function.__module__ == simd.__name__ and not function.__name__.startswith("_"):
            return getattr(intrinsics, function.__name__)
        return _tuned_dispatcher(function, role)

    return Translation(finish)


def _tuned_dispatcher(function: FunctionType, role: str) -> Any:
    # No full `fastmath`: it would remove the checks for NaN and infinity.
    options = _PUBLIC_OPTIONS | _OPTIONS_BY_ROLE[role]
    dispatcher = numba.njit(function, fastmath={"contract"}, no_cfunc_wrapper=True, **options)
    with suppress(AttributeError):  # Numba would compile a function again for each constant that it is given.
        for_call, unliteral = dispatcher.get_call_template, numba.types.unliteral
        dispatcher.get_call_template = lambda kinds, named: for_call(tuple(map(unliteral, kinds)), named)
    return dispatcher


def _key(dispatcher: Any, signature: Any) -> str:
    cpu = dispatcher.targetctx.codegen().magic_tuple()
    return repr((signature, cpu, REGISTER_LANES, numba.__version__, sys.implementation.cache_tag))


def _load(name: str, dispatcher: Any, signature: Any) -> Any:
    if (content := caching.read(name, _key(dispatcher, signature))) is None:
        raise LookupError(name)
    # Numba's own cache first imports everything that it could compile. Kernels need only its memory runtime.
    with numba.core.compiler_lock.global_compiler_lock:
        importlib.import_module("numba.core.runtime").rtsys.initialize(dispatcher.targetctx)
        compiled = numba.core.compiler.CompileResult._rebuild(dispatcher.targetctx, *pickle.loads(content))
        dispatcher.add_overload(compiled)
    return compiled.entry_point


def _save(name: str, dispatcher: Any, signature: Any) -> None:
    compiled = dispatcher.overloads[signature]
    # The digest covers this package's sources alone, and addresses hold only in this process.
    if (
        dispatcher.py_func.__module__.startswith(f"{__package__}.")
        and not compiled.library.has_dynamic_globals
    ):
        with numba.core.compiler_lock.global_compiler_lock:
            content = numba.core.serialize.dumps(compiled._reduce())
        caching.write(name, _key(dispatcher, signature), content)


def _announced(name: str, compile_: Callable[[], Any]) -> Any:
    """Compile on another thread: LLVM is deaf to Ctrl-C for seconds, and its callbacks swallow it."""
    # A bare lock, since Ctrl-C within a wait for a `Future` can leave that future's own lock held.
    (running := threading.Lock()).acquire()
    results: list[Any] = []
    errors: list[BaseException] = []

    def work() -> None:
        _under_way.add(threading.current_thread())
        try:
            results.append(compile_())
        except BaseException as error:
            errors.append(error)
        _under_way.discard(threading.current_thread())
        running.release()

    hint = "later runs reuse them" if caching.writable_folder() else "set NUMBA_CACHE_DIR to keep them"
    _log.info("compiling kernels; %s", hint, extra={"compiling": True})
    try:
        threading.Thread(target=work, daemon=True).start()
        acquire(running)
        if errors:
            raise errors[0]
        return results[0]
    finally:
        _log.info("the compilation of %s has ended", name, extra={"compiling": False})


def _finish_compilations() -> None:
    for thread in _under_way.copy():
        thread.join()


if hasattr(os, "register_at_fork"):  # A compilation that outlived Ctrl-C still holds Numba's lock.
    os.register_at_fork(before=_finish_compilations)
