"""The options of every command that plans a fleet."""

from pathlib import Path
from typing import Annotated, Any

import typer

from ..tables.options import ReaderOptions
from .options import (
    DiscountRate,
    FittedLaw,
    FixedShape,
    Interest,
    Placement,
    Threads,
    numbers,
    pairs,
    sharing,
)
from .table_options import reads_tables

FleetFile = Annotated[
    Path, typer.Argument(help="A table of asset, shape, scale, preventive_cost, failure_cost.")
]


@reads_tables
def _planning(
    reader: ReaderOptions,
    records: Annotated[
        Path | None, typer.Option(help="Fit each asset's lifetime to these failure records.")
    ] = None,
    distribution: FittedLaw = "weibull",
    shape: FixedShape = None,
    life_table: Annotated[
        list[str] | None,
        typer.Option(metavar="ASSET=FILE", help="An asset's lifetime as a table by period. Repeatable."),
    ] = None,
    placement: Placement = "uniform",
    policy: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="{policies}, for rows that name none.  [default: block]"),
    ] = None,
    budget: Annotated[
        float | None, typer.Option(help="The most to spend on planned replacements per unit of time.")
    ] = None,
    setup_cost: Annotated[
        float | None, typer.Option(help="The cost of one visit, shared by the rows with the same group.")
    ] = None,
    discount_rate: DiscountRate = None,
    interest: Interest = None,
    intervals: Annotated[
        str | None, typer.Option(metavar="LIST", help="Allow only these intervals: 30,90,180,365.")
    ] = None,
    exchange_rate: Annotated[
        list[str] | None,
        typer.Option(metavar="CURRENCY=RATE", help="What one of a currency is worth: SEK=0.09. Repeatable."),
    ] = None,
    threads: Threads = None,
) -> dict[str, Any]:
    """Turn the options as typed into the keywords that `plan_fleet` and `forecast` share."""
    rates = pairs("--exchange-rate", "SEK=0.09", exchange_rate)
    return dict(reader) | {
        "records": records,
        "distribution": distribution,
        "shape": shape,
        "lifetimes": {
            asset: Path(file) for asset, file in pairs("--life-table", "bulb=bulbs.csv", life_table).items()
        },
        "placement": placement,
        "policy": policy,
        "budget": budget,
        "setup_cost": setup_cost,
        "discount_rate": discount_rate,
        "interest": interest,
        "intervals": numbers("--intervals", "30,90,180,365", intervals),
        "exchange_rate": {currency: _rate(rate) for currency, rate in rates.items()},
        "threads": threads,
    }


def _rate(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        raise ValueError(f"--exchange-rate needs a number, as in SEK=0.09, got {text!r}") from None


plans_fleet = sharing(_planning, first=False)
