"""``fastrenewal fit``."""

from pathlib import Path
from typing import Annotated

import typer

import fastrenewal as fr

from .. import records, reports, tables
from ..reports.terminal import notify
from ..tables.options import ReaderOptions
from .options import Out, Plot, check_outputs
from .reading import reads_tables

_MOST_PANELS = 12


@reads_tables
def fit(
    reader: ReaderOptions,
    file: Annotated[Path, typer.Argument(help="A table of records with a column time (or hours, km, age).")],
    confidence: Annotated[float, typer.Option(help="The level of the two-sided intervals.")] = 0.95,
    out: Out = None,
    plot: Plot = None,
) -> None:
    """Fit a Weibull lifetime to failure records, by maximum likelihood.

    Optional columns: event (1/0, F/S, failed/censored), count, entry (the age from which a unit was
    watched), last_working (for a failure found at an inspection), asset (each gets its own fit).

    Exits with 0; with 1 if some assets have no fit (the others are fitted); with 2 if none has, or if it
    must ask how to read the file.
    """
    check_outputs(out, plot, file)
    if not 0 < confidence < 1:
        raise ValueError(f"--confidence must be above 0 and below 1, such as 0.95, got {confidence:g}")
    with reports.reading.collecting() as reading:
        lives = records.fits.read_lives(file, **reader)
    outcomes = records.fits.fit_assets(lives, lives.rows)
    fits = {asset: each for asset, each in outcomes.items() if not isinstance(each, str)}
    if not fits:
        asset, cause = next(iter(outcomes.items()))
        raise ValueError(
            ("no asset has a fit; " if len(outcomes) > 1 else "") + reports.fit.about(asset, str(cause))
        )
    table = records.fits.fits_table(outcomes, confidence, lives)
    if out:
        tables.write_table(
            table.assign(asset=file.stem) if "" in fits else table, out, reports.reading.notes(reading)
        )
    if plot:
        drawn = dict(list(fits.items())[:_MOST_PANELS])
        fr.plots.save(fr.plots.probability_plot(drawn, confidence=confidence, title=file.name), plot)
        if len(drawn) < len(fits):
            notify(f"the plot shows the first {len(drawn)} of {len(fits):,} fits")
    reports.reading.show(reading)
    reports.fit.show(table, confidence)
    raise typer.Exit(0 if len(fits) == len(outcomes) else 1)
