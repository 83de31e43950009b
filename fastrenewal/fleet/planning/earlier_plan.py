"""What shaped an earlier plan and is not among its columns, and so would be lost if it were planned again."""

import os
from pathlib import Path

import numpy as np

from ..._core.notes import assume
from ..._core.questions import Answer
from ..._core.quoting import listing
from ..._core.spelling import option, spelled
from ...tables.opening import Source
from ...tables.settings import settings_of_workbook
from ...tables.values.numbers import to_numbers
from ..inputs.checked import Fleet
from ..optimise.row_optima import RowOptima
from ..request import Request
from ..result_columns import is_a_plan


def warn_of_dropped_ties(source: Source, request: Request, fleet: Fleet, optima: RowOptima) -> None:
    """Warn if the table is a plan that had a budget, visits or a list of intervals, and this run has not."""
    if not is_a_plan(fleet.table.cells.frame.columns):
        return
    ties = {
        "budget": request.budget,
        "setup_cost": request.setup_cost,
        "intervals": request.terms.intervals or None,
    }
    absent = [name for name, value in ties.items() if value is None]
    earlier = {}
    if isinstance(source, str | os.PathLike) and Path(source).suffix.lower() == ".xlsx":
        earlier = settings_of_workbook(Path(source))
    if dropped := {name: earlier[name] for name in absent if name in earlier}:
        text = f"{fleet.table.title} was planned with {spelled(dropped)}, and this run is not"
        assume(text, Answer("that still holds", dropped))
    elif not earlier and (moved := _moved_rows(fleet, optima)).size and len(absent) == len(ties):
        assume(
            f"{fleet.table.title} is a plan in which {moved.size:,} of the rows, first row {moved[0]}, "
            "are not at their own best intervals, as with a budget, visits or a list of intervals; "
            f"this run has none of {listing(map(option, ties))}, so give again any that still holds"
        )


def warn_of_kept_restorations(fleet: Fleet) -> None:
    """Warn if a row with records takes as exact a restoration that an earlier plan had only fitted."""
    frame, fits, restoration = fleet.table.frame, fleet.fits, fleet.rows.restoration
    if not fits or restoration is None or not is_a_plan(frame.columns) or "restoration_low" not in frame:
        return
    was_fitted = ~np.isnan(to_numbers(frame["restoration_low"], fleet.table.decimal))
    is_given = fits.by_row(~fits.fits_restoration, False)
    if (kept := fleet.rows.number[(was_fitted & is_given)[fleet.places] & ~np.isnan(restoration)]).size:
        assume(
            f"{fleet.table.title} is a plan in which {kept.size:,} of the rows, first row {kept[0]}, had a "
            "fitted restoration, which is now taken as exact; empty the cell to have it fitted again"
        )


def _moved_rows(fleet: Fleet, optima: RowOptima) -> np.ndarray:
    """Return the numbers of the rows whose bands are as in the earlier plan, but whose intervals are not."""
    frame = fleet.table.frame
    if "interval_low" not in frame:
        return np.empty(0, int)

    def is_as_before(name: str, values: np.ndarray) -> np.ndarray:
        return np.isclose(
            to_numbers(frame[name], fleet.table.decimal)[fleet.places], values, rtol=1e-3, atol=0
        )

    is_same_row = is_as_before("interval_low", optima.columns["interval_low"])
    return fleet.rows.number[is_same_row & ~is_as_before("interval", optima.schedule.interval)]
