"""``fastrenewal spares``."""

from typing import Annotated

import typer

import fastrenewal as fr

from .. import reports
from .options import numbers, takes_lifetime


@takes_lifetime
def spares(
    life: "fr.Lifetime",
    time: Annotated[float, typer.Option("--time", "--horizon", help="How long the stock must last.")],
    service_level: Annotated[float, typer.Option(help="The wanted probability of not running out.")] = 0.95,
    units: Annotated[int, typer.Option(help="How many units are in service at once.")] = 1,
    age: Annotated[
        str | None,
        typer.Option(
            metavar="AGES", help="The units' age today, or one for each: 900,1200,40.  [default: new]"
        ),
    ] = None,
) -> None:
    """Find the smallest stock of spares that lasts a given time."""
    ages = numbers("--age", "900,1200,40", age) or [0.0]
    table = fr.studies.spares_table(life, time, service_level, units, age=ages if ages[1:] else ages[0])
    reports.renewal.show_spares(table, time, max(units, len(ages)), ages if age else [])
