"""The command line. A command imports what it needs only when it runs, so ``--help`` is quick."""

import atexit
import gc
import logging
import sys
import traceback
import warnings
from typing import Annotated

import typer

from .. import __version__
from .._core.questions import lines_of
from .._core.spelling import as_flags
from ..reports.terminal import notify
from . import fit, fleet, forecast, optimize, renewal, spares, study, sweep
from .help_lists import ListingCommand

app = typer.Typer(
    no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None
)
app.command()(fleet.fleet)
app.command()(forecast.forecast)
app.command()(fit.fit)
app.command()(spares.spares)
app.command()(optimize.optimize)
app.command()(renewal.renewal)
app.command()(sweep.sweep)
app.add_typer(study.app, name="study")
for _command in (*app.registered_commands, *study.app.registered_commands):
    _command.cls = ListingCommand


def _show_version(asked: bool) -> None:
    if asked:
        print(f"fastrenewal {__version__}")
        raise typer.Exit


@app.callback()
def _root(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version.")
    ] = False,
) -> None:
    """How many failures should I expect, and when should I replace?"""  # noqa: D400


class _Notices(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        notify(record.getMessage())


@as_flags()
def main() -> None:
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
