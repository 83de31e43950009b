"""A few records that carry a fit."""

from collections.abc import Iterator

import numpy as np

from ..finding import Finding
from ..fitted_lives import FittedLives
from . import far_dates, late_as_of, late_recording, long_lives, silent_units
from .plausibility import material
from .timeline import Timeline, is_log, is_running

_NONE = np.empty(0, np.intp)


def check(fitted: FittedLives) -> Iterator[Finding]:
    """Yield the findings on a late ``as_of``, far dates, silent units and long lives.

    The first two, and late recording, make lives long too. A sample is then told only of that cause.
    """
    if not fitted.selection.fitted.size:
        return
    timeline = Timeline.of(fitted)
    causes = [*late_as_of.findings(timeline), *far_dates.findings(timeline)] if timeline else []
    yield from causes
    too_long = long_lives.implausible_lives(fitted)
    overdue = silent_units.overdue_lives(fitted) if timeline and is_log(fitted) else {}
    if too_long and timeline:
        causes += late_recording.findings(timeline)
    may_be_silent = is_running(fitted) & (timeline is not None and is_log(fitted))
    found = []
    for sample in sorted({*too_long, *overdue} - {each.sample for each in causes}):
        lives = np.union1d(too_long.get(sample, _NONE), overdue.get(sample, _NONE))
        is_silent = may_be_silent[lives]
        if timeline and is_silent.any():
            found.append(silent_units.finding(timeline, sample, lives[is_silent]))
        if not is_silent.all():
            found.append(long_lives.finding(fitted, sample, lives[~is_silent]))
    yield from material(fitted, found)
