"""A table with the fit of each asset in a table of records, or the cause of there being none."""

import math
import os
from pathlib import Path
from typing import Unpack

import numpy as np
import pandas as pd

from .. import plots
from .._core import checks
from .._core.notes import tell
from ..fitting import cautions
from ..fitting.lifetime import fit_at
from ..fitting.selection import NAMES, Selection, checked_choice
from ..tables import ReaderOptions
from ..tables.opening import Source, blaming
from .asset_fits import AssetFits
from .reading import read_lives

_MOST_PANELS = 12


def fit_records(
    source: Source,
    *,
    distribution: str = "weibull",
    by: str | None = None,
    shape: float | None = None,
    confidence: float = 0.95,
    plot: str | os.PathLike[str] | None = None,
    **reader: Unpack[ReaderOptions],
) -> pd.DataFrame:
    """Fit a law to each asset in a table of failure records, as `fit_lifetime` does.

    Parameters
    ----------
    source : DataFrame or path
        In any layout that `read_records` takes. Records that name no asset take the name of their file.
    distribution, shape
        As for `fit_lifetime`.
    by : {"mode"}, optional
        Fit each failure mode of an asset by itself, with the failures of other modes as survivors.
    confidence : float
        The level of the intervals.
    plot : path, optional
        A .png, .svg or .pdf file for the probability plots of the first 12 fits.
    **reader
        What the table leaves open, as for `plan_fleet`.

    Returns
    -------
    DataFrame
        A row for each ``asset``, or each ``mode`` of it: its ``shape, scale, b10``, each with its interval as
        ``_low`` and ``_high``, then ``failures, units, log_likelihood, message, distribution, aic``, and
        ``time_unit`` if that is known. "best" adds ``runners_up``, which says how much higher each other
        law's AIC is. A row that has no fit has only a message, which says why.

    Raises
    ------
    ValueError
        If the table can be read in several ways that give different fits. It names the option for each.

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
    lives = read_lives(source, **reader)
    with blaming(lives.table.title):
        fits = AssetFits(lives, np.arange(len(lives.units)), distribution, shape, by)
    names = [name or ("" if isinstance(source, pd.DataFrame) else Path(source).stem) for name in lives.units]
    keys = {"asset": np.array(names, object)[fits.owners]} | ({"mode": fits.modes} if fits.by_mode else {})
    table = pd.DataFrame(keys | _figures(fits, confidence))
    if any(lives.units.values()):
        table["time_unit"] = np.array([str(unit or "") for unit in lives.units.values()], object)[fits.owners]
    if plot and (fitted := fits.selection.fitted).size:
        titles = np.array(list(lives.units), object)[fits.owners]
        drawn = {
            ": ".join(filter(None, [titles[at], fits.modes[at]])): fit_at(fits.selection, at)
            for at in fitted[:_MOST_PANELS].tolist()
        }
        plots.save(
            plots.probability_plot(
                drawn.get("", drawn) if len(drawn) == 1 else drawn,
                confidence=confidence,
                title=lives.table.title,
            ),
            Path(plot),
        )
        if len(drawn) < fitted.size:
            tell(f"the plot shows the first {len(drawn)} of {fitted.size:,} fits")
    return table


def _figures(fits: AssetFits, confidence: float) -> dict[str, object]:
    selection, has_fit = fits.selection, fits.causes == ""
    samples, shapes = selection.samples, fits.shape_intervals(confidence)
    estimates = {
        "shape": (selection.shape, *shapes),
        "scale": (
            selection.scale,
            *selection.figures(lambda law, at: law.age_interval(at, None, confidence)),
        ),
        "b10": (
            selection.quantile(0.1),
            *selection.figures(lambda law, at: law.age_interval(at, 0.1, confidence)),
        ),
    }
    notes = fits.cautions(shapes, confidence)
    ages = np.column_stack(
        [selection.scale, estimates["b10"][0], selection.earliest, samples.oldest]
    ).tolist()
    messages = [
        cause or "; ".join(own + cautions.extrapolations(*each))
        for cause, own, each in zip(fits.causes, notes, ages, strict=True)
    ]
    return {
        **{
            name + end: values
            for name, three in estimates.items()
            for end, values in zip(("", "_low", "_high"), three, strict=True)
        },
        "failures": pd.array(np.where(has_fit, samples.failures, math.nan), "Int64"),
        "units": pd.array(np.where(has_fit, samples.total(np.ones(1)), math.nan), "Int64"),
        "log_likelihood": selection.log_likelihood,
        "message": messages,
        "distribution": np.where(has_fit, np.array(NAMES, object)[selection.chosen], ""),
        "aic": selection.aic,
        **({"runners_up": _runners_up(selection)} if selection.is_best else {}),
    }


def _runners_up(selection: Selection) -> list[str]:
    excesses = (selection.aics - selection.aic).T
    return [
        ", ".join(f"{NAMES[at]} +{each[at]:.2f}" for at in np.argsort(each) if at != chosen and each[at] >= 0)
        for each, chosen in zip(excesses, selection.chosen, strict=True)
    ]
