"""Work spread over threads that end with the call."""

import os
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

_Item = TypeVar("_Item")
_Result = TypeVar("_Result")


def usable_cores() -> int:
    """Count the cores that this process may run on."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def spread(work: Callable[[_Item], _Result], items: Iterable[_Item], threads: int) -> list[_Result]:
    """Return ``work(item)`` for each item, in order, from up to `threads` threads.

    The threads end with the call, so there is no pool for a fork or a second caller to break.
    """
    items = list(items)
    if threads == 1 or len(items) <= 1:
        return [work(item) for item in items]
    with ThreadPoolExecutor(threads) as pool:
        return list(pool.map(work, items))


def chunks(size: int, length: int) -> list[slice]:
    """Cut ``range(size)`` into slices of at most `length`."""
    return [slice(start, min(start + length, size)) for start in range(0, size, length)]
