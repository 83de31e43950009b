"""Work spread over threads that end with the call."""

import _thread
import contextvars
from collections.abc import Callable, Iterable
from threading import Event
from typing import TypeVar

_Item = TypeVar("_Item")
_Result = TypeVar("_Result")
_WAKE_SECONDS = 0.1
_stops: contextvars.ContextVar[tuple[Event, ...]] = contextvars.ContextVar("stops", default=())


class Unwanted(BaseException):
    """Ends work whose caller has stopped. It is no Exception, so that nothing takes it for a bad row."""


def check_wanted() -> None:
    """Abandon this thread's work if a call that it serves has stopped, after Ctrl-C or an error."""
    for stop in _stops.get():
        if stop.is_set():
            raise Unwanted


def acquire(lock: "_thread.LockType | _thread.RLock") -> None:
    """Wait for a lock, waking often: Ctrl-C does not end a wait that begins just after it, or on Windows."""
    while not lock.acquire(timeout=_WAKE_SECONDS):
        check_wanted()


def until(stop: Event, work: Callable[[_Item], _Result], item: _Item) -> _Result:
    """Return ``work(item)``, which `check_wanted` abandons once `stop` is set."""
    outer = _stops.set((*_stops.get(), stop))
    try:
        return _if_wanted(work, item)
    finally:
        _stops.reset(outer)


def share(work: Callable[[int], None], count: int, threads: int) -> None:
    """Call ``work(i)`` for each i below `count`, on this thread and up to ``threads - 1`` others.

    After an error or Ctrl-C no more work begins, and the work under way ends at its next `check_wanted`.
    The threads end with the call, so there is no pool for a fork or a second caller to break.
    """
    unclaimed, stop = iter(range(count)), Event()
    errors: list[BaseException] = []

    def take_turns() -> None:
        try:
            for index in unclaimed:
                until(stop, work, index)
        except BaseException as error:
            errors.append(error)
            stop.set()

    def assist(running: _thread.LockType) -> None:
        take_turns()
        running.release()

    locks = []
    try:
        for _ in range(min(threads, count) - 1):
            (running := _thread.allocate_lock()).acquire()
            # `threading` would wait until the thread runs, which on an idle core takes half a millisecond.
            _thread.start_new_thread(contextvars.copy_context().run, (assist, running))
            locks.append(running)
        take_turns()
        for running in locks:
            while not running.acquire(timeout=_WAKE_SECONDS):
                pass  # Awake, for Ctrl-C.
    finally:
        stop.set()
    if errors:
        raise errors[0]


def spread(work: Callable[[_Item], _Result], items: Iterable[_Item], threads: int) -> list[_Result]:
    """Return ``work(item)`` for each item, in order, from up to `threads` threads."""
    listed = list(items)
    if threads == 1 or len(listed) <= 1:
        return [_if_wanted(work, item) for item in listed]
    results: dict[int, _Result] = {}
    share(lambda index: results.update({index: work(listed[index])}), len(listed), threads)
    return [results[index] for index in range(len(listed))]


def _if_wanted(work: Callable[[_Item], _Result], item: _Item) -> _Result:
    check_wanted()
    return work(item)


def chunks(stop: int, length: int, start: int = 0) -> list[slice]:
    """Cut ``range(start, stop)`` into slices of at most `length`."""
    return [slice(first, min(first + length, stop)) for first in range(start, stop, length)]
