"""The command line. A command imports what it needs only when it runs, so ``--help`` is quick."""

from typing import Annotated

import typer

from .. import __version__
from . import availability, fit, fleet, forecast, optimize, renewal, spares, study, sweep
from .compile import compile_kernels
from .help_pages import GroupedCommand
from .running import run

app = typer.Typer(
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"max_content_width": 110},
    epilog="'fastrenewal COMMAND --help' shows an example of a command, and its options.",
)
app.command()(fleet.fleet)
app.command()(forecast.forecast)
app.command()(fit.fit)
app.command()(spares.spares)
app.command()(optimize.optimize)
app.command()(renewal.renewal)
app.command()(availability.availability)
app.command()(sweep.sweep)
app.command("compile")(compile_kernels)
app.add_typer(study.app, name="study")
for _command in (*app.registered_commands, *study.app.registered_commands):
    _command.cls = GroupedCommand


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


def main() -> None:
    """Run the command that the process's arguments name."""
    run(app)
