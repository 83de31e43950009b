"""``fastrenewal fit``."""

import math
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

import fastrenewal as fr

from .. import fleet, tables
from .._figures import figure
from .options import Out, Plot, check_outputs
from .reading import Columns, Decimal, Encoding, Sheet, reader_options
from .terminal import notify, say, show_table

if TYPE_CHECKING:
    import pandas as pd

_ESTIMATES = {"shape": "shape", "scale": "scale", "b10": "B10 life"}
_SHOWN_ASSETS = 30
_MOST_PANELS = 12


def fit(
    file: Annotated[Path, typer.Argument(help="A table of records with a column time (or hours, km, age).")],
    confidence: Annotated[float, typer.Option(help="The level of the two-sided intervals.")] = 0.95,
    out: Out = None,
    plot: Plot = None,
    sheet: Sheet = None,
    column: Columns = None,
    decimal: Decimal = None,
    encoding: Encoding = None,
) -> None:
    """Fit a Weibull lifetime to failure records, by maximum likelihood.

    Optional columns: event (1/0, F/S, failed/censored), count, entry (the age from which a unit was
    watched), last_working (for a failure found at an inspection), asset (each gets its own fit).

    Exits with 0; with 1 if some assets have no fit (the others are fitted); with 2 if none has.
    """
    check_outputs(out, plot, file)
    if not 0 < confidence < 1:
        raise ValueError(f"--confidence must be above 0 and below 1, such as 0.95, got {confidence:g}")
    outcomes = fleet.histories.fit_records(file, **reader_options(sheet, column, decimal, encoding))
    fits = {asset: each for asset, each in outcomes.items() if not isinstance(each, str)}
    if not fits:
        asset, cause = next(iter(outcomes.items()))
        raise ValueError(("no asset has a fit; " if len(outcomes) > 1 else "") + _about(asset, str(cause)))
    table = fleet.histories.fits_table(outcomes, confidence)
    if out:
        tables.write_table(table.assign(asset=file.stem) if "" in fits else table, out)
    if plot:
        drawn = dict(list(fits.items())[:_MOST_PANELS])
        fr.plots.save(fr.plots.probability_plot(drawn, confidence=confidence, title=file.name), plot)
        if len(drawn) < len(fits):
            notify(f"the plot shows the first {len(drawn)} of {len(fits):,} fits")

    (_show_one if len(table) == 1 else _show_many)(table, f"{100 * confidence:g}% interval")
    # Assets with no fit come first, so that no note crowds them out.
    notes = table[table.message != ""].sort_values("shape", key=lambda shape: shape.notna(), kind="stable")
    for asset, message in notes[["asset", "message"]].head(_SHOWN_ASSETS).to_numpy():
        notify(f"{'warning' if asset in fits else 'no fit'}: {_about(asset, message)}")
    if len(notes) > _SHOWN_ASSETS:
        notify(f"... and {len(notes) - _SHOWN_ASSETS:,} more; see the column message of --out")
    raise typer.Exit(0 if len(fits) == len(outcomes) else 1)


def _about(asset: str, message: str) -> str:
    return f"{asset}: {message}" if asset else message


def _show_one(table: "pd.DataFrame", heading: str) -> None:
    row = table.iloc[0]
    say(_about(row.asset, f"{row.failures:,} of {row.units:,} units failed"))
    lines = [(label, f"{row[name]:.7g}", _interval(row, name)) for name, label in _ESTIMATES.items()]
    show_table(["Weibull", "estimate", heading], lines)
    say(f"log-likelihood {row.log_likelihood:.4f}")


def _show_many(table: "pd.DataFrame", heading: str) -> None:
    lines = []
    for _, row in table.head(_SHOWN_ASSETS).iterrows():
        cells = [cell for name in _ESTIMATES for cell in (figure(row[name]), _interval(row, name))]
        failed = "no fit" if math.isnan(row["shape"]) else f"{row.failures:,} of {row.units:,}"
        lines.append([row.asset, failed, *cells])
    show_table(
        ["asset", "failed", *(cell for name in _ESTIMATES.values() for cell in (name, heading))], lines
    )
    if len(table) > _SHOWN_ASSETS:
        say(f"... and {len(table) - _SHOWN_ASSETS:,} more assets; --out writes them all")


def _interval(row: "pd.Series", name: str) -> str:
    low, high = row[f"{name}_low"], row[f"{name}_high"]
    return "" if math.isnan(low) else f"{figure(low)} to {figure(high)}"
