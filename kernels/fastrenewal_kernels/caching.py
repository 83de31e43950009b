"""The files that keep compiled kernels between runs. Whatever goes wrong here costs only a compilation.

A file's name holds a digest of all kernel sources, since a kernel contains its callees from other modules.
Every folder is read, so an image may be read-only, and the first that can be written gets new files.
"""

import hashlib
import os
import sys
from contextlib import suppress
from functools import cache
from pathlib import Path

_PACKAGE = Path(__file__).parent
_DIGEST_LENGTH = 16


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:_DIGEST_LENGTH]


# Read at once: after an upgrade, the files would no longer be the code that this process runs.
_SOURCES = _digest(b"".join(path.read_bytes() for path in sorted(_PACKAGE.glob("*.py"))))


@cache
def folders() -> list[Path]:
    """Return the folder under NUMBA_CACHE_DIR if that is set, or else the package's own and the user's."""
    own = f"{_PACKAGE.name}-{_digest(os.fsencode(_PACKAGE))}"
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        return [Path(chosen, own).absolute()]
    users = os.environ.get("LOCALAPPDATA" if sys.platform == "win32" else "XDG_CACHE_HOME")
    with suppress(RuntimeError):  # A user with no home.
        return [_PACKAGE / "__pycache__", Path(users or Path.home() / ".cache", "numba", own)]
    return [_PACKAGE / "__pycache__"]


def holds(kernel: str) -> bool:
    """Say whether a kernel was compiled from these sources, though perhaps for another CPU."""
    with suppress(OSError):
        return any(any(folder.glob(_file_name(kernel, "*"))) for folder in folders())
    return False


def read(kernel: str, key: str) -> bytes | None:
    """Return what was written under a key. Numba would run any machine code, so it is checked first."""
    for folder in folders():
        with suppress(OSError):
            stored = (folder / _file_name(kernel, _digest(key.encode()))).read_bytes()
            checksum, content = stored[:_DIGEST_LENGTH], stored[_DIGEST_LENGTH:]
            if checksum == _checksum(kernel, key, content):
                return content
    return None


def writable_folder() -> Path | None:
    """Return the folder that gets new files, if any can."""
    for folder in folders():
        with suppress(OSError):
            folder.mkdir(parents=True, exist_ok=True)
            probe = _draft_in(folder)
            probe.touch()
            probe.unlink()
            return folder
    return None


def write(kernel: str, key: str, content: bytes) -> None:
    """Keep a kernel under a key, in the place of those from other sources. A full disk raises OSError."""
    if (folder := writable_folder()) is None:
        return
    draft = _draft_in(folder)
    try:
        draft.write_bytes(_checksum(kernel, key, content) + content)
        draft.replace(folder / _file_name(kernel, _digest(key.encode())))
    finally:
        draft.unlink(missing_ok=True)
    for path in folder.glob(f"{kernel}-*.nbc"):
        if _SOURCES not in path.name:
            path.unlink()


def _draft_in(folder: Path) -> Path:
    # Not by tempfile, which never gives up if a Windows access list protects the folder.
    return folder / f"draft-{os.urandom(8).hex()}"


def _file_name(kernel: str, variant: str) -> str:
    return f"{kernel}-{_SOURCES}-{variant}.nbc"


def _checksum(kernel: str, key: str, content: bytes) -> bytes:
    return _digest(f"{kernel} {_SOURCES} {key}".encode() + content).encode()
