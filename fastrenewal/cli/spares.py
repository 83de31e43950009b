"""``fastrenewal spares``."""

from typing import Annotated

import typer

import fastrenewal as fr

from .. import reports
from .options import takes_lifetime


@takes_lifetime
def spares(
    life: "fr.Lifetime",
    time: Annotated[float, typer.Option("--time", "--horizon", help="How long the stock must last.")],
    service_level: Annotated[float, typer.Option(help="The wanted probability of not running out.")] = 0.95,
    units: Annotated[int, typer.Option(help="How many units are in service at once.")] = 1,
) -> None:
    """Find the smallest stock of spares that lasts a given time."""
    reports.renewal.show_spares(fr.studies.spares_table(life, time, service_level, units), time, units)
