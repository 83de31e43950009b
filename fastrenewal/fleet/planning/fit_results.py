"""The columns and the messages that say how far a plan from records can be trusted."""

import math
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..._core.checks import Array
from ..._core.notes import tell
from ...fitting.cautions import beyond_records, unclear_repair
from ...lifetimes.named import WEIBULL, WEIBULL_MIXTURE
from ...reports.wording import CROW_AMSAA
from ...tables.columns import letters
from ..covariates.limits import limits_at_conditions
from ..fitted.confidence import ConfidenceRegions
from ..fitted.fits import CONFIDENCE, Fits
from ..fitted.verdicts import rivals, verdicts
from .stages import Plan

LIMITS = ("interval_ci_low", "interval_ci_high", "saving_ci_low", "saving_ci_high")


class WeighedFits(NamedTuple):
    """The valid rows' `limits`, `notes` and the notes' `gists`, and `columns` for every row of the table."""

    limits: dict[str, Array]
    notes: list[tuple[np.ndarray, np.ndarray]]  # Positions among the valid rows, and a text for each.
    gists: list[tuple[np.ndarray, np.ndarray]]
    columns: dict[str, Any]
    models: np.ndarray  # For every row, what its fit is also known as, or "".


@np.errstate(all="ignore")
def weigh_fits(plan: Plan, fits: Fits) -> WeighedFits:
    """Say how far the records bear out a plan."""
    rows, places, request = plan.fleet.rows, plan.fleet.places, plan.request
    planned, own = plan.tied.schedule.interval, plan.optima.schedule.interval
    recorded = np.flatnonzero(fits.recorded[places])
    assets = fits.asset[places][recorded]
    conditions = [fits.conditions.kind[places][recorded]] if fits.conditions else []
    first, kind = rows[recorded].kinds(assets, planned[recorded], *conditions)
    distinct, assets = recorded[first], assets[first]
    intervals = planned[distinct]

    regions = ConfidenceRegions(rows[distinct], fits, assets, intervals, request.threads or 1)
    if fits.conditions:
        found = limits_at_conditions(regions, fits.conditions, places[distinct], request.threads or 1)
    else:
        found = regions.limits()
    limits = np.full((len(LIMITS), len(rows)), math.nan)
    limits[:, recorded] = found[:, kind]

    shape_limits = fits.samples.shape_intervals(CONFIDENCE)
    restoration_limits = _restoration_limits(fits)
    unclear_repairs = [unclear_repair(low, high, CONFIDENCE) for low, high in restoration_limits.T[assets]]
    is_left_out = np.isinf(intervals) & np.isfinite(own[distinct])  # By a budget, or by the visits.
    verdict = np.where(is_left_out, "", verdicts(regions, found))
    rival, fits_better = rivals(regions, own[distinct], request.tolerance)
    in_scales = intervals / rows.scale[distinct]
    unclear_wear = fits.samples.unclear_wear(shape_limits, CONFIDENCE)
    cautions = _cautions(fits, unclear_wear, assets, in_scales)
    notes = [(recorded, each[kind]) for each in (verdict, rival, cautions)]
    # A verdict sums up the unclear wear, and any rival that fits no better.
    is_open = verdict != ""
    rival = np.where(is_open & ~fits_better, "", rival)
    cautions[is_open] = _cautions(fits, [[] for _ in unclear_wear], assets[is_open], in_scales[is_open])
    gists = [(recorded, each[kind]) for each in (verdict, rival, cautions)]
    further = [(recorded, np.array(unclear_repairs, object)[kind])]
    if "distribution" in plan.fleet.table:
        typed_laws = plan.fleet.table.text("distribution")
        further.append((recorded, _replaced_laws(fits, typed_laws, places[recorded])))
    columns = _columns(fits, shape_limits, restoration_limits)
    named_limits = dict(zip(LIMITS, limits, strict=True))
    return WeighedFits(named_limits, notes + further, gists + further, columns, _models(plan, fits))


def _columns(fits: Fits, shape_limits: Array, restoration_limits: Array) -> dict[str, Any]:
    first = fits.starts[:-1]
    low, high = np.where(np.diff(fits.starts) == 1, shape_limits[:, first], math.nan)
    failures = np.diff(np.append(0, fits.samples.selection.samples.failures.cumsum())[fits.starts])
    columns = {
        "failures": pd.array(fits.by_row(np.where(fits.laws.scale > 0, failures, math.nan)), "Int64"),
        "shape_low": fits.by_row(low),
        "shape_high": fits.by_row(high),
    }
    if fits.fits_restoration.any():
        low, high = restoration_limits
        columns |= {"restoration_low": fits.by_row(low), "restoration_high": fits.by_row(high)}
    return columns


def _restoration_limits(fits: Fits) -> Array:
    """Return the low and the high ends for each asset whose restoration was fitted, and NaN for others."""
    ends = fits.samples.restoration_intervals(CONFIDENCE)[:, fits.starts[:-1]]
    return np.where(fits.fits_restoration, ends, math.nan)


def _models(plan: Plan, fits: Fits) -> np.ndarray:
    is_minimal = fits.samples.is_log & (fits.samples.restoration[fits.starts[:-1]] == 0)
    is_crow_amsaa = fits.by_row(is_minimal & (fits.law_names() == WEIBULL.name), False)
    is_crow_amsaa &= plan.fleet.causes == ""
    if is_crow_amsaa.any():
        tell(CROW_AMSAA)
    return np.where(is_crow_amsaa, CROW_AMSAA, "").astype(object)


def _cautions(fits: Fits, unclear_wear: list[list[str]], assets: np.ndarray, in_scales: Array) -> np.ndarray:
    """Say what speaks against the fits of assets, whose intervals are given as multiples of their scales."""
    selection, notes = fits.samples.selection, []
    cautions = [own.copy() for own in unclear_wear]
    for number, note in selection.passed_over().items():
        cautions[number].append(note)
    for asset, multiple in zip(assets.tolist(), in_scales.tolist(), strict=True):
        numbers, scale = fits.modes_of(asset), fits.laws.scale[asset]
        # Running to failure has no interval, but its cost rests on the scale.
        answer = ("scale", scale) if math.isinf(multiple) else ("interval", multiple * scale)
        watched = selection.earliest[numbers[0]], selection.samples.oldest[numbers].max()
        is_an_age = math.isfinite(multiple) or selection.laws[selection.chosen[numbers[0]]].scale_is_an_age
        remarks = [
            beyond_records(*answer, *watched) if is_an_age else "",
            *(fits.about(number, caution) for number in numbers for caution in cautions[number]),
            fits.describe(asset) if len(numbers) > 1 else _components(fits, numbers[0]),
        ]
        notes.append("; ".join(filter(None, remarks)))
    return np.array(notes, object)


def _components(fits: Fits, number: int) -> str:
    """Describe a fit if it is a mixture, whose parameters a row has no columns for."""
    selection = fits.samples.selection
    if selection.laws[selection.chosen[number]] is not WEIBULL_MIXTURE:
        return ""
    shape, scale, second_shape, ratio, weight = selection.parameters[:, number]
    return (
        f"planned as a mixture: {100 * weight:.3g}% of the units have shape {shape:.4g} and scale "
        f"{scale:.6g}, and the rest shape {second_shape:.4g} and scale {ratio * scale:.6g}"
    )


def _replaced_laws(fits: Fits, typed_laws: pd.Series, places: np.ndarray) -> np.ndarray:
    pairs = list(zip(np.asarray(typed_laws)[places], fits.law_names()[fits.asset[places]], strict=True))
    notes = {
        (typed, law): f"the {law} law fitted to its records replaces the {typed} law"
        for typed, law in set(pairs)
        if typed and letters(typed) != letters(law)
    }
    return np.array([notes.get(pair, "") for pair in pairs], object)
