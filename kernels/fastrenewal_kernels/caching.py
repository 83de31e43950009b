"""Where compiled kernels are kept between runs. Whatever goes wrong there costs only a compilation."""

import hashlib
import logging
import pickle
import secrets
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

from numba.core.caching import CompileResultCacheImpl, FunctionCache, IndexDataCacheFile, NullCache
from numba.core.runtime import rtsys

_SOURCES = sorted(Path(__file__).parent.glob("*.py"))
_SOURCE_DIGEST = hashlib.sha256(b"".join(path.read_bytes() for path in _SOURCES)).hexdigest()


def cache_for(function: Callable[..., Any]) -> Any:
    """Return the cache of a kernel, which keeps nothing if no folder is writable."""
    try:
        return _PackageCache(function)
    except RuntimeError:
        return _NoCache()


@cache
def _announce(message: str) -> None:
    logging.getLogger("fastrenewal.kernels").info(message)


class _NoCache(NullCache):
    def load_overload(self, signature: Any, context: Any) -> None:
        _announce("compiling kernels; set NUMBA_CACHE_DIR to a writable folder to keep them for the next run")


class _CheckedFiles(IndexDataCacheFile):
    """Files that hold their own key and a checksum, since Numba would run whatever machine code it finds.

    The key names the CPU. Two first runs at once, on different CPUs, can give their code the same file name.
    """

    def save(self, key: Any, data: Any) -> None:
        content = self._dump((key, data))
        super().save(key, (hashlib.sha256(content).digest(), content))

    def load(self, key: Any) -> Any:
        with suppress(Exception):  # Damaged bytes can make pickle raise anything.
            checksum, content = super().load(key)
            if hashlib.sha256(content).digest() == checksum:
                own_key, data = pickle.loads(content)
                return data if own_key == key else None
        return None

    def _load_index(self) -> dict[Any, str]:
        with suppress(Exception):
            # Entries of other sources are dead, and a damaged name could not be written again.
            entries = super()._load_index().items()
            names = set(map(self._data_name, range(1, len(entries) + 100)))
            return {key: name for key, name in entries if key[-1] == _SOURCE_DIGEST and name in names}
        return {}


class _ProbedOnce:
    """Numba tries a folder with tempfile, which never gives up if a Windows access list protects it."""

    get_cache_path: Callable[[], str]

    def ensure_cache_path(self) -> None:
        folder = Path(self.get_cache_path())
        folder.mkdir(parents=True, exist_ok=True)
        probe = folder / f"probe-{secrets.token_hex(8)}"
        probe.open("xb").close()
        probe.unlink()


class _Locators(CompileResultCacheImpl):
    _locator_classes = tuple(
        type(each.__name__, (_ProbedOnce, each), {}) for each in CompileResultCacheImpl._locator_classes
    )


class _PackageCache(FunctionCache):
    """A cache keyed on all kernel sources: Numba's own misses an edit to a callee in another file."""

    _impl_class = _Locators

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        self._cache_file.__class__ = _CheckedFiles

    def _index_key(self, signature: Any, codegen: Any) -> tuple[Any, ...]:
        return (*super()._index_key(signature, codegen), _SOURCE_DIGEST)

    def load_overload(self, signature: Any, context: Any) -> Any:
        # Numba's own first imports everything that it could compile, which takes longer than a small plan.
        # Cached kernels call nothing but its memory runtime.
        rtsys.initialize(context)
        if (compiled := self._load_overload(signature, context)) is None:
            _announce("compiling kernels, which takes a few seconds the first time")
        return compiled

    def save_overload(self, signature: Any, compiled: Any) -> None:
        with suppress(OSError):  # A full disk.
            super().save_overload(signature, compiled)
