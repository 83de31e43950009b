"""``fastrenewal fit``."""

from pathlib import Path
from typing import Annotated

import typer

import fastrenewal as fr

from .. import reports, tables
from ..tables.options import ReaderOptions
from .options import ByMode, FittedLaw, FixedShape, Out, Placement, Plot, check_outputs
from .table_options import reads_tables


@reads_tables
def fit(
    reader: ReaderOptions,
    file: Annotated[
        Path, typer.Argument(help="Failure records: lives, dates, a log of work or a warranty chart.")
    ],
    distribution: FittedLaw = "weibull",
    shape: FixedShape = None,
    by: ByMode = None,
    confidence: Annotated[float, typer.Option(help="The level of the two-sided intervals.")] = 0.95,
    placement: Placement = "uniform",
    out: Out = None,
    plot: Plot = None,
) -> None:
    """Fit a lifetime to failure records, by maximum likelihood.

    A table of lives has a column time (or hours, km, age), and optionally event (1/0, F/S), count, entry (the
    age from which a unit was watched), last_working (for a failure found at an inspection) and asset.

    Exits with 0; with 1 if some assets have no fit (the others are fitted); with 2 if none has, or if it
    must ask how to read the file.
    """
    check_outputs(out, plot, file)
    if not 0 < confidence < 1:
        raise ValueError(f"--confidence must be above 0 and below 1, such as 0.95, got {confidence:g}")
    reader["placement"] = placement
    with reports.notes.collecting() as reading:
        table = fr.fit_records(
            file, distribution=distribution, by=by, shape=shape, confidence=confidence, plot=plot, **reader
        )
    fitted = table["shape"].notna()
    shown = table.assign(asset="") if table.asset.tolist() == [file.stem] else table
    if not fitted.any():
        raise ValueError(reports.fit.why_none(shown))
    if out:
        tables.write_table(table, out, reports.notes.lines(reading))
    reports.notes.show(reading)
    reports.fit.show(shown, confidence)
    raise typer.Exit(0 if fitted.all() else 1)
