"""Dates far from all others, as placeholders and mistyped years are."""

from dataclasses import replace

import numpy as np

from ...sources.rows import named_rows
from ..finding import Finding
from ..naming import leaving_out, mend_or_drop, some, start_rows
from .plausibility import chance_of_so_few, material, missing_failures, unmerged, within
from .timeline import Timeline, as_date, is_log, is_running

# A far date is suspect in itself, so its life need only be this rare, or so many times any other.
_RARE = 0.2
_FAR_LONGER = 2


@np.errstate(all="ignore")
def findings(timeline: Timeline) -> list[Finding]:
    """Return a finding for each sample whose fit rests on a life with such a date."""
    fitted, is_far = timeline.fitted, _are_far(timeline)
    numbers = np.intersect1d(fitted.sample[is_far], fitted.selection.fitted)
    if not numbers.size:
        return []
    samples, lives = unmerged(fitted, numbers)
    longest = samples.greatest(np.where(is_far[lives], 0.0, samples.records.time))
    trusted = within(samples, 0.0, samples.spread(longest))
    is_rare = chance_of_so_few(0, missing_failures(samples, trusted)) < _RARE
    is_far_longer = samples.greatest(samples.records.time) > _FAR_LONGER * longest
    numbers = numbers[(is_rare | is_far_longer) & (longest > 0)]
    return list(material(fitted, (_finding(timeline, sample, is_far) for sample in numbers.tolist())))


def of_repaired(timeline: Timeline) -> list[Finding]:
    """Do the same for repaired machines, where a far date also ages all the later lives of its unit."""
    fitted, is_far = timeline.fitted, _are_far(timeline)
    units, found = fitted.lives.frame.unit.to_numpy()[fitted.position], []
    for sample in np.intersect1d(fitted.sample[is_far], fitted.selection.fitted).tolist():
        own = fitted.members(sample)
        others = own[~np.isin(units[own], units[own[is_far[own]]])]
        without = fitted.alternative("without the machines concerned", others)
        found.append(replace(_finding(timeline, sample, is_far), alternatives=(without,)))
    return list(material(fitted, found))


def _are_far(timeline: Timeline) -> np.ndarray:
    first, last = timeline.usual_days
    return (timeline.start < first) | ((timeline.end > last) & ~is_running(timeline.fitted))


def _finding(timeline: Timeline, sample: int, is_far: np.ndarray) -> Finding:
    fitted, (first, last) = timeline.fitted, timeline.usual_days
    own = fitted.members(sample)
    lives = own[is_far[own]]
    is_early = timeline.start[lives] < first
    rows = np.where(is_early, start_rows(fitted, lives), fitted.table_rows[lives])
    days = np.unique(np.floor(np.where(is_early, timeline.start[lives], timeline.end[lives])))
    named = named_rows(fitted.lives.table, rows)
    text = (
        f"{named} {'is' if rows.size == 1 else 'are'} dated {some(list(map(as_date, days)))}, "
        f"far from the other dates, which run from {as_date(first)} to {as_date(last)}"
    )
    column = "installed" if is_early.all() else "time"
    answers = mend_or_drop(leaving_out(fitted, "date" if is_log(fitted) else column, rows))
    return Finding(sample, text, answers, (fitted.alternative(f"without {named}", own[~is_far[own]]),))
