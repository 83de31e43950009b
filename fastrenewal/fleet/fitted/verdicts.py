"""What a plan's confidence limits leave open, and rival laws that advise otherwise."""

import math

import numpy as np

from ..._core.checks import Array
from ..._core.grouping import split_by
from ..._core.rounding import figure, percent, stated_percent
from ..._core.spelling import option
from ...fitting.cautions import AS_GOOD, FAR_BETTER
from ...fitting.tails import dies_away
from ...lifetimes.named import CANDIDATES
from ...policies.result import extra_cost
from .fits import CONFIDENCE, Fits
from .trial_laws import TrialLaws

_COUNTLESS = 100  # So many times a cost says no more than "far more".


def rivals(trials: TrialLaws, own_intervals: Array, tolerance: float) -> tuple[np.ndarray, np.ndarray]:
    """Name the law, of those that fit as well or better, under which each row's optimum loses most.

    Also mark the rows whose rival fits better. A rival keeps the row's restoration, even a fitted one.
    """
    selection, starts = trials.selection, trials.fits.starts
    own_aic = selection.aic - 2 * trials.fits.samples.fits_restoration  # Neither side counts that.
    notes = np.full(len(trials.rows), "", object)
    worst = np.full(len(trials.rows), tolerance)
    fits_better = np.zeros(len(trials.rows), bool)
    settled = _with_a_better_law(trials.fits)
    for law in () if selection.fixed_shape else CANDIDATES:
        rival, place = selection.fits_of(law), selection.laws.index(law)
        gains = own_aic - rival.aic
        is_rival = (gains >= -AS_GOOD) & (selection.chosen != place)
        is_rival[settled] = False
        gain_of_row = np.add.reduceat(np.where(is_rival, gains, 0.0), starts[:-1])[trials.assets]
        parameters = selection.parameters.copy()
        parameters[0, is_rival] = rival.shape[is_rival].clip(*sorted(law.plannable_shapes))
        parameters[1, is_rival] = rival.scale[is_rival]
        chosen = np.where(is_rival, place, selection.chosen)
        rows = np.flatnonzero(np.logical_or.reduceat(is_rival, starts[:-1])[trials.assets])
        figures = np.empty((4, rows.size))
        for alike in split_by(np.diff(starts)[trials.assets[rows]]):
            samples = trials.samples_of(rows[alike])
            figures[:, alike] = trials.under_fits(
                rows[alike], chosen[samples], parameters[:, samples], own_intervals
            )
        best, least, cost, _ = figures
        loss = extra_cost(cost, least)
        for at in np.flatnonzero((loss > worst[rows]) & (least > 0)).tolist():
            row = rows[at]
            notes[row] = _advice(law.name, gain_of_row[row], best[at] / own_intervals[row], loss[at])
            worst[row] = loss[at]
            fits_better[row] = gain_of_row[row] > AS_GOOD
    return notes, fits_better


def _with_a_better_law(fits: Fits) -> list[int]:
    """Return the samples of which a finding already says that another law fits far better."""
    return [
        sample
        for sample, findings in fits.samples.findings.items()
        if any(each.distribution for found in findings for each in found.finding.alternatives)
    ]


def verdicts(trials: TrialLaws, limits: Array) -> np.ndarray:
    """Say where the records leave open whether the plan is better than its opposite."""
    interval = trials.intervals
    low, high, least_saving, _ = limits
    notes = np.full(interval.size, "", object)
    level = f"within their {stated_percent(CONFIDENCE)} limits"
    cannot_show = f"the records cannot show that replacing early pays: {level}"
    for row in np.flatnonzero((interval < math.inf) & ((high == math.inf) | (least_saving < 0))).tolist():
        notes[row] = f"{cannot_show}, {_worst_case(-least_saving[row])}"
    notes[(interval < math.inf) & (high == math.inf) & _allows_a_dying_hazard(trials)] = (
        "the limits include running to failure, for the records cannot rule out a failure rate that dies "
        f"away at great ages; if wear is known to go on, {option('distribution', 'weibull')} leaves that out"
    )
    notes[(interval == math.inf) & (low < math.inf)] = (
        f"the records cannot rule out that replacing early pays: {level}, it may"
    )
    return notes


def _allows_a_dying_hazard(trials: TrialLaws) -> np.ndarray:
    """Mark the rows of repaired machines whose limits range over a law that their plan does not trust."""
    selection = trials.selection
    is_allowed = np.zeros(len(selection.samples), bool)
    for law, drops in selection.allowed_laws(CONFIDENCE):
        if dies_away(law):
            is_allowed |= (drops > 0) & selection.is_repaired
    return np.logical_and.reduceat(is_allowed, trials.fits.starts[:-1])[trials.assets]


def _worst_case(loss: float) -> str:
    if not loss > 0:
        return "running to failure may be best"
    if loss < _COUNTLESS:
        return f"this interval may cost up to {_more(loss)} running to failure"
    return "this interval may cost far more than running to failure"


def _more(loss: float) -> str:
    """Word a share by which one cost exceeds another."""
    return f"{percent(loss, 0)} more than" if loss < 1 else f"{figure(1 + loss, 2)} times as much as"


def _advice(name: str, gain: float, factor: float, loss: float) -> str:
    """Describe a rival law whose AIC is lower by `gain`."""
    extremes = {math.inf: "running to failure", 0: "replacing early"}
    advice = extremes.get(factor) or f"{figure(factor, 2)} times this interval"
    cost = f"if that law is right, this plan costs {_more(loss)} the best one"
    if gain <= AS_GOOD:
        return f"the {name} law fits about as well, but advises {advice}; {cost}"
    better = "far better" if gain > FAR_BETTER else "better"
    return (
        f"the {name} law fits {better}, by {gain:,.0f} in AIC, and advises {advice}; {cost}; "
        f"{option('distribution', name)} plans with it"
    )
