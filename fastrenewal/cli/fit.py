"""``fastrenewal fit``."""

from pathlib import Path
from typing import Annotated, Any

import typer

import fastrenewal as fr

from .. import reports, tables
from ..tables.options import ReaderOptions
from .options import Bom, ByMode, FittedLaw, FixedShape, Out, Placement, Plot, check_outputs, typed
from .table_options import Covariates, Verbose, takes_table_options


@takes_table_options
def fit(
    reader: ReaderOptions,
    files: Annotated[
        list[Path], typer.Argument(help="Failure records: lives, dates, a log of work or a warranty chart.")
    ],
    distribution: FittedLaw = None,
    shape: FixedShape = None,
    by: ByMode = None,
    covariates: Covariates = None,
    repair: Annotated[
        str | None,
        typer.Option(
            metavar="new|minimal|imperfect",
            help="What a repair in a log does: leave the unit as good as new, leave it as old as it was "
            "(Crow-AMSAA), or remove a share of its age, which is fitted.  [default: new]",
        ),
    ] = None,
    kijima: Annotated[
        int | None,
        typer.Option(
            metavar="1|2",
            help="An imperfect repair removes a share of the age since the last one (1), "
            "or of all age (2).  [default: 1]",
        ),
    ] = None,
    confidence: Annotated[
        float | None, typer.Option(help="The level of the two-sided intervals.  [default: 0.95]")
    ] = None,
    placement: Placement = None,
    out: Out = None,
    bom: Bom = False,
    plot: Plot = None,
    verbose: Verbose = False,
) -> None:
    """Fit a lifetime to failure records, by maximum likelihood.

    A table of lives has a column time (or hours, km, age), and optionally event (1/0, F/S), count, entry (the
    age from which a unit was watched), last_working (for a failure found at an inspection) and asset.

    Exits with 0; with 1 if some assets have no fit (the others are fitted); with 2 if none has, or if it
    must ask how to read the file.
    """
    check_outputs(out, plot, *files)
    if confidence is not None and not 0 < confidence < 1:
        raise ValueError(f"--confidence must be above 0 and below 1, such as 0.95, got {confidence:g}")
    options: dict[str, Any] = {
        "distribution": distribution,
        "by": by,
        "shape": shape,
        "confidence": confidence,
        "plot": plot,
    }
    options |= {"repair": repair, "kijima": kijima, "covariates": covariates}
    source: Any = files if files[1:] else files[0]
    with reports.notes.collecting() as reading:
        table = fr.fit_records(source, **typed({**reader, **options, "placement": placement}))
    fitted = table["shape"].notna()
    shown = table.assign(asset="") if table.asset.tolist() == [files[0].stem] else table
    if not fitted.any():
        raise ValueError(reports.fit.why_none(shown))
    if out:
        notes = [reports.fit.answer(shown), *reports.notes.lines(reading)]
        tables.write_table(table, out, notes, bom=bom)
    remarks = reading.remarks if verbose else reading.gists
    reports.fit.show(shown.assign(message=remarks), reading, verbose)
    reports.notes.show_account(reading, verbose, out, plot)
    raise typer.Exit(0 if fitted.all() else 1)
