"""One moving line for long work, on stderr and only on a terminal.

It is drawn by a thread of its own, so it moves whether or not the work reports anything. It never hides the
cursor, so a process that is killed leaves the terminal as it found it.
"""

import os
import shutil
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from typing import TextIO

import fastrenewal_kernels as kernels

_PATIENCE = 0.5  # Seconds; quicker work shows nothing.
_TICK = 0.2  # Seconds.
_SPINNER = "|/-\\"
_BAR_WIDTH = 24


@dataclass(eq=False)
class _Task:
    description: str
    total: float | None
    done: float

    def __str__(self) -> str:
        if not self.total:
            return self.description
        share = min(self.done / self.total, 1.0)
        bar = "#" * int(share * _BAR_WIDTH)
        return f"{self.description} [{bar:{_BAR_WIDTH}}] {share:.0%}"


class _Line:
    """Shows the newest of the tasks under way, and the time since the first began."""

    def __init__(self) -> None:
        self.lock = threading.RLock()
        self._tasks: list[_Task] = []
        self._terminal: TextIO = sys.stderr
        self._shown = ""
        self._started = self.quiet_since = 0.0
        self._finished = threading.Event()

    @contextmanager
    def showing(self, task: _Task) -> Iterator[None]:
        try:
            with self.lock:
                if not self._tasks:
                    self._start()
                # The steps of measured work would make its bar jump about.
                if task.total is None or all(each.total is None for each in self._tasks):
                    self._tasks.append(task)
            yield
        finally:
            with self.lock:
                self._tasks = [each for each in self._tasks if each is not task]
                if not self._tasks:
                    self._finished.set()
                    self.write("")

    def _start(self) -> None:
        self._terminal, self._finished = sys.stderr, threading.Event()
        self._started = self.quiet_since = time.monotonic()
        threading.Thread(target=self._tick, args=(self._finished,), daemon=True).start()

    def _tick(self, finished: threading.Event) -> None:
        while not finished.wait(_TICK):
            self.draw()

    def draw(self) -> None:
        with self.lock:
            now = time.monotonic()
            if self._tasks and now - self.quiet_since > _PATIENCE:
                elapsed = now - self._started
                spinner = _SPINNER[int(elapsed / _TICK) % len(_SPINNER)]
                text = f"{spinner} {int(elapsed)} s  {self._tasks[-1]}"
                self.write(text[: shutil.get_terminal_size().columns - 1])

    def write(self, text: str) -> None:
        if text != self._shown:
            covering, self._shown = text.ljust(len(self._shown)), text
            with suppress(OSError, ValueError):  # Work outlives its terminal.
                self._terminal.write(f"\r{covering}\r")
                self._terminal.flush()


_line = _Line()
_PROCESS = os.getpid()  # A forked worker has its parent's terminal, and perhaps a held lock.


@contextmanager
def progress(
    description: str, total: float | None = None, done: float = 0
) -> Iterator[Callable[[float], None]]:
    """Yield a function that any thread calls with each amount of work that it has finished.

    Work without a `total` shows its description and the time. The function also ends work on a thread whose
    caller has stopped.
    """
    if not (sys.stderr and sys.stderr.isatty() and os.getpid() == _PROCESS):
        yield lambda amount: kernels.threads.check_wanted()
        return
    task = _Task(description, total, done)

    def advance(amount: float) -> None:
        kernels.threads.check_wanted()
        with _line.lock:
            task.done += amount
            _line.draw()

    with _line.showing(task):
        yield advance


@contextmanager
def line_cleared() -> Iterator[None]:
    """Keep the line off the terminal while something else is printed, and for a moment after."""
    with _line.lock:
        _line.write("")
        yield
        _line.quiet_since = time.monotonic()


def clear_for_good() -> None:
    """Take the line off the terminal, in a process that is about to exit."""
    if _line.lock.acquire(timeout=_TICK):  # Its holder may be stuck on a full pipe.
        _line.write("")
