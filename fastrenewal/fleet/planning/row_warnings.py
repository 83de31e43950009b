"""What a plan says of its rows, as warnings: a forecast and a work list have no column for that."""

import numpy as np

from ..._core.notes import assume
from ..fitted.fits import CONFIDENCE
from .findings import state_findings
from .messages import messages
from .stages import Plan

_SHOWN_MESSAGES = 5


def warn_of_rows(plan: Plan, result: str, use: str) -> None:
    """Warn of invalid rows and doubtful fits in a `result`, such as "the forecast", of the practice `use`."""
    fleet = plan.fleet
    if fleet.invalid.size:
        assume(f"{result} leaves out invalid rows ({fleet.invalid.size:,}); {fleet.invalid[0]}")
    of_rows = messages(plan, with_ties=use == "plan")[fleet.places]
    noted = np.flatnonzero(of_rows != "")[: _SHOWN_MESSAGES + 1]
    notes = [f"row {fleet.rows.number[row]}: {of_rows[row]}" for row in noted]
    if fits := fleet.fits:
        state_findings(plan, fits)
        names = list(fits.lives.units)
        cautions = fits.samples.unclear_wear(fits.samples.shape_intervals(CONFIDENCE), CONFIDENCE)
        notes += [
            f"{names[fits.samples.owners[at]]}: {fits.about(at, each)}"
            for at, own in enumerate(cautions)
            for each in own
        ]
    for note in notes[:_SHOWN_MESSAGES]:
        assume(note)
    if notes[_SHOWN_MESSAGES:]:
        assume("more rows have such messages; see the plan")
