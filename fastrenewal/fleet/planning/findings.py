"""What the checks found in a fleet's records, with the plan that each row would have otherwise."""

import math
from collections import defaultdict
from collections.abc import Iterator
from itertools import islice

import numpy as np

from ..._core.questions import Note
from ..._core.rounding import figure, percent
from ...policies.result import saving
from ...records.checks.review import Refit, warn_of
from ..fitted.confidence import ConfidenceRegions
from ..fitted.fits import Fits, RowLaws, laws_of
from .stages import Plan


@np.errstate(all="ignore")
def state_findings(plan: Plan, fits: Fits) -> np.ndarray:
    """Warn of the findings, with the figures of an asset's first row. Return what to say of every row."""
    findings, places = fits.samples.findings, plan.fleet.places
    texts = np.full(len(plan.fleet.table), "", object)
    asset_of_sample = fits.owners.searchsorted(fits.samples.owners)
    samples_of: dict[int, list[int]] = defaultdict(list)
    for sample in findings:
        samples_of[asset_of_sample[sample]].append(sample)
    affected = np.flatnonzero(fits.recorded[places] & np.isin(fits.asset[places], list(samples_of)))
    assets = fits.asset[places][affected]
    first, kind = plan.fleet.rows[affected].kinds(assets)
    cases = [(row, samples_of[asset]) for row, asset in zip(affected[first], assets[first], strict=True)]
    trials = [
        (row, sample, refit)
        for row, samples in cases
        for sample in samples
        for found in findings[sample]
        for refit in found.refits
    ]
    consequences = _consequences(plan, fits, trials)

    warned: dict[int, list[Note]] = {}
    by_kind = []
    for _, samples in cases:
        notes = {
            sample: [each.note(list(islice(consequences, len(each.refits)))) for each in findings[sample]]
            for sample in samples
        }
        by_kind.append("; ".join(fits.about(at, str(note)) for at, own in notes.items() for note in own))
        warned = notes | warned
    texts[places[affected]] = np.array(by_kind, object)[kind]
    warn_of(
        {
            fits.samples.title(sample): warned.get(sample) or [each.note() for each in found]
            for sample, found in findings.items()
        }
    )
    return texts


def _consequences(plan: Plan, fits: Fits, trials: list[tuple[int, int, Refit]]) -> Iterator[str]:
    """Say what would be best for each of some valid rows by itself, if a sample had another fit."""
    words = np.full(len(trials), "", object)
    fitted = [at for at, (*_, refit) in enumerate(trials) if refit.exists]
    if fitted and plan.request.needs_costs:  # Advice must not rest on stand-in costs.
        rows, samples, refits = zip(*(trials[at] for at in fitted), strict=True)
        assets = fits.asset[plan.fleet.places[list(rows)]]
        never = np.full(len(rows), math.inf)
        regions = ConfidenceRegions(
            plan.fleet.rows[np.array(rows)], fits, assets, never, plan.request.threads or 1
        )
        laws = _laws_with(fits, assets, samples, refits)
        best, least, _, baseline = regions.under(np.arange(len(rows)), laws, never)
        words[fitted] = list(map(_advice, best, saving(least, baseline)))
    return iter(words)


def _laws_with(
    fits: Fits, assets: np.ndarray, samples: tuple[int, ...], refits: tuple[Refit, ...]
) -> RowLaws:
    """Return the law of each asset, with a refit in place of one of its samples."""
    selection = fits.samples.selection
    modes = np.concatenate([fits.modes_of(asset) for asset in assets])
    starts = np.append(0, np.diff(fits.starts)[assets].cumsum())
    chosen, parameters = selection.chosen[modes], selection.parameters[:, modes]
    further = max(refit.parameters.size for refit in refits) - len(parameters)  # Of a law that fits better.
    parameters = np.pad(parameters, ((0, max(further, 0)), (0, 0)))
    for at, refit in zip(starts[:-1] + samples - fits.starts[assets], refits, strict=True):
        chosen[at] = refit.law
        parameters[: refit.parameters.size, at] = refit.parameters
        parameters[0, at] = refit.parameters[0].clip(*sorted(selection.laws[refit.law].plannable_shapes))
    return laws_of(starts, chosen, parameters)


def _advice(interval: float, share_saved: float) -> str:
    if interval == math.inf:
        return ", and running to failure is best"
    if math.isnan(interval):
        return ", and no interval meets the row's limits"
    if math.isnan(share_saved):
        return f", and the best interval is {figure(interval)}"
    return f", and the best interval is {figure(interval)}, which saves {percent(share_saved)}"
