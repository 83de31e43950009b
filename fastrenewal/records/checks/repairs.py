"""Whether another kind of repair explains a log clearly better than the one that its fit assumes."""

from collections.abc import Iterator

import numpy as np

from ..._core.checks import Array
from ..._core.questions import Answer
from ..._core.rounding import figure
from ...fitting.estimates import drop_of
from ...fitting.selection import Selection
from ...fitting.trend_test import p_value
from ..repair_models import RepairModels
from .finding import Finding
from .fitted_lives import FittedLives
from .naming import fit_in_words

_LEAST_FAILURES = 8
_FALSE_ALARMS = 0.005  # For each of Kijima's models.
_LEAST_GAIN = 0.005  # In log-likelihood for each failure. Less is like an error of a tenth in the hazard.
_AS_GOOD = drop_of(0.95)  # A simpler model is offered if its log-likelihood is no further below the best.
_NAMES = {"new": "new units", "minimal": "minimal repair", "imperfect": "imperfect repair"}
_MEANINGS = {
    "new": "a repair leaves a unit as good as new",
    "minimal": "a repair leaves a machine as old as it was",
    "imperfect": "a repair undoes part of the wear",
}
_POLICIES = {"new": "block", "minimal": "minimal-repair", "imperfect": "imperfect-repair"}


@np.errstate(invalid="ignore")
def check(fitted: FittedLives) -> Iterator[Finding]:
    """Yield the samples for which the likelihood ratio rejects the restoration that was assumed."""
    if not (models := fitted.repair_models):
        return
    failures = fitted.selection.samples.failures
    is_tested = (failures >= _LEAST_FAILURES) & ~np.isnan(models.assumed) & (fitted.selection.causes == "")
    if not is_tested.any():
        return

    def is_clear(gains: Array, numbers: np.ndarray | slice) -> np.ndarray:
        return (p_value(gains) < _FALSE_ALARMS / is_tested.sum()) & (gains > _LEAST_GAIN * failures[numbers])

    first, second = models.test(1), models.test(2)
    kijima = np.where(second.log_likelihood > first.log_likelihood, 2, 1)
    best = np.maximum(first.log_likelihood, second.log_likelihood)
    restoration = np.where(kijima == 1, first.restoration, second.restoration)
    gains = best - models.heights(np.nan_to_num(models.assumed, nan=1.0))
    at = np.flatnonzero(is_tested & is_clear(gains, slice(None)))
    at = at[
        is_clear(models.sure_gains(at, kijima[at], restoration[at], models.assumed[at], any_law=True), at)
    ]
    if at.size:
        kijima, restoration = _simplest(models, best, kijima, restoration)
        yield from _findings(fitted, models, at, kijima[at], restoration[at])


def _simplest(
    models: RepairModels, best: Array, kijima: np.ndarray, restoration: Array
) -> tuple[np.ndarray, Array]:
    """Prefer Kijima's first model to his second, and new units or minimal repair to both."""
    first = models.test(1)
    is_as_good = first.log_likelihood > best - _AS_GOOD
    # A row that gives its restoration has chosen its model too.
    is_as_good &= (models.gaps.kijima == 1) | np.isin(models.assumed, (0, 1))
    kijima, restoration = (
        np.where(is_as_good, 1, kijima),
        np.where(is_as_good, first.restoration, restoration),
    )
    for end in 0.0, 1.0:
        restoration = np.where(models.heights(np.full(best.size, end)) > best - _AS_GOOD, end, restoration)
    return kijima, restoration


def _findings(
    fitted: FittedLives, models: RepairModels, numbers: np.ndarray, kijima: np.ndarray, restoration: Array
) -> Iterator[Finding]:
    """Each states its other fit itself: an `Alternative` would be planned under the row's own policy."""
    own, units = fitted.selection, list(fitted.lives.units.values())
    samples = models.gaps.take(numbers).under(kijima).samples(restoration)
    rivals = Selection(samples, own.distribution, own.fixed_shape)
    is_wearing = ~(rivals.shape < rivals.trait("wears_above"))
    for at, sample in enumerate(numbers.tolist()):
        repair = _repair(restoration[at])
        rival = _described(restoration[at], kijima[at])
        text = f"the log is explained clearly better by {rival} than by "
        text += _described(models.assumed[sample], models.gaps.kijima[sample])
        if models.assumed[sample] == 1:
            change = "repairs are not as good as new" if is_wearing[at] else "a failure starts no new life"
            text = f"the lives show a trend, as if {change}: {text}"
        fit = fit_in_words(rivals, at, str(units[fitted.owners[sample]] or ""))
        yield Finding(sample, f"{text}; with {_NAMES[repair]}, {fit}", (_answer(fitted, repair, kijima[at]),))


def _repair(restoration: float) -> str:
    return {1.0: "new", 0.0: "minimal"}.get(restoration, "imperfect")


def _described(restoration: float, kijima: int) -> str:
    if (repair := _repair(restoration)) != "imperfect":
        return _NAMES[repair]
    return f"{_NAMES[repair]} (Kijima {'I' * kijima}, restoration {figure(restoration, 3)})"


def _answer(fitted: FittedLives, repair: str, kijima: int) -> Answer:
    is_imperfect = repair == "imperfect"
    if not fitted.has_fleet:
        model = {"kijima": 2} if is_imperfect and kijima == 2 else {}
        return Answer(_MEANINGS[repair], {"repair": repair, **model})
    advice = "or that policy in the fleet's row"
    if is_imperfect:
        advice += f", with {kijima} in a column kijima and no restoration"
    return Answer(_MEANINGS[repair], {"policy": _POLICIES[repair]}, advice)
