"""Failures that begin to be recorded only late in the records."""

import math
from collections.abc import Iterator, Sequence

import numpy as np
from scipy import special

from ...._core.checks import Array
from ...._core.questions import Answer
from ....fitting.observations import Observations
from ....fitting.samples import Samples
from ....lifetimes.laws.distribution import Distribution
from ....lifetimes.named import WEIBULL
from ..finding import Alternative, Finding
from ..fitted_lives import FittedLives
from ..naming import leaving_out, start_rows
from .follow_ups import LONGEST_DELAY, LONGEST_DELAY_IN_DAYS
from .plausibility import (
    FALSE_ALARMS,
    LAWS,
    chance_of_so_few,
    failure_age,
    material,
    missing_failures,
    unmerged,
    within,
)
from .timeline import Timeline, as_date, is_log

_STRAY_SHARES = 0.0, 0.01, 0.02, 0.04, 0.08  # Of the failures; a few early ones may have been entered later.
_MOST_RECORDED = 0.25  # Of the failures that were due.
_LEAST_MISSING = 0.02  # As a share of the failures; fewer cannot move a fit.
_REFIT_THRESHOLD = 0.1  # The chance of so few failures under the fit as it stands, which they have bent.
_SUDDEN = 0.02  # The chance of so few failures under a rate that rises smoothly.
_NEARLY_ALL = 0.95
_LEAST_LIVES = 3  # The gap in fewer is a fault of those lives, not of the recording.


def check(fitted: FittedLives) -> Iterator[Finding]:
    """Yield a finding for each sample whose fit rests on years in which failures went unrecorded."""
    if timeline := Timeline.of(fitted):
        yield from findings(timeline)


@np.errstate(all="ignore")
def findings(timeline: Timeline) -> list[Finding]:
    """Find one date for all samples, since a system comes into use for all of them."""
    fitted = timeline.fitted
    day = _first_recorded_day(timeline)
    if day is None or _is_in_few_lives(timeline, day):
        return []
    if not _is_implausibly_quiet(timeline, day) or _is_gradual(timeline, day):
        return []
    date = as_date(day)
    is_failure = fitted.columns["event"] == 1
    early = fitted.columns["count"][is_failure & (timeline.end <= day)].sum()
    recorded = f"only {early:,.0f} of the failures came" if early else "no failure is recorded"
    text = (
        f"{recorded} up to {date}, though units had run since {as_date(timeline.start.min())}, "
        "and later ones failed at the same ages"
    )
    answers = _answers(timeline, day)
    ages = timeline.ages_on(day)
    found = (
        Finding(sample, text, answers, (_watched_from(fitted, sample, ages, date),))
        for sample in fitted.selection.fitted.tolist()
    )
    return list(material(fitted, found))


def _answers(timeline: Timeline, day: float) -> tuple[Answer, ...]:
    """Offer late entry; but in a log, first offer to forget ages that unseen replacements have reset."""
    fitted, watched = timeline.fitted, {"watched_from": as_date(day)}
    if not is_log(fitted) or fitted.is_repaired.any():
        return (Answer("failures went unrecorded until then", watched),)
    days = _days_run(timeline, day)
    is_first = (days > 0) & (fitted.lives.frame.since.to_numpy()[fitted.position] == 0)
    dropping = {}
    if days[is_first].sum() > _NEARLY_ALL * days.sum():  # Then only the installations need go.
        dropping = leaving_out(fitted, "event", start_rows(fitted, np.flatnonzero(is_first)))
    advice = "" if dropping else "delete the entries up to that date"
    return (
        Answer("parts were replaced without an entry until then", dropping, advice),
        Answer("the units that failed until then are missing from the log altogether", watched),
    )


def _first_recorded_day(timeline: Timeline) -> float | None:
    """Return the day up to which failures fall farthest short of the fit, if they fall well short."""
    fitted = timeline.fitted
    is_failure = (fitted.columns["event"] == 1) & (fitted.columns["count"] > 0)
    ends, counts = timeline.end[is_failure], fitted.columns["count"][is_failure]
    if not ends.size or timeline.start.min() < timeline.usual_days[0]:
        return None
    days = np.unique(np.floor(np.quantile(ends, _STRAY_SHARES, method="lower"))) - 1
    seen = np.array([counts[ends <= day].sum() for day in days])
    due = np.array([_failures_due(timeline, day).sum() for day in days])
    is_short = (seen < _MOST_RECORDED * due) & (due > _LEAST_MISSING * counts.sum())
    is_short &= chance_of_so_few(seen, due) < _REFIT_THRESHOLD
    deviances = np.where(is_short, special.kl_div(seen, due), -math.inf)
    return float(days[deviances.argmax()]) if is_short.any() else None


def _failures_due(timeline: Timeline, day: float) -> Array:
    """Return what the fits expect up to a day, of each life that had begun."""
    fitted, begun = timeline.fitted, np.flatnonzero(timeline.start < day)
    sample, first_ages = fitted.sample[begun], fitted.first_ages[begun]
    ages = first_ages + (day - timeline.start[begun]) * timeline.age_per_day[begun]
    hazards = fitted.selection.hazards(sample, np.minimum(ages, fitted.columns["time"][begun]))
    if first_ages.any():
        hazards -= fitted.selection.hazards(sample, first_ages)
    return np.nan_to_num(hazards) * fitted.columns["count"][begun]


def _is_implausibly_quiet(timeline: Timeline, day: float) -> bool:
    """Tell whether later lives fail at ages that many earlier ones passed without a failure."""
    fitted = timeline.fitted
    numbers = fitted.selection.fitted
    samples, lives = unmerged(fitted, numbers)
    ages = timeline.ages_on(day)[lives]
    passed = np.where(timeline.start[lives] < day, np.minimum(ages, samples.records.lower), 0.0)
    oldest = samples.spread(samples.greatest(passed))
    # Follow-up orders and overlong lives would bend the fit, so their ages are left out.
    usual = samples.spread(failure_age(fitted.selection.samples, 0.75)[numbers])
    youngest = np.minimum(LONGEST_DELAY * usual, LONGEST_DELAY_IN_DAYS * timeline.age_per_day[lives])
    samples = within(samples, youngest, np.maximum(oldest, usual))
    later = within(samples, ages, math.inf)
    # Wear explains a quiet start unless units have since failed younger than those that ran through it.
    failed_younger = later.total(later.records.upper < oldest).sum()
    outlasted = samples.total(passed > samples.spread(-later.greatest(-later.records.upper))).sum()
    return min(failed_younger, outlasted) >= _LEAST_LIVES and _chance(samples, later, LAWS) < FALSE_ALARMS


def _is_gradual(timeline: Timeline, day: float) -> bool:
    """Tell whether a log's failures may just quicken as a power of the units' ages, as after mere repairs."""
    fitted = timeline.fitted
    if not is_log(fitted):
        return False
    samples, lives = unmerged(fitted, fitted.selection.fitted)
    since = fitted.lives.frame.since.to_numpy()[fitted.position[lives]]
    until = since + (timeline.end - timeline.start)[lives]
    records = Observations(
        since, until, np.where(samples.records.failed, until, math.inf), samples.records.count
    )
    samples = Samples(records, samples.starts)
    later = within(samples, np.maximum(until + day - timeline.end[lives], 0.0), math.inf)
    return not _chance(samples, later, [WEIBULL]) < _SUDDEN


def _chance(samples: Samples, later: Samples, laws: Sequence[Distribution]) -> float:
    """Return the probability of so few failures, in all samples together, before their `later` part."""
    expected = missing_failures(samples, later, laws)
    seen = (samples.failures - later.failures)[~np.isnan(expected)].sum()
    return float(chance_of_so_few(seen, np.nansum(expected)))


def _is_in_few_lives(timeline: Timeline, day: float) -> bool:
    """Tell whether a few lives hold most of the time that was run before a day."""
    days = _days_run(timeline, day)
    counts = timeline.fitted.columns["count"]
    return bool((counts @ days) ** 2 < _LEAST_LIVES * (counts @ days**2))


def _days_run(timeline: Timeline, day: float) -> Array:
    """Return how much of each life came before a day."""
    return np.maximum(np.minimum(timeline.end, day) - timeline.start, 0.0)


def _watched_from(fitted: FittedLives, sample: int, ages: Array, date: str) -> Alternative:
    """Return a sample's lives from a day on, at which they had the given ages."""
    own = fitted.members(sample)
    if is_log(fitted) and not fitted.is_repaired[sample]:
        # A unit may have been renewed unseen, so its age is unknown until its next entry.
        return fitted.alternative(f"without the entries up to {date}", own[ages[own] == 0])
    own = own[ages[own] < fitted.columns["time"][own]]
    entry = np.maximum(fitted.columns["entry"][own], ages[own])
    return fitted.alternative(f"watched from {date}", own, entry=entry)
