"""An ``as_of`` that lies long after the records end."""

from collections.abc import Iterator

import numpy as np

from ..._core.questions import Answer
from ..._core.spelling import option
from .finding import Finding
from .plausibility import FALSE_ALARMS, chance_of_so_few, material, missing_failures, unmerged, within
from .timeline import Timeline, as_date, is_running

_RECENT_DAYS = 30  # So many of the last days with a failure give the pace at which failures come.
_RARE_SILENCE = 0.02


def findings(timeline: Timeline) -> Iterator[Finding]:
    """Yield a finding for each sample whose fit rests on a silence that all the records share."""
    fitted, running = timeline.fitted, is_running(timeline.fitted)
    if fitted.lives.table.options.get("as_of") is None or not running.any():
        return
    last_entry = np.where(running, timeline.start, timeline.end).max()
    silence = timeline.end.max() - last_entry
    if not _is_long(silence, last_entry, timeline.end[fitted.columns["event"] == 1]):
        return
    time = fitted.columns["time"]
    ages = np.where(running, np.minimum(time, timeline.ages_on(np.floor(last_entry))), time)
    samples, lives = unmerged(fitted, fitted.selection.fitted)
    expected = np.nansum(missing_failures(samples, within(samples, 0.0, ages[lives])))
    if not chance_of_so_few(0, expected) < FALSE_ALARMS:
        return
    date = as_date(last_entry)
    text = (
        f"the records end on {date}, {silence:,.0f} days before {option('as_of')}, "
        "and it is implausible that nothing failed in that time"
    )
    answer = Answer("they were exported then", {"as_of": date})
    entry = np.minimum(fitted.columns["entry"], ages)

    def finding(sample: int) -> Finding:
        own = fitted.members(sample)
        earlier = fitted.alternative(f"as of {date}", own, time=ages[own], entry=entry[own])
        return Finding(sample, text, (answer,), (earlier,))

    yield from material(fitted, map(finding, fitted.selection.fitted.tolist()))


def _is_long(silence: float, last_entry: float, failure_days: np.ndarray) -> bool:
    """Tell whether a silence is longer than any recent one, and rare at the recent pace of failures."""
    recent = np.unique(np.floor(failure_days))[-_RECENT_DAYS - 1 :]
    if recent.size < 2 or silence <= np.diff(recent).max():
        return False
    watched = last_entry - recent[0]
    return bool((watched / (watched + silence)) ** (recent.size - 1) < _RARE_SILENCE)
