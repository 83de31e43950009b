"""``fastrenewal spares``."""

from typing import Annotated

import typer

import fastrenewal as fr

from .. import solvers
from .._figures import figure
from ..reports.terminal import say, show_table
from .options import takes_lifetime


@takes_lifetime
def spares(
    life: "fr.Lifetime",
    time: Annotated[float, typer.Option("--time", "--horizon", help="How long the stock must last.")],
    service_level: Annotated[float, typer.Option(help="The wanted probability of not running out.")] = 0.95,
    units: Annotated[int, typer.Option(help="How many units are in service at once.")] = 1,
) -> None:
    """Find the smallest stock of spares that lasts a given time."""
    stock, demand = solvers.counts.stock_for(life, time, service_level, units)
    say(f"Stock {stock:,} spare{'s' * (stock != 1)}, besides the {units:,} installed.")
    say(f"The expected number of failures by time {figure(time)} is {figure(demand.mean)}.")
    say()
    nearby = range(max(stock - 2, 0), stock + 3)
    rows = [(f"{each:,}", f"{demand.probability_covered(each):.4%}") for each in nearby]
    show_table(["stock", "chance that it lasts"], rows, text_columns=0)
