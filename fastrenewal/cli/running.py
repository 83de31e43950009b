"""What surrounds every command: its notices, its errors and its exit status."""

import atexit
import gc
import logging
import sys
import traceback
import warnings

import typer

from .._core.questions import lines_of
from .._core.spelling import as_flags
from ..reports.terminal import notify


class _Notices(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        notify(record.getMessage())


@as_flags()
def run(app: typer.Typer) -> None:
    """Run a command. What stops it is reported with exit status 2."""
    # Searching the imported modules for garbage, at the start and at the end, is a fifth of a small run.
    gc.set_threshold(50_000)
    atexit.register(gc.freeze)
    warnings.showwarning = lambda message, *_, **__: notify(f"warning: {message}")
    notices = logging.getLogger("fastrenewal")
    notices.setLevel(logging.INFO)
    notices.addHandler(_Notices())
    logging.getLogger("fastrenewal.reading").setLevel(logging.WARNING)  # A result opens with these.
    try:
        app(prog_name="fastrenewal")
    except OSError as error:
        notify(f"error: {error.filename}: {error.strerror}" if error.filename else f"error: {error}")
        sys.exit(2)
    except (ValueError, MemoryError) as error:
        first, *rest = lines_of(error)
        for line in (f"error: {first}", *rest):
            notify(line)
        sys.exit(2)
    except Exception:  # Python's own status would be 1, which here means a plan with some invalid rows.
        traceback.print_exc()
        notify("error: this is a fault in fastrenewal, and not in your input")
        sys.exit(2)
