"""A table with the fit of each asset in a table of records, or the cause of there being none."""

import math
import os
from collections.abc import Sequence
from numbers import Real
from pathlib import Path
from typing import Unpack

import numpy as np
import pandas as pd

from .. import plots
from .._core import checks
from .._core.checks import Array
from .._core.notes import recording, tell
from .._core.option_names import FitBy, FittedLawName, RepairName
from .._core.questions import Answer, Question
from .._core.rounding import figure
from .._core.spelling import option
from ..fitting import cautions
from ..fitting.fit import Fit
from ..fitting.lifetime import fit_at
from ..fitting.selection import laws_tried
from ..lifetimes.named import CANDIDATES, WEIBULL, checked_choice
from ..plots.levels import FitByLevel
from ..tables import ReaderOptions
from ..tables.opening import Source, blaming
from ..tables.settings import reads_tables
from .asset_fits import AssetFits
from .checks.review import warn_of
from .covariates.figures import effects_of, fits_by_level, with_effects
from .reading import asset_names, read_lives
from .repair_plot import RESTORATIONS, plot_repairs

_MOST_PANELS = 12


@reads_tables
def fit_records(
    source: Source | Sequence[Source],
    *,
    distribution: FittedLawName = "weibull",
    by: FitBy | None = None,
    shape: float | None = None,
    repair: RepairName = "new",
    kijima: int = 1,
    confidence: float = 0.95,
    plot: str | os.PathLike[str] | None = None,
    **reader: Unpack[ReaderOptions],
) -> pd.DataFrame:
    """Fit a law to each asset in a table of failure records, as `fit_lifetime` does.

    Parameters
    ----------
    source : DataFrame, path, or a list of them
        In any layout that `read_records` takes. Records that name no asset take the name of the first file.
    distribution, shape
        As for `fit_lifetime`.
    by : {"mode"}, optional
        Fit each failure mode of an asset by itself, with the failures of other modes as survivors.
    repair : {"new", "minimal", "imperfect"}
        What the repair of a failure in a log does. It leaves the unit as good as new; or as old as it was,
        which for a Weibull law is the Crow-AMSAA model; or it removes a share of the age, the *restoration*,
        which is fitted too. A planned replacement or an installation always makes the unit new.
    kijima : {1, 2}
        Whether an imperfect repair removes its share of the age gained since the last one, or of all age.
    confidence : float
        The level of the intervals.
    plot : path, optional
        A .png, .svg or .pdf file for the probability plots of the first 12 fits. Under minimal or imperfect
        repair, unless by mode, it has the mean cumulative function against the three models of a repair.
        A fit with covariates has a probability plot by level for each of them.
    **reader
        What the table leaves open, as for `plan_fleet`. With ``covariates``, a list of headers, ln scale is
        linear in those columns of numbers or categories, and each asset has one shape.

    Returns
    -------
    DataFrame
        A row for each ``asset``, or each ``mode`` of it: its ``shape, scale, b10``, each with its interval as
        ``_low`` and ``_high``, then ``failures, units, log_likelihood, message, distribution, aic``, and
        ``time_unit`` if that is known. "best" adds ``runners_up``, which says how much higher each other
        law's AIC is, and is negative for one that was passed over.
        A law's further parameters, such as ``failure_free_time``, follow ``b10``.
        A row that has no fit has only a message, which says why. A log adds
        ``trend_p_value``, from the likelihood ratio of repaired against new units. Imperfect repair adds
        ``restoration`` with its interval; the other intervals allow for it, and the AIC counts it.
        Covariates add the ``conditions`` at which the scale and the B10 life hold, and a factor on life for
        each effect, with ``_low``, ``_high`` and ``_p_value``: ``factor_load`` for a rise of 1 in a number,
        ``factor_model=B`` for a level against the one in ``conditions``.

    Raises
    ------
    ValueError
        If the table can be read in several ways that give different fits. It names the option for each.

    Warns
    -----
    InputWarning
        For each assumption about the table, and each sign that a fit may mislead: a few records carry it,
        an unused column explains the lives, another kind of repair explains the log better, or the law does
        not fit. The asset's ``message`` has these signs too, each with the fit that there would be otherwise.

    References
    ----------
    Kijima, "Some results for repairable systems with general repair".

    Examples
    --------
    >>> import fastrenewal as fr
    >>> records = pd.DataFrame({"hours": [120, 340, 610, 800], "event": list("FFFS"), "count": [1, 1, 1, 3]})
    >>> fr.fit_records(records)[["shape", "scale", "time_unit"]].round(2)
       shape    scale time_unit
    0   1.19  1059.14     hours
    """
    confidence = checks.single("confidence", confidence, checks.fraction)
    checked_choice(distribution, shape)
    restoration = _checked_repair(repair, kijima, by)
    lives = read_lives(source, **reader)
    with blaming(lives.table.title):
        if restoration != 1 and "unit" not in lives.frame:
            raise Question(
                f"{option('repair', repair)} needs a log, which follows each machine through its repairs; "
                "these records were read as the lives of separate units",
                [Answer("the times are dates or running totals within each unit", {"layout": "log"})],
            )
        owners = np.arange(len(lives.units))
        fits = AssetFits(
            lives,
            owners,
            distribution,
            shape,
            by,
            restoration=restoration,
            kijima=kijima,
            covariates=list(lives.covariates),
        )
    warn_of({fits.title(sample): [each.note() for each in found] for sample, found in fits.findings.items()})
    names = asset_names(lives, source)
    keys = {"asset": np.array(names, object)[fits.owners]} | ({"mode": fits.modes} if fits.by_mode else {})
    table = pd.DataFrame(keys | _figures(fits, confidence))
    if any(lives.units.values()):
        table["time_unit"] = np.array([str(unit or "") for unit in lives.units.values()], object)[fits.owners]
    if lives.covariates.shape[1]:
        with recording() as reading:
            reading.effects = effects_of(fits, confidence)
        table = with_effects(table, fits, reading.effects)
    fitted = fits.selection.fitted
    if plot and fitted.size and repair != "new" and not (fits.by_mode or fits.covariates.models):
        plot_repairs(lives, fitted, names, Path(plot), distribution, shape, kijima, confidence)
    elif plot and fitted.size:
        _plot(fits, list(lives.units), confidence, lives.table.title, Path(plot))
    return table


def _checked_repair(repair: str, kijima: int, by: str | None) -> float:
    """Return the restoration, which is NaN if it is to be fitted."""
    restoration = RESTORATIONS[checks.choice("repair", repair, list(RESTORATIONS))]
    if isinstance(kijima, bool) or not isinstance(kijima, Real) or kijima not in (1, 2):
        raise ValueError(f"{option('kijima')} must be 1 or 2, got {kijima!r}")
    if kijima == 2 and not math.isnan(restoration):
        tell(
            f"{option('kijima', 2)} bears only on the trend test without {option('repair', 'imperfect')}",
            key=True,
        )
    if by == "mode" and math.isnan(restoration):
        raise ValueError(
            f"{option('repair', 'imperfect')} cannot be fitted with {option('by', 'mode')}, "
            "since a machine's modes share one restoration; leave out one of the two"
        )
    return restoration


def _plot(fits: AssetFits, names: list[str], confidence: float, title: str, path: Path) -> None:
    fitted = fits.selection.fitted
    drawn: dict[str, Fit | FitByLevel] = {}
    shown = 0
    for at in fitted.tolist():
        name = [names[fits.owners[at]], fits.modes[at]]
        model = fits.covariates.models.get(at)
        panels = fits_by_level(model) if model else {"": fit_at(fits.selection, at)}
        if drawn and len(drawn) + len(panels) > _MOST_PANELS:
            break
        drawn |= {": ".join(filter(None, [*name, label])): panel for label, panel in panels.items()}
        shown += 1
    only = drawn.get("") if len(drawn) == 1 else None
    drawing = plots.probability_plot(
        only if isinstance(only, Fit) else drawn, confidence=confidence, title=title
    )
    plots.save(drawing, path)
    if shown < fitted.size:
        tell(f"the plot shows the first {shown} of {fitted.size:,} fits", key=True)


def _figures(fits: AssetFits, confidence: float) -> dict[str, object]:
    selection, samples = fits.selection, fits.selection.samples
    shapes, b10 = fits.shape_intervals(confidence), selection.quantile(0.1)
    columns: dict[str, object] = {"shape": selection.shape, "shape_low": shapes[0], "shape_high": shapes[1]}
    for name, ages, share in ("scale", selection.scale, None), ("b10", b10, 0.1):
        low, high = fits.age_intervals(share, confidence)
        columns |= {name: ages, f"{name}_low": low, f"{name}_high": high}
    law = selection.laws[selection.chosen[0]] if len(samples) else WEIBULL  # No candidate has further ones.
    for place, (further, values) in enumerate(law.further_figures(selection.parameters).items()):
        low, high = fits.further_intervals(place, confidence)
        columns |= {further.name: values, f"{further.name}_low": low, f"{further.name}_high": high}
    restorations = None
    if fits.fits_restoration.any():
        restorations = np.where(fits.causes == "", fits.restoration_intervals(confidence), math.nan)
        low, high = restorations
        columns |= {"restoration": fits.restoration, "restoration_low": low, "restoration_high": high}
    messages = _messages(
        fits, fits.unclear_wear(shapes, confidence), _remarks(fits, b10, restorations, confidence)
    )
    has_fit = fits.causes == ""
    log_likelihood, aic, aics = selection.log_likelihood.copy(), selection.aic.copy(), selection.aics.copy()
    for sample, model in fits.covariates.models.items():
        log_likelihood[sample], aic[sample] = model.regression.log_likelihood, model.aic
        aics[:, sample] = [model.aics.get(law, math.nan) for law in laws_tried(selection.distribution)]
    columns |= {
        "failures": pd.array(np.where(has_fit, samples.failures, math.nan), "Int64"),
        "units": pd.array(np.where(has_fit, fits.units, math.nan), "Int64"),
        "log_likelihood": log_likelihood,
        "message": messages,
        "distribution": np.where(has_fit, selection.trait("name").astype(object), ""),
        "aic": aic,
    }
    if fits.is_log:
        columns["trend_p_value"] = fits.trend_p_values()
    if selection.is_best:
        columns["runners_up"] = list(map(_runners_up, (aics - aic).T, selection.trait("name")))
    return columns


def _remarks(fits: AssetFits, b10: Array, restorations: Array | None, confidence: float) -> list[list[str]]:
    """Say what each fit leaves open, apart from wear. `restorations` has the limits of any fitted ones."""
    selection = fits.selection
    remarks: list[list[str]] = [[] for _ in fits.causes]
    for sample, note in selection.passed_over().items():
        remarks[sample].append(note)
    for sample, notes in fits.covariates.remarks.items():
        remarks[sample] += notes
    if restorations is not None:
        for notes, low, high in zip(remarks, *restorations, strict=True):
            notes.extend(filter(None, [cautions.unclear_repair(low, high, confidence)]))
    scale_ages = np.where(selection.trait("scale_is_an_age"), selection.scale, math.nan)
    ages = np.column_stack([scale_ages, b10, selection.earliest, selection.samples.oldest]).tolist()
    for notes, own_ages in zip(remarks, ages, strict=True):
        notes += cautions.extrapolations(*own_ages)
    return remarks


def _messages(fits: AssetFits, of_wear: list[list[str]], remarks: list[list[str]]) -> list[str]:
    """Join what the checks found with the remarks. The terminal gets the remarks by themselves."""
    of_samples = list(zip(fits.causes, of_wear, remarks, strict=True))
    messages = [cause or "; ".join(wear + notes) for cause, wear, notes in of_samples]
    with recording() as reading:
        reading.gists = [cause or "; ".join(notes) for cause, _, notes in of_samples]  # Wear is said first.
        reading.remarks = messages.copy()
    for sample, findings in fits.findings.items():
        found = [str(each.note()) for each in findings]
        messages[sample] = "; ".join(filter(None, [*found, messages[sample]]))
    selection = fits.selection
    is_minimal_repair = (fits.causes == "") & (fits.restoration == 0) & ~fits.fits_restoration
    for at in np.flatnonzero(is_minimal_repair & (selection.trait("name") == WEIBULL.name)):
        model = _crow_amsaa(selection.shape[at], selection.scale[at])
        messages[at] = "; ".join(filter(None, [messages[at], model]))
    return messages


@np.errstate(all="ignore")
def _crow_amsaa(shape: float, scale: float) -> str:
    """Name a Weibull law under minimal repair as its users do."""
    return (
        "this is the Crow-AMSAA model, in which a machine expects lambda * age^beta failures: "
        f"beta {figure(shape)}, lambda {np.power(scale, -shape):.4g}"
    )


def _runners_up(excesses: Array, chosen: str) -> str:
    ranked = ((CANDIDATES[at].name, excesses[at]) for at in np.argsort(excesses, kind="stable"))
    return ", ".join(
        f"{name} {excess:+.2f}" for name, excess in ranked if name != chosen and not math.isnan(excess)
    )
