"""Temporary files that must go even if the process exits without waiting for the code that made them."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

_removals: list[Callable[[], object]] = []


@contextmanager
def removed_by(remove: Callable[[], object]) -> Iterator[None]:
    """Call `remove` when the block ends, or when `remove_all` is called before that."""
    _removals.append(remove)
    try:
        yield
    finally:
        try:
            remove()
        finally:
            _removals.remove(remove)


def remove_all() -> None:
    """Remove the files of every block that is under way, on any thread."""
    for remove in _removals[::-1]:
        with suppress(OSError):
            remove()
