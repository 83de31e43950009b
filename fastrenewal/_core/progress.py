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
    started, lock = time.monotonic(), threading.Lock()
    bar: Any = None

    def advance(amount: float) -> None:
        nonlocal bar, done
        with lock:
            done += amount
            if bar:
                bar.update(bar.task_ids[0], completed=done)
            elif time.monotonic() - started > _PATIENCE:
                rich = importlib.import_module("rich.progress")  # Most programs never show a bar.
                bar = rich.Progress(console=rich.Console(stderr=True), transient=True, redirect_stdout=False)
                bar.add_task(description, total=total, completed=done)
                bar.start()

    try:
        yield advance
    finally:
        _terminal.release()
        if bar:
            bar.stop()
