"""A progress bar for long work, on stderr and only on a terminal."""

import importlib
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

_PATIENCE = 0.5  # Seconds; quicker work shows nothing.
_terminal = threading.Lock()  # Held by the outermost work, whose bar is the only one.


@contextmanager
def progress(description: str, total: float, done: float = 0) -> Iterator[Callable[[float], None]]:
    """Yield a function that any thread calls with each amount of work that it has finished."""
    if not (sys.stderr and sys.stderr.isatty() and _terminal.acquire(blocking=False)):
        yield lambda amount: None
        return
    bar = _Bar(description, total, done)
    try:
        yield bar.advance
    finally:
        _terminal.release()
        bar.close()


class _Bar:
    """Counts from the start, but appears only once the work has lasted a while."""

    def __init__(self, description: str, total: float, done: float) -> None:
        self._task = {"description": description, "total": total}
        self._done, self._started, self._lock = done, time.monotonic(), threading.Lock()
        self._display: Any = None

    def advance(self, amount: float) -> None:
        with self._lock:
            self._done += amount
            if self._display:
                self._display.update(self._display.task_ids[0], completed=self._done)
            elif time.monotonic() - self._started > _PATIENCE:
                rich = importlib.import_module("rich.progress")  # Most programs never show a bar.
                self._display = rich.Progress(
                    console=rich.Console(stderr=True), transient=True, redirect_stdout=False
                )
                self._display.add_task(**self._task, completed=self._done)
                self._display.start()

    def close(self) -> None:
        if self._display:
            self._display.stop()
