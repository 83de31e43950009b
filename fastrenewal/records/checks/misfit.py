"""Whether the law fits at all, and whether another fits far better.

The ages are cut into classes with equally many failures, and the failures in each are compared with those
that the law expects of the units at risk. That holds under any censoring and late entry. Other laws are
fitted only to the samples that this test singles out, and the laws that "best" leaves out only to those that
get a finding in any case.

References
----------
Hjort, "Goodness of fit tests in models for life history data based on cumulative hazard rates".
"""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import special

from ..._core.checks import Array
from ..._core.questions import Answer
from ..._core.quoting import listing
from ..._core.rounding import figure
from ..._core.spelling import option
from ...fitting.cautions import FAR_BETTER
from ...fitting.residuals import HazardAges, deviance
from ...fitting.samples import Samples
from ...fitting.selection import Selection
from ...lifetimes.named import CANDIDATES
from .finding import Finding
from .fitted_lives import FittedLives

_LEAST_FAILURES = 12
_FAILURES_IN_A_CLASS = 6
_FEWEST_CLASSES, _MOST_CLASSES = 4, 8
_NEEDLESS_REFITS = 0.2  # The chance, in a run on sound records, that other laws are fitted.
_FALSE_ALARMS = 0.004
_LEAST_MISFIT = 0.03  # In deviance or AIC for each failure. Less is like an error of a sixth in the hazard.
_FURTHER_LAWS = "gompertz", "weibull-3p", "weibull-mixture"
_MOST_TRIED_SAMPLES, _MOST_TRIED_RECORDS = 10, 50_000  # In a run, since these laws are slow to fit.


class _Rival(NamedTuple):
    """A law, and by how much its AIC is below that of the law which was asked for."""

    law: str
    gain: float


class AgeClasses:
    """The failures `seen` and `expected` up to each class's `end`, as (class, sample), and their test."""

    @np.errstate(all="ignore")
    def __init__(self, selection: Selection) -> None:
        samples = selection.samples
        numbers = np.arange(len(samples))
        ages = HazardAges.of(samples.records, samples.spread(numbers), selection)
        self.ends = _class_ends(samples)
        totals = [
            [samples.total(each) for each in ages.failures_up_to(samples.spread(limit))]
            for limit in _as_hazards(self.ends, selection)
        ]
        self.seen, self.expected = np.diff(totals, axis=0, prepend=0.0).swapaxes(0, 1)
        self.deviances = deviance(self.seen, self.expected)
        misfit = self.deviances.sum(axis=0)
        # A fitted shape takes up less than a whole degree of freedom, so it is safe to count none for it.
        freedom = np.maximum((self.seen > 0).sum(axis=0) - 1, 1)
        is_tested = (samples.failures >= _LEAST_FAILURES) & (misfit > _LEAST_MISFIT * samples.failures)
        self.p_value = np.where(is_tested, special.chdtrc(freedom, misfit), 1.0)

    def worst(self, sample: int) -> str:
        """Describe the class in which the law is furthest from the records."""
        at = self.deviances[:, sample].argmax()
        start, end = np.append(0.0, self.ends[:, sample])[at : at + 2]
        ages = f"between the ages {figure(start, 3)} and {figure(end, 3)}"
        if start == 0:
            ages = f"before the age {figure(end, 3)}"
        elif end == math.inf:
            ages = f"after the age {figure(start, 3)}"
        seen, expected = self.seen[at, sample], self.expected[at, sample]
        return f"{seen:,.0f} failed {ages}, where it expects {figure(expected, 2)}"


def check(fitted: FittedLives) -> Iterator[Finding]:
    """Yield the samples that speak against their law."""
    selection = fitted.selection
    plain_misfits = selection.misfits()
    for sample, texts in plain_misfits.items():
        yield from (Finding(sample, text) for text in texts)
    tests = max(int((selection.samples.failures >= _LEAST_FAILURES).sum()), 1)
    p_values = AgeClasses(selection).p_value
    # That a fit is its law's exponential limit does not say what would fit better.
    is_at_limit = selection.shape >= selection.trait("exponential_from")
    explained = [sample for sample in plain_misfits if not is_at_limit[sample]]
    suspects = np.setdiff1d(np.flatnonzero(p_values < _NEEDLESS_REFITS / tests), explained).astype(int)
    if not suspects.size:
        return
    best = Selection(selection.samples.take(suspects), "best", None)
    classes, gains = AgeClasses(best), selection.aic[suspects] - best.aic
    least_gains = np.maximum(FAR_BETTER + 2 * math.log(tests), _LEAST_MISFIT * best.samples.failures)
    fits_none = np.maximum(classes.p_value, p_values[suspects]) < _FALSE_ALARMS / tests
    # A rival is no remedy if it leaves more of the misfit than it removes.
    has_rival = (gains > least_gains) & (~fits_none | (gains > classes.deviances.sum(axis=0)))
    poor = np.flatnonzero(has_rival | fits_none)
    to_beat = np.minimum(best.aic, selection.aic[suspects]) - least_gains
    further = _further_rivals(selection, suspects[poor], to_beat[poor])
    for at, sample in zip(poor.tolist(), suspects[poor].tolist(), strict=True):
        law, rival = best.laws[best.chosen[at]].name, further.get(sample)
        if has_rival[at]:
            yield _rival_fits(fitted, sample, *(rival or _Rival(law, gains[at])))
            continue
        finding = _no_law_fits(sample, law, classes.worst(at))
        if rival:
            yield _with_remedy(finding, _rival_fits(fitted, sample, *rival))
        else:
            yield _with_further_laws(finding, were_tried=sample in further)


def _further_rivals(selection: Selection, numbers: np.ndarray, to_beat: Array) -> dict[int, _Rival | None]:
    """Return the further law of least AIC that is a remedy, or None, for each sample that is tried."""
    tried = np.flatnonzero(selection.samples.sizes[numbers] <= _MOST_TRIED_RECORDS)[:_MOST_TRIED_SAMPLES]
    tried = tried[selection.samples.sizes[numbers[tried]].cumsum() <= _MOST_TRIED_RECORDS]
    numbers, least_aic = numbers[tried], to_beat[tried]
    rivals: dict[int, _Rival | None] = dict.fromkeys(numbers.tolist())
    for law in _FURTHER_LAWS if numbers.size else ():
        fits = Selection(selection.samples.take(numbers), law, None)
        gains, classes = selection.aic[numbers] - fits.aic, AgeClasses(fits)
        is_remedy = (classes.p_value >= _FALSE_ALARMS) | (gains > classes.deviances.sum(axis=0))
        for at in np.flatnonzero(is_remedy & (fits.aic < least_aic)).tolist():
            rivals[int(numbers[at])], least_aic[at] = _Rival(law, gains[at]), fits.aic[at]
    return rivals


def _with_remedy(misfit: Finding, remedy: Finding) -> Finding:
    text = f"{misfit.text}; with the {listing(_FURTHER_LAWS)} laws tried too, {remedy.text}"
    return replace(remedy, text=text, answers=remedy.answers + misfit.answers)


def _with_further_laws(misfit: Finding, were_tried: bool) -> Finding:
    verdict = "are no remedy" if were_tried else f"may fit better as {option('distribution')}"
    return replace(misfit, text=f"{misfit.text}; the {listing(_FURTHER_LAWS)} laws {verdict}")


def _no_law_fits(sample: int, best_law: str, worst_class: str) -> Finding:
    text = (
        f"none of the {listing(law.name for law in CANDIDATES)} laws fits these lives: "
        f"the {best_law} law comes closest, yet {worst_class}"
    )
    advice = "name them in a column, and fit them apart"
    return Finding(
        sample, text, (Answer("they mix two kinds of unit or of failure", advice=advice),), is_symptom=True
    )


def _rival_fits(fitted: FittedLives, sample: int, law: str, gain: float) -> Finding:
    selection = fitted.selection
    own, rival = f"the {selection.laws[selection.chosen[sample]].name} law", f"the {law} law"
    answer = Answer("the records are right as they stand", {"distribution": law})
    if selection.fixed_shape:
        own += f" of shape {selection.fixed_shape:g}"
        rival += " with a fitted shape"
        answer = Answer(answer.meaning, {**answer.adds, "shape": None}, f"and leave out {option('shape')}")
    text = f"{rival} fits far better than {own}, by {gain:,.0f} in AIC"
    label = "under it, at the same restoration" if fitted.is_repaired[sample] else "under it"
    under_rival = fitted.alternative(label, fitted.members(sample))
    return Finding(sample, text, (answer,), (replace(under_rival, distribution=law),), is_symptom=True)


def _class_ends(samples: Samples) -> Array:
    """Return the ages at which the classes end, as (class, sample). The last, and any spare, are infinite."""
    records = samples.records
    classes = np.clip(samples.failures // _FAILURES_IN_A_CLASS, _FEWEST_CLASSES, _MOST_CLASSES)
    ends = np.full((int(classes.max(initial=1)), len(samples)), math.inf)
    failed = np.flatnonzero(records.failed)  # In order of sample, and then of age.
    if not failed.size:
        return ends
    ages, owners = records.upper[failed], samples.spread(np.arange(len(samples)))[failed]
    is_new = (np.diff(ages, append=math.inf) != 0) | (np.diff(owners, append=-1) != 0)
    ages, owners, failures_so_far = ages[is_new], owners[is_new], records.count[failed].cumsum()[is_new]
    following = np.where(np.diff(owners, append=-1) == 0, np.roll(ages, -1), math.inf)
    # Ages are rounded, so a class ends halfway to the next; but a span ends where it says.
    cuts = np.where(records.exact[failed][is_new], (ages + following) / 2, ages)
    shares = np.arange(1, len(ends) + 1)[:, None] / classes
    earlier = samples.failures.cumsum() - samples.failures
    places = failures_so_far.searchsorted(earlier + shares * samples.failures).clip(max=cuts.size - 1)
    return np.where((shares < 1) & (samples.failures > 0), cuts[places], ends)


def _as_hazards(ages: Array, selection: Selection) -> Array:
    hazards, is_finite = np.full(ages.shape, math.inf), ages < math.inf
    hazards[is_finite] = selection.hazards(np.nonzero(is_finite)[1], ages[is_finite])
    return hazards
