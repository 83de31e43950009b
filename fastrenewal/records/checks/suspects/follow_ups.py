"""A cluster of very short gaps, as follow-up orders make."""

import math
from collections.abc import Iterator

import numpy as np
from scipy import special

from ...._core.checks import Array
from ...._core.questions import Answer
from ....fitting.estimates import Estimates
from ....fitting.observations import Observations
from ....fitting.samples import Samples
from ....lifetimes.named import WEIBULL
from ...sources.rows import named_rows
from ..finding import Alternative, Finding
from ..fitted_lives import FittedLives
from .plausibility import FALSE_ALARMS, failure_age, joined, material, within
from .timeline import Timeline, has_dates, is_log

LONGEST_DELAY = 1 / 6  # As a share of the upper quartile of the ages at failure.
LONGEST_DELAY_IN_DAYS = 31
_BEYOND = 4  # A cluster up to an age is compared with the failures up to so many times that age.
_REFIT_THRESHOLD = 2.5  # In log-likelihood, against a steady rate. Two gaps with none beyond them reach it.
_LEAST_EXCESS = 3  # A cluster holds so many times the failures that the longer lives would put there.
_LEAST_FAILURES = 8
_WINDOWS = 1, 2, 3, 7  # Days, in which to count the failures of repaired machines.
_LEAST_EXCESS_OF_REPAIRED = 2


def check(fitted: FittedLives) -> Iterator[Finding]:
    """Yield a finding for each sample of a log that has too many very short lives for any Weibull law."""
    if not is_log(fitted):
        return
    samples = fitted.selection.samples
    longest = LONGEST_DELAY * failure_age(samples, 0.75)
    edges = _cluster_edges(samples, longest)
    numbers = np.flatnonzero((edges > 0) & (samples.failures >= _LEAST_FAILURES))
    numbers = np.intersect1d(numbers, fitted.selection.fitted)
    if numbers.size:
        chances = _chance_of_cluster(samples.take(numbers), edges[numbers])
        numbers = numbers[chances < FALSE_ALARMS / fitted.selection.fitted.size]
    found = (_finding(fitted, number, edges[number], longest[number]) for number in numbers.tolist())
    yield from material(fitted, filter(None, found))


@np.errstate(all="ignore")
def of_repaired(fitted: FittedLives) -> Iterator[Finding]:
    """Do the same for repaired machines, whose short gaps are judged by the hazard at their ages."""
    if not fitted.selection.fitted.size or not (timeline := Timeline.of(fitted)):
        return
    columns, days = fitted.columns, (timeline.end - timeline.start).round(6)
    are_short = [(columns["event"] == 1) & (days <= window) for window in _WINDOWS]
    ends = (fitted.first_ages + window * timeline.age_per_day for window in _WINDOWS)
    hazards = (
        fitted.selection.hazards(fitted.sample, each.clip(columns["entry"], columns["time"])) for each in ends
    )
    at_entry = fitted.selection.hazards(fitted.sample, columns["entry"])
    seen = np.array([fitted.total(each) for each in are_short])
    expected = np.array([fitted.total(each - at_entry) for each in hazards])
    is_cluster = (seen > _LEAST_EXCESS_OF_REPAIRED * expected) & (seen >= _LEAST_EXCESS)
    chances = np.where(is_cluster, special.gammainc(seen, expected), 1.0)
    found = []
    for sample in np.flatnonzero(chances.min(axis=0) < FALSE_ALARMS / fitted.selection.fitted.size).tolist():
        at, own = chances[:, sample].argmin(), fitted.members(sample)
        is_short = are_short[at][own]
        merged = fitted.alternative("without them", own, event=columns["event"][own] * ~is_short)
        found.append(_told(fitted, sample, own[is_short], _WINDOWS[at], merged))
    yield from material(fitted, found)


def _cluster_edges(samples: Samples, longest: Array) -> Array:
    """Return the age after which each sample's failures thin out most sharply, or 0 if they do not."""
    records = samples.records
    early = np.flatnonzero(records.upper <= samples.spread(_BEYOND * longest))
    sample = samples.starts.searchsorted(early, "right") - 1
    ages = records.upper[early]
    # The failures of a sample are sorted by age, so these keys rise throughout.
    step = 2 * _BEYOND**2
    keys = step * sample + ages / longest[sample]
    counts = np.append(0, records.count[early].cumsum())
    earlier = counts[sample.searchsorted(sample)]
    inside = counts[keys.searchsorted(keys, "right")] - earlier
    in_all = counts[keys.searchsorted(step * sample + _BEYOND * ages / longest[sample], "right")] - earlier
    steady = in_all / _BEYOND
    gains = special.rel_entr(inside, steady) + special.rel_entr(in_all - inside, in_all - steady)
    gains[(ages > longest[sample]) | (2 * inside <= in_all)] = 0.0
    best, edges = np.full(len(samples), _REFIT_THRESHOLD), np.zeros(len(samples))
    np.maximum.at(best, sample, gains)
    is_best = gains == best[sample]
    edges[sample[is_best]] = ages[is_best]
    return edges


@np.errstate(all="ignore")
def _chance_of_cluster(samples: Samples, edges: Array) -> Array:
    """Test one Weibull law against the same with a free share of failures up to an edge."""
    records, edge = samples.records, samples.spread(edges)
    is_short = records.upper <= edge
    lower = np.where(records.lower <= edge, 0.0, records.lower)
    upper = np.where(is_short, edge, records.upper)
    one_law = Samples(Observations(np.zeros(edge.size), lower, upper, records.count), samples.starts)
    fits = Estimates(joined(one_law, within(samples, edge, math.inf)), WEIBULL)
    plain, of_longer = np.split(fits.log_likelihood, 2)
    short, longer = samples.total(is_short), samples.total(records.lower > edge)
    share = short / (short + longer)
    gain = of_longer + short * np.log(share) + longer * np.log1p(-share) - plain
    expected_share = (edges / fits.scale[edges.size :]) ** fits.shape[edges.size :]
    return np.where(share > _LEAST_EXCESS * expected_share, special.chdtrc(1, 2 * gain), 1.0)


def _finding(fitted: FittedLives, sample: int, edge: float, longest: float) -> Finding | None:
    own, frame = fitted.members(sample), fitted.lives.frame
    time, is_failure = fitted.columns["time"][own], fitted.columns["event"][own] == 1
    # The option counts in the log's own days or readings, whatever the unit of the fit.
    gaps = (frame.end.to_numpy()[fitted.position[own]] - frame.start.to_numpy()[fitted.position[own]]).round(
        6
    )
    in_gaps = gaps.sum() / time.sum()
    window = _window(np.unique(gaps[is_failure]), edge * in_gaps, longest * in_gaps, has_dates(fitted))
    if window is None:
        return None
    return _told(
        fitted, sample, own[is_failure & (gaps <= window)], window, _merged(fitted, own, gaps <= window)
    )


def _told(fitted: FittedLives, sample: int, short: np.ndarray, window: float, merged: Alternative) -> Finding:
    span = f"{window:g}"
    if has_dates(fitted):
        span += " day" if window == 1 else " days"
    text = (
        f"{short.size:,} failures come within {span} of the unit's previous entry, far more than the "
        f"other lives explain ({named_rows(fitted.lives.table, fitted.table_rows[short])})"
    )
    answer = Answer("they are further orders for the same job", {"merge_within": window})
    return Finding(sample, text, (answer,), (merged,))


def _window(gaps: Array, edge: float, longest: float, in_days: bool) -> float | None:
    """Return a round figure in the widest break between the sorted gaps, from a cluster's edge on."""
    if in_days:
        longest = min(longest, LONGEST_DELAY_IN_DAYS)
    last_short = np.flatnonzero((gaps[:-1] > 0.999 * edge) & (gaps[:-1] < 1.001 * longest))
    if not last_short.size:
        return None
    widest = last_short[(gaps[last_short + 1] / gaps[last_short]).argmax()]
    low, high = gaps[widest], gaps[widest + 1]
    steps = 10.0 ** np.arange(0 if in_days else math.floor(math.log10(low)), -7, -1)
    rounded = (np.ceil(low / steps) * steps).round(6)
    window = float(rounded[(rounded < high).argmax()])
    return int(window) if window.is_integer() else window


def _merged(fitted: FittedLives, own: np.ndarray, is_short: np.ndarray) -> Alternative:
    """Return some lives with each short one that has ended added to its unit's next."""
    frame = fitted.lives.frame.iloc[fitted.position[own]]
    order = np.lexsort((frame.start, frame.unit))
    units = frame.unit.to_numpy()[order]
    has_next = np.append(units[1:] == units[:-1], False)
    is_kept = ~(is_short[order] & has_next)
    time = np.bincount(is_kept.cumsum() - is_kept, fitted.columns["time"][own[order]])
    is_life = ~is_short[order][is_kept]
    return fitted.alternative("with them merged", own[order][is_kept][is_life], time=time[is_life])
