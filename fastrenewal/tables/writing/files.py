"""Writing a file whole or not at all."""

import os
import secrets
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

PARTIAL = "_partial-"  # Parquet readers pass over a name with a leading underscore.


def check_destination(path: Path, *inputs: Path | None) -> None:
    """Refuse, before any work is done, an output that cannot be written or that is an input."""
    if path.is_dir():
        raise ValueError(f"cannot write {path}: it is a folder")
    if not path.parent.is_dir():
        raise ValueError(f"cannot write {path}: there is no folder {path.parent}")
    for source in filter(None, inputs):
        same_file = path.exists() and source.exists() and path.samefile(source)
        if same_file or path.resolve() == source.resolve():
            raise ValueError(f"cannot write {path}: it would overwrite {source}; choose another name")
    _check_replaceable(path)
    try:
        tempfile.TemporaryFile(dir=path.resolve().parent, prefix=PARTIAL).close()
    except OSError as error:
        raise ValueError(f"cannot write {path}: its folder takes no new file ({error.strerror})") from None


def _check_replaceable(path: Path) -> None:
    if path.exists() and not path.is_file():
        raise ValueError(f"cannot write {path}: it is not an ordinary file")
    # A rename asks only the folder, and an administrator may write anything.
    if path.exists() and not (path.stat().st_mode & 0o222 and os.access(path, os.W_OK)):
        raise ValueError(f"cannot write {path}: it is read-only")


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a temporary file that takes the place of `path` once the block has succeeded."""
    target = path.resolve()  # Write through a link, not over it.
    _check_replaceable(path)
    temporary = target.with_name(f"{PARTIAL}{secrets.token_hex(8)}")
    try:
        yield temporary
        with temporary.open("rb+") as written:
            os.fsync(written.fileno())
        if target.exists():
            shutil.copymode(target, temporary)
        temporary.replace(target)
    except OSError as error:
        raise OSError(error.errno, error.strerror or str(error), str(path)) from None
    finally:
        temporary.unlink(missing_ok=True)
