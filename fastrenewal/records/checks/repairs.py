"""Whether another kind of repair explains a log clearly better than the one that its fit assumes.

The gain must hold if the lives may be lognormal and, without ``as_of``, if the units ran on to the log's end.
"""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..._core.checks import Array
from ..._core.questions import Answer
from ..._core.rounding import figure
from ...fitting.estimates import drop_of
from ...fitting.repaired.trend_test import p_value
from ...fitting.samples import Samples
from ...fitting.selection import Selection
from ..repair_models import RepairComparison
from . import misfit
from .finding import Finding
from .fitted_lives import FittedLives
from .naming import fit_in_words
from .rescaled_lives import RescaledLives, rescaling
from .suspects import follow_ups, late_recording

_LEAST_FAILURES = 8
_FALSE_ALARMS = 0.005  # For each of Kijima's models.
_FALSE_ALARMS_OF_REPAIRED = 0.001  # Their profiles are so flat that the χ² law understates chance.
_LEAST_GAIN = 0.005  # In log-likelihood for each failure. Less is like an error of a tenth in the hazard.
_AS_GOOD = drop_of(0.95)  # A simpler model is offered if its log-likelihood is no further below the best.
_FITS = 0.01  # The least p-value of a rival's test of fit at which it can explain a fault away.
_NAMES = {"new": "new units", "minimal": "minimal repair", "imperfect": "imperfect repair"}
_MEANINGS = {
    "new": "a repair leaves a unit as good as new",
    "minimal": "a repair leaves a machine as old as it was",
    "imperfect": "a repair undoes part of the wear",
}
_POLICIES = {"new": "block", "minimal": "minimal-repair", "imperfect": "imperfect-repair"}


class Rivals(NamedTuple):
    """The samples that another kind of repair explains clearly better, and that repair for each."""

    numbers: np.ndarray
    kijima: np.ndarray
    restoration: Array


def check(fitted: FittedLives, suspected: list[Finding]) -> Iterator[Finding]:
    """Yield the `suspected` faults of the log that no repair explains, and then the rival kinds of repair.

    Repaired machines have long first lives and short later ones, which look like late recording and like
    follow-up orders; and those faults in turn look like repairs. No log can tell late recording from
    Kijima's second model, under which only the first lives are long, so both are offered.
    """
    models = fitted.repair_models
    if not models or not (rivals := _rivals(fitted, models)).numbers.size:
        yield from suspected
        return
    under_rivals = _under(rivals, fitted, models)
    is_sound = np.zeros(rivals.numbers.size, bool)
    if np.isin([each.sample for each in suspected], rivals.numbers).any():
        is_sound = misfit.AgeClasses(under_rivals.selection).p_value > _FITS
        faults = *follow_ups.of_repaired(under_rivals), *late_recording.check(under_rivals)
        is_sound[[each.sample for each in faults]] = False
    explained = rivals.numbers[is_sound & ((rivals.kijima == 1) | (rivals.restoration == 0))]
    yield from (each for each in suspected if each.sample not in explained)
    findings = _findings(fitted, models, rivals, under_rivals.selection)
    yield from (replace(each, is_symptom=not sound) for each, sound in zip(findings, is_sound, strict=True))


@np.errstate(invalid="ignore")
def _rivals(fitted: FittedLives, models: RepairComparison) -> Rivals:
    """Find the samples for which the likelihood ratio rejects the restoration that was assumed."""
    failures = fitted.selection.samples.failures
    is_tested = (failures >= _LEAST_FAILURES) & ~np.isnan(models.assumed) & (fitted.selection.causes == "")
    at = np.flatnonzero(is_tested)
    if not at.size:
        return Rivals(at, at, np.empty(0))

    def are_clear(gains: Array, numbers: np.ndarray) -> np.ndarray:
        level = np.where(fitted.is_repaired[numbers], _FALSE_ALARMS_OF_REPAIRED, _FALSE_ALARMS)
        is_rare = p_value(gains) < level / is_tested.sum()
        return is_rare & (gains > _LEAST_GAIN * failures[numbers])

    first, second = models.test(1), models.test(2)
    kijima = np.where(second.log_likelihood > first.log_likelihood, 2, 1)
    best = np.maximum(first.log_likelihood, second.log_likelihood)
    restoration = np.where(kijima == 1, first.restoration, second.restoration)
    gains = best - models.weibull_log_likelihoods(np.nan_to_num(models.assumed, nan=1.0))
    at = at[are_clear(gains[at], at)]
    at = at[
        are_clear(models.sure_gains(at, kijima[at], restoration[at], models.assumed[at], any_law=True), at)
    ]
    if at.size:
        kijima, restoration = _simplest(models, best, kijima, restoration)
    return Rivals(at, kijima[at], restoration[at])


def _under(rivals: Rivals, fitted: FittedLives, models: RepairComparison) -> FittedLives:
    """Return the rivals' samples, numbered anew, as they would be fitted under the other kind of repair."""
    gaps, own = models.gaps.take(rivals.numbers).under(rivals.kijima), fitted.selection
    ages, sample = gaps.virtual_ages(rivals.restoration), np.arange(rivals.numbers.size).repeat(gaps.sizes)
    columns = gaps.columns | {name: gaps.columns[name] + ages for name in ("time", "entry")}
    columns["last_working"] = np.full(ages.size, math.nan)
    selection = Selection(
        Samples.of(sample, rivals.numbers.size, columns),
        own.distribution,
        own.fixed_shape,
        is_repaired=rivals.restoration != 1,
    )
    is_rival, owners = np.isin(models.histories.sample, rivals.numbers), fitted.owners[rivals.numbers]
    position, factors = models.histories.position[is_rival], models.histories.factors[is_rival]
    return RescaledLives(fitted.lives, selection, owners, sample, position, columns, factors=factors)


def _simplest(
    models: RepairComparison, best: Array, kijima: np.ndarray, restoration: Array
) -> tuple[np.ndarray, Array]:
    """Prefer Kijima's first model to his second, and new units or minimal repair to both."""
    first = models.test(1)
    is_as_good = first.log_likelihood > best - _AS_GOOD
    # A row that gives its restoration has chosen its model too.
    is_as_good &= (models.gaps.kijima == 1) | np.isin(models.assumed, (0, 1))
    kijima = np.where(is_as_good, 1, kijima)
    restoration = np.where(is_as_good, first.restoration, restoration)
    for end in 0.0, 1.0:
        at_end = models.weibull_log_likelihoods(np.full(best.size, end))
        restoration = np.where(at_end > best - _AS_GOOD, end, restoration)
    return kijima, restoration


def _findings(
    fitted: FittedLives, models: RepairComparison, rivals: Rivals, fits: Selection
) -> Iterator[Finding]:
    """Each states its other fit itself: an `Alternative` would be planned under the row's own policy."""
    numbers, kijima, restoration = rivals
    units = list(fitted.lives.units.values())
    is_wearing = ~(fits.shape < fits.trait("wears_above"))
    for at, sample in enumerate(numbers.tolist()):
        repair = _repair(restoration[at])
        rival = _described(restoration[at], kijima[at])
        text = f"the log is explained clearly better by {rival} than by "
        text += _described(models.assumed[sample], models.gaps.kijima[sample])
        if models.assumed[sample] == 1:
            change = "repairs are not as good as new" if is_wearing[at] else "a failure starts no new life"
            text = f"the lives show a trend, as if {change}: {text}"
        # The effects of covariates change with the kind of repair, so a fit that keeps them would mislead.
        if (rescaling(fitted)[fitted.members(sample)] == 1).all():
            text += (
                f"; with {_NAMES[repair]}, {fit_in_words(fits, at, str(units[fitted.owners[sample]] or ''))}"
            )
        yield Finding(sample, text, (_answer(fitted, repair, kijima[at]),))


def _repair(restoration: float) -> str:
    return {1.0: "new", 0.0: "minimal"}.get(restoration, "imperfect")


def _described(restoration: float, kijima: int) -> str:
    if (repair := _repair(restoration)) != "imperfect":
        return _NAMES[repair]
    model = "I" if kijima == 1 else "II"
    return f"{_NAMES[repair]} (Kijima {model}, restoration {figure(restoration, 3)})"


def _answer(fitted: FittedLives, repair: str, kijima: int) -> Answer:
    is_imperfect = repair == "imperfect"
    if is_imperfect and fitted.by_mode:
        return Answer(_MEANINGS[repair], advice="fit all modes together, under imperfect repair")
    model = {"kijima": 2} if is_imperfect and kijima == 2 else {}
    if not fitted.has_fleet:
        return Answer(_MEANINGS[repair], {"repair": repair, **model})
    advice = "or that policy in the fleet's row"
    if is_imperfect:
        advice += ", with no restoration"
    return Answer(_MEANINGS[repair], {"policy": _POLICIES[repair], **model}, advice)
