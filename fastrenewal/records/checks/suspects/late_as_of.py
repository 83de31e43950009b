"""An ``as_of`` that lies long after the records end."""

from collections.abc import Iterator

import numpy as np

from ...._core.questions import Answer
from ...._core.spelling import option
from ..finding import Finding
from .plausibility import FALSE_ALARMS, chance_of_so_few, material, missing_failures, unmerged, within
from .timeline import Timeline, as_date, is_log, is_running

_RECENT_DAYS = 30  # So many of the last days with a failure give the pace at which failures come.
_RARE_SILENCE = 0.02
_LEAST_DAYS = 20  # With an entry, for a log's pauses to be known.
_FAR_LONGER = 2  # Times the longest pause.


def findings(timeline: Timeline) -> Iterator[Finding]:
    """Yield a finding for each sample whose fit rests on a silence that all the records share."""
    fitted, running = timeline.fitted, is_running(timeline.fitted)
    if fitted.lives.table.options.get("as_of") is None or not running.any():
        return
    last_entry = np.where(running, timeline.start, timeline.end).max()
    silence = timeline.end.max() - last_entry
    has_stopped = is_log(fitted) and _outlasts_every_pause(silence, timeline.end[~running])
    if not (has_stopped or _is_long(silence, last_entry, timeline.end[fitted.columns["event"] == 1])):
        return
    time = fitted.columns["time"]
    ages = np.where(running, np.minimum(time, timeline.ages_on(np.floor(last_entry))), time)
    samples, lives = unmerged(fitted, fitted.selection.fitted)
    expected = np.nansum(missing_failures(samples, within(samples, 0.0, ages[lives])))
    if not (has_stopped or chance_of_so_few(0, expected) < FALSE_ALARMS):
        return
    date, asked = as_date(last_entry), option("as_of", as_date(timeline.end.max()))
    text = (
        f"the records end on {date}, {silence:,.0f} days before {asked}, "
        "and it is implausible that nothing happened in that time"
    )
    answer = Answer("they were exported then", {"as_of": date})
    entry = np.minimum(fitted.columns["entry"], ages)

    def finding(sample: int) -> Finding:
        own = fitted.members(sample)
        earlier = fitted.alternative(f"as of {date}", own, time=ages[own], entry=entry[own])
        return Finding(sample, text, (answer,), (earlier,))

    yield from material(fitted, map(finding, fitted.selection.fitted.tolist()))


def _outlasts_every_pause(silence: float, entry_days: np.ndarray) -> bool:
    """Tell whether a log has stopped, which its planned work shows even where failures are few."""
    days = np.unique(np.floor(entry_days))
    return days.size >= _LEAST_DAYS and bool(silence > _FAR_LONGER * np.diff(days).max())


def _is_long(silence: float, last_entry: float, failure_days: np.ndarray) -> bool:
    """Tell whether a silence is longer than any recent one, and rare at the recent pace of failures."""
    recent = np.unique(np.floor(failure_days))[-_RECENT_DAYS - 1 :]
    if recent.size < 2 or silence <= np.diff(recent).max():
        return False
    watched = last_entry - recent[0]
    return bool((watched / (watched + silence)) ** (recent.size - 1) < _RARE_SILENCE)
