"""Writing a file whole or not at all."""

import logging
import os
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from ..._core.running import leftovers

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
    _check_not_open(path)
    # tempfile would try name after name for ever, in a folder that a Windows access list protects.
    probe = _temporary_beside(path.resolve())
    try:
        probe.open("xb").close()
        probe.unlink()
    except OSError as error:
        raise ValueError(f"cannot write {path}: its folder takes no new file ({error.strerror})") from None


def _temporary_beside(path: Path) -> Path:
    return path.with_name(f"{PARTIAL}{secrets.token_hex(8)}")


def _check_not_open(path: Path) -> None:
    """Windows lets no one write a file that Excel has open. Elsewhere, a spreadsheet only leaves a sign."""
    if not path.exists():
        return
    try:
        path.open("r+b").close()
    except PermissionError:
        raise ValueError(
            f"cannot write {path}: it is open in Excel or another program; close it first"
        ) from None
    if any(os.path.lexists(path.with_name(sign)) for sign in (f"~${path.name}", f".~lock.{path.name}#")):
        logging.getLogger("fastrenewal").warning(
            "%s seems to be open in Excel or another spreadsheet; close it without saving, and open it again",
            path,
        )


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
    temporary = _temporary_beside(target)
    try:
        with leftovers.removed_by(lambda: temporary.unlink(missing_ok=True)):
            yield temporary
            with temporary.open("rb+") as written:
                os.fsync(written.fileno())
            if target.exists():
                shutil.copymode(target, temporary)
            temporary.replace(target)
    except OSError as error:
        raise OSError(error.errno, error.strerror or str(error), str(path)) from None
