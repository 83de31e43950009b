"""A few records that carry the fit of repaired machines.

Their first lives are long and their last ones short, so a life is judged by the failures that the fit
expects in it, not by its length.
"""

from collections.abc import Iterator

import numpy as np

from ..finding import Finding
from ..fitted_lives import FittedLives
from . import far_dates, late_as_of, silent_units
from .plausibility import FALSE_ALARMS, material
from .timeline import Timeline, is_running


def check(fitted: FittedLives) -> Iterator[Finding]:
    """Yield the findings on a late ``as_of`` and far dates, or else on silent units."""
    if not fitted.selection.fitted.size or not (timeline := Timeline.of(fitted)):
        return
    causes = [*late_as_of.findings(timeline), *far_dates.of_repaired(timeline)]
    yield from causes
    running = np.flatnonzero(is_running(fitted))
    sample, hazards = fitted.sample[running], fitted.selection.hazards
    expected = hazards(sample, fitted.columns["time"][running]) - hazards(
        sample, fitted.columns["entry"][running]
    )
    silent = running[running.size * np.exp(-expected) < FALSE_ALARMS]
    numbers = np.setdiff1d(fitted.sample[silent], [each.sample for each in causes]).astype(int)
    found = (
        silent_units.finding(timeline, at, silent[fitted.sample[silent] == at]) for at in numbers.tolist()
    )
    yield from material(fitted, found)
