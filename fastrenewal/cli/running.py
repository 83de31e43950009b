"""What surrounds every command: its notices, its progress, its errors and its exit status."""

import atexit
import gc
import io
import logging
import os
import sys
import traceback
import warnings
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from typing import TextIO

import typer

from .._core.questions import lines_of
from .._core.running.progress import progress
from .._core.spelling import as_flags
from ..reports.terminal import notify
from .interruption import ending_on_ctrl_c

_FAILED = 2  # Python's own status would be 1, which here means a plan with some invalid rows.
_PIPE_CLOSED = 141  # As a shell reports a death by SIGPIPE.


@as_flags()
def run(app: typer.Typer) -> None:
    """Run a command. What stops it is reported with exit status 2."""
    # Searching the imported modules for garbage, at the start and at the end, is a fifth of a small run.
    gc.set_threshold(500_000)
    atexit.register(gc.freeze)
    # A stream that was closed before the start is None.
    sys.stdout = sys.stdout or io.StringIO()
    sys.stderr = sys.stderr or io.StringIO()
    with ending_on_ctrl_c():
        try:
            with progress("Working"), _showing_notices():
                status = _status_of(app)
            sys.stdout.flush()
        except BrokenPipeError:
            status = _PIPE_CLOSED
        except Exception as error:
            status = _FAILED
            with suppress(OSError):
                _report(error)
        for stream in sys.stdout, sys.stderr:
            _flush_or_discard(stream)
    sys.exit(status)


def _status_of(app: typer.Typer) -> int | str | None:
    try:
        app(prog_name="fastrenewal")
    except SystemExit as stop:
        if isinstance(stop.__context__, BrokenPipeError):  # Typer gives that the status 1.
            raise stop.__context__ from None
        return stop.code
    return 0


def _report(error: Exception) -> None:
    if isinstance(error, OSError):
        notify(f"error: {error.filename}: {error.strerror}" if error.filename else f"error: {error}")
    elif isinstance(error, ValueError | MemoryError):
        first, *rest = lines_of(error)
        for line in (f"error: {first}", *rest):
            notify(line)
    else:
        traceback.print_exception(error)
        notify("error: this is a fault in fastrenewal, and not in your input")


def _flush_or_discard(stream: TextIO) -> None:
    """Leave nothing for Python to flush at exit, where a failure is loud and changes the status."""
    try:
        stream.flush()
    except OSError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())


@contextmanager
def _showing_notices() -> Iterator[None]:
    warnings.showwarning = lambda message, *_, **__: notify(f"warning: {message}")
    logger, notices = logging.getLogger("fastrenewal"), _Notices()
    logger.setLevel(logging.INFO)
    logging.getLogger("fastrenewal.reading").setLevel(logging.WARNING)  # A result opens with these.
    logger.addHandler(notices)
    try:
        yield
    finally:
        logger.removeHandler(notices)
        notices.compilation.close()


class _Notices(logging.Handler):
    """Prints what the package logs. Only the first compilation gets a line; the others show as progress."""

    def __init__(self) -> None:
        super().__init__()
        self.compilation = ExitStack()
        self._compiling = 0
        self._has_compiled = False

    def emit(self, record: logging.LogRecord) -> None:
        begins = getattr(record, "compiling", None)
        if begins is None:
            notify(record.getMessage())
        elif begins:
            if not self._has_compiled:
                notify(record.getMessage())
            self._has_compiled = True
            self._compiling += 1
            self.compilation.enter_context(progress("Compiling kernels"))
        else:
            self._compiling -= 1
            if not self._compiling:
                self.compilation.close()
