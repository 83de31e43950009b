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
    try:
        bar = _new_bar()
        task, started = bar.add_task(description, total=total, completed=done), time.monotonic()

        def advance(amount: float) -> None:
            bar.advance(task, amount)
            if time.monotonic() - started > _PATIENCE:
                bar.start()

        try:
            yield advance
        finally:
            if bar.live.is_started:
                bar.stop()
    finally:
        _terminal.release()


def _new_bar() -> Any:
    rich = importlib.import_module("rich.progress")  # Most programs never show a bar.
    return rich.Progress(console=rich.Console(stderr=True), transient=True, redirect_stdout=False)
