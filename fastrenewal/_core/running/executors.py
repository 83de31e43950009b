"""Chunks of work on local threads, a concurrent.futures executor or a Dask cluster."""

from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from contextlib import ExitStack, contextmanager
from functools import partial
from itertools import islice
from threading import Event
from typing import Any, TypeVar

import fastrenewal_kernels as kernels

from .. import checks
from .cluster import ClusterWatch

Executor = Any  # A ``dask.distributed.Client`` or a ``concurrent.futures.Executor``.
_Item = TypeVar("_Item")
_Result = TypeVar("_Result")


def check_executor(executor: Executor | None) -> None:
    """Refuse what can take no tasks."""
    if executor is not None and not callable(getattr(executor, "submit", None)):
        raise TypeError(
            f"executor must be a dask.distributed Client or a concurrent.futures executor, got {executor!r}"
        )


@contextmanager
def completed(
    task: Callable[[_Item], _Result], items: Iterable[_Item], executor: Executor | None, threads: int
) -> Iterator[Iterator[tuple[_Item, _Result]]]:
    """Yield an iterator of (item, result) in the order of completion; leaving cancels what has not begun.

    Without an executor, `threads` local threads do the work. Each worker has one task and at most one
    more in waiting, so results never pile up.
    """
    with ExitStack() as stack:
        if executor is None:
            pool, stop = stack.enter_context(_local_pool(threads))
            task, capacity = partial(kernels.threads.until, stop, task), lambda: 2 * threads
        elif hasattr(executor, "get_executor"):
            watch = ClusterWatch(executor, getattr(task, "func", task))
            # Tasks are not pure: Dask must not hash or share them.
            pool, capacity = executor.get_executor(pure=False), lambda: 2 * watch.threads()
        else:
            workers = getattr(executor, "_max_workers", checks.thread_count(None))
            pool, capacity = executor, lambda: 2 * workers
        waiting = iter(items)
        running: dict[Future[_Result], _Item] = {}

        def refill() -> None:
            for item in islice(waiting, max(max(capacity(), 1) - len(running), 0)):
                running[pool.submit(task, item)] = item

        def results() -> Iterator[tuple[_Item, _Result]]:
            refill()
            while running:
                wait(running, 1.0, FIRST_COMPLETED)
                # The oldest is yielded first, so that an error loses no result that came before it.
                done = [(running.pop(each), each) for each in list(running)[::-1] if each.done()]
                refill()
                while done:
                    item, future = done.pop()
                    yield item, future.result()

        try:
            yield results()
        finally:
            for future in running:
                future.cancel()


@contextmanager
def _local_pool(threads: int) -> Iterator[tuple[Executor, Event]]:
    """Yield threads, and the event that stops their work. Ctrl-C does not wait until they have seen it."""
    pool = ThreadPoolExecutor(threads)
    stop = Event()
    is_interrupted = False
    try:
        yield pool, stop
    except KeyboardInterrupt:
        is_interrupted = True
        raise
    finally:
        stop.set()
        pool.shutdown(wait=not is_interrupted)
