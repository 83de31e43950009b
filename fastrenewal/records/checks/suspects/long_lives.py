"""Lives that are too long to be believed, given the others."""

import math
from collections.abc import Sequence

import numpy as np

from ...._core.checks import Array
from ...._core.questions import Answer
from ....fitting.estimators import estimates_of
from ....fitting.samples import Samples
from ....lifetimes.laws.distribution import Distribution
from ....lifetimes.named import WEIBULL
from ...sources.rows import named_rows
from ..finding import Finding
from ..fitted_lives import FittedLives
from ..naming import leaving_out, mend_or_drop, some, start_rows
from .plausibility import (
    FALSE_ALARMS,
    LAWS,
    chance_of_so_few,
    failure_age,
    missing_failures,
    outlived,
    within,
)
from .timeline import is_log, is_running

# The greatest cumulative hazard among n lives is about ln n. These margins are added to that.
_REFIT_THRESHOLD = 5.0
_SUSPECT = 3.0
_QUARTILE_HAZARDS = math.log(4 / 3), math.log(4)
_STEEPEST = 20.0  # The Weibull shape that stands in where the quartiles are equal.
_LEAST_FAILURES = 4
_FEW = 0.1  # Of the failures. More long lives than this are a tail or a second kind of unit, unless far off.
_FAR_LONGER = 3  # Times the longest of the other lives.


@np.errstate(all="ignore")
def implausible_lives(fitted: FittedLives) -> dict[int, np.ndarray]:
    """Return, by sample, the numbers of the lives that the fit of the rest all but rules out."""
    numbers = _with_a_long_tail(fitted)
    if not numbers.size:
        return {}
    samples = fitted.selection.samples.take(numbers)
    # Ending every life at the upper quartile keeps the suspects from hiding one another. So short a
    # range cannot tell a long tail from a short one, which is left to a second round.
    longest = _longest_plausible(samples, failure_age(samples, 0.75), [WEIBULL])
    longest = _longest_plausible(samples, longest, LAWS)
    has_suspects = np.flatnonzero(longest < samples.greatest(samples.records.lower))
    if not has_suspects.size:
        return {}
    numbers, samples, longest = numbers[has_suspects], samples.take(has_suspects), longest[has_suspects]
    trusted = within(samples, 0.0, samples.spread(longest))
    before_the_last = np.maximum(samples.failures - trusted.failures - 1, 0)
    chances = chance_of_so_few(before_the_last, missing_failures(samples, trusted))
    is_implausible = chances < FALSE_ALARMS / fitted.selection.fitted.size
    found = {
        number: _few_beyond(fitted, number, age)
        for number, age in zip(numbers[is_implausible].tolist(), longest[is_implausible], strict=True)
    }
    return {number: lives for number, lives in found.items() if lives.size}


def finding(fitted: FittedLives, sample: int, lives: np.ndarray) -> Finding:
    """Name the rows of some lives that are too long."""
    own, ages = fitted.members(sample), outlived(fitted.columns)
    others = np.setdiff1d(own, lives)
    rows = fitted.table_rows[lives]
    lengths = some([f"{age:.6g}" for age in ages[lives[rows.argsort()]]])
    longest = ages[others][ages[others] < ages[lives].min()].max(initial=-math.inf)
    answers: tuple[Answer, ...]
    if is_log(fitted):
        first = named_rows(fitted.lives.table, start_rows(fitted, lives))
        named = f"from {first} to {named_rows(fitted.lives.table, rows)}"
        answers = (Answer("an entry is wrong or missing", advice="correct the log"),)
    else:
        named = f"in {named_rows(fitted.lives.table, rows)}"
        dropping = leaving_out(fitted, "time", rows) or leaving_out(fitted, "installed", rows)
        answers = mend_or_drop(dropping)
    subject = f"the life {named} lasts" if lives.size == 1 else f"the lives {named} last"
    text = f"{subject} {lengths}, implausibly far beyond the others, which reach {longest:.6g}"
    label = "without it" if lives.size == 1 else "without them"
    return Finding(sample, text, answers, (fitted.alternative(label, others),))


def _with_a_long_tail(fitted: FittedLives) -> np.ndarray:
    """Return the samples whose longest life is rare under a Weibull law through their failures' quartiles."""
    samples, (low, high) = fitted.selection.samples, _QUARTILE_HAZARDS
    first, third = failure_age(samples, 0.25), failure_age(samples, 0.75)
    shape = np.minimum(math.log(high / low) / np.log(third / first), _STEEPEST)
    hazard = high * (samples.greatest(samples.records.lower) / third) ** shape
    is_rare = hazard > np.log(len(samples) * samples.total(np.ones(1))) + _REFIT_THRESHOLD
    return np.flatnonzero(is_rare & (samples.failures >= _LEAST_FAILURES) & (fitted.selection.causes == ""))


def _longest_plausible(samples: Samples, trusted_age: Array, laws: Sequence[Distribution]) -> Array:
    """Return each sample's longest life that its best fit up to an age makes plausible."""
    records, owners = samples.records, samples.spread(np.arange(len(samples)))
    fits = [estimates_of(within(samples, 0.0, trusted_age[owners]), law) for law in laws]
    best = np.nan_to_num([each.log_likelihood for each in fits], nan=-math.inf).argmax(axis=0)
    usual = np.log(samples.total(np.ones(1))) + _SUSPECT
    limits = np.full(len(samples), math.inf)
    for place, fit in enumerate(fits):
        if (chosen := np.flatnonzero((best == place) & (fit.causes == ""))).size:
            law = fit.law.from_columns(*fit.parameters[:, chosen])
            limits[chosen] = law.ppf(-np.expm1(-usual[chosen]))
    is_plausible = records.lower <= limits[owners]
    return np.maximum(samples.greatest(np.where(is_plausible, records.time, 0.0)), trusted_age)


def _few_beyond(fitted: FittedLives, sample: int, age: float) -> np.ndarray:
    """Return the lives that outlast an age, or none if they are too many to be slips."""
    own = fitted.members(sample)
    ages = outlived({name: each[own] for name, each in fitted.columns.items()})
    counts = fitted.columns["count"][own]
    is_beyond = (ages > age) & (counts > 0)
    is_silent = is_running(fitted)[own] & is_log(fitted)  # Any number of a log's units may have been retired.
    most = max(_FEW * fitted.selection.samples.failures[sample], 2)
    if ages[is_beyond].min() > _FAR_LONGER * age:
        most = max(most, counts.sum() / 3)
    return own[is_beyond] if counts[is_beyond & ~is_silent].sum() <= most else own[:0]
