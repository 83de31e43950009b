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
from .table_options import Covariates, takes_table_options

FleetFile = Annotated[
    Path, typer.Argument(help="A table of asset, shape, scale, preventive_cost, failure_cost.")
]


@takes_table_options
def _planning(
    reader: ReaderOptions,
    records: Annotated[
        list[Path] | None,
        typer.Option(help="Fit each asset's lifetime to these failure records. Repeatable."),
    ] = None,
    distribution: FittedLaw = None,
    shape: FixedShape = None,
    covariates: Covariates = None,
    life_table: Annotated[
        list[str] | None,
        typer.Option(metavar="ASSET=FILE", help="An asset's lifetime as a table by period. Repeatable."),
    ] = None,
    placement: Placement = None,
    policy: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="{policies}, for rows that name none.  [default: block]"),
    ] = None,
    kijima: Annotated[
        int | None,
        typer.Option(
            metavar="1|2", help="The model of imperfect repair, for rows that name none.  [default: 1]"
        ),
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
    options = dict(locals())
    tables = pairs("--life-table", "bulb=bulbs.csv", options.pop("life_table"))
    rates = pairs("--exchange-rate", "SEK=0.09", exchange_rate)
    options["lifetimes"] = {asset: Path(file) for asset, file in tables.items()}
    options["records"] = records[0] if records and len(records) == 1 else records
    options["intervals"] = numbers("--intervals", "30,90,180,365", intervals)
    options["exchange_rate"] = {currency: _rate(rate) for currency, rate in rates.items()}
    return options.pop("reader") | options


def _rate(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        raise ValueError(f"--exchange-rate needs a number, as in SEK=0.09, got {text!r}") from None


plans_fleet = sharing(_planning, first=False)
