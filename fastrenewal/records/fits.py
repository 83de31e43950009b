"""One Weibull fit for each asset in a table of records, or the cause of there being none."""

import os
from collections.abc import Iterable
from functools import partial
from itertools import islice
from pathlib import Path
from typing import Unpack

import pandas as pd

from .. import plots
from .._core import checks
from .._core.progress import progress
from .._core.reading import assume, few, listing, recording, tell
from ..fitting.weibull import WeibullFit, extrapolations, fit_observations
from ..tables import ReaderOptions
from ..tables.by_row import ByRow
from ..tables.names import likeness, tidy
from ..tables.reading import Source, blaming, check_pointers, open_table
from .columns import COLUMNS
from .lives import Lives

_ESTIMATES = ("shape", "scale", "b10")
_MOST_PANELS = 12
_ABSURD_SHAPE = 50

Outcome = WeibullFit | str  # A fit, or why there is none.


def read_lives(source: Source, **options: Unpack[ReaderOptions]) -> Lives:
    """Read a table of records. With no column ``asset``, all belong to the option's asset, or else to ""."""
    with recording():
        table = open_table(source, COLUMNS, options, "the records")
        check_pointers(options, table)
        with blaming(table.title):
            lives = Lives(table, partial(one_spelling, nameless=options.get("asset") or ""), as_asked=True)
        if units := list(dict.fromkeys(str(unit) for unit in lives.units.values() if unit)):
            tell(f"times are in {listing(units[:4])}")
        else:
            tell("times are in the table's own unit, which it does not name; --time-unit names it")
        return lives


def one_spelling(names: pd.Series, nameless: str = "") -> pd.Series:
    """Give names that differ only in letter case or spacing their first spelling."""
    spellings = ByRow.of(names)
    first: dict[str, str] = {}
    merged = spellings.map(lambda name: first.setdefault(likeness(name), name) or nameless)
    if changed := [name for name in spellings.values if tidy(name) != tidy(first[likeness(name)])]:
        assume(f"took {few(changed)} in the records to be {few(first[likeness(name)] for name in changed)}")
    return pd.Series(merged.array(object).repeat(len(names) // merged.codes.size), names.index, object)


def fit_assets(lives: Lives, assets: Iterable[str]) -> dict[str, Outcome]:
    """Fit each of the named assets. A bad record costs its own asset the fit, and no other."""
    outcomes: dict[str, Outcome] = dict.fromkeys(assets, "")
    with progress("Fitting", len(outcomes)) as advance:
        for asset in outcomes:
            try:
                outcomes[asset] = fit_observations(lives.observations(asset))
            except ValueError as error:
                outcomes[asset] = str(error)
            advance(1)
    return outcomes


def fit_records(
    source: Source,
    *,
    confidence: float = 0.95,
    plot: str | os.PathLike[str] | None = None,
    **reader: Unpack[ReaderOptions],
) -> pd.DataFrame:
    """Fit a Weibull law to each asset in a table of failure records, as `fit_weibull` does.

    Parameters
    ----------
    source : DataFrame or path
        With a column ``time``, and optionally ``event, count, entry, last_working, asset``. Records that
        name no asset take the name of their file.
    confidence : float
        The level of the two-sided intervals.
    plot : path, optional
        A .png, .svg or .pdf file for the probability plots of the first 12 fits.
    **reader
        What the table leaves open, as for `plan_fleet`.

    Returns
    -------
    DataFrame
        A row for each ``asset``: its ``shape, scale, b10``, each with its interval as ``_low`` and
        ``_high``, then ``failures, units, log_likelihood, message``, and ``time_unit`` if that is known. An
        asset that has no fit has only a message, which says why.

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
    lives = read_lives(source, **reader)
    outcomes = fit_assets(lives, lives.rows)
    table = _fits_table(outcomes, confidence, lives)
    fits = {asset: each for asset, each in outcomes.items() if isinstance(each, WeibullFit)}
    if plot and fits:
        drawn = dict(islice(fits.items(), _MOST_PANELS))
        plots.save(plots.probability_plot(drawn, confidence=confidence, title=lives.table.title), Path(plot))
        if len(drawn) < len(fits):
            tell(f"the plot shows the first {len(drawn)} of {len(fits):,} fits")
    return (
        table.assign(asset=Path(source).stem)
        if "" in outcomes and not isinstance(source, pd.DataFrame)
        else table
    )


def shape_doubt(fit: WeibullFit, interval: tuple[float, float], confidence: float) -> list[str]:
    """Return a caution if the shape's confidence interval leaves it open whether the asset wears out.

    So too if the shape is absurd.
    """
    low, high = interval
    if fit.shape > _ABSURD_SHAPE:
        return [
            f"a shape of {fit.shape:.0f} means an all but fixed life: "
            "the times may be dates or readings, not ages"
        ]
    if not low <= 1 <= high:
        return []
    return [
        f"with {fit.failures:,} failure{'s' * (fit.failures != 1)} it is unclear whether the shape exceeds 1 "
        f"({100 * confidence:g}% confidence interval {low:.3g} to {high:.3g})"
    ]


def _fits_table(outcomes: dict[str, Outcome], confidence: float, lives: Lives) -> pd.DataFrame:
    """Return one row for each asset: its estimates with their intervals, a message, and any unit of time."""
    rows = []
    with progress("Finding confidence intervals", len(outcomes)) as advance:
        for asset, outcome in outcomes.items():
            figures = {"message": outcome} if isinstance(outcome, str) else _figures(outcome, confidence)
            rows.append({"asset": asset} | figures)
            advance(1)
    estimates = [name + end for name in _ESTIMATES for end in ("", "_low", "_high")]
    table = pd.DataFrame(
        rows, columns=["asset", *estimates, "failures", "units", "log_likelihood", "message"]
    )
    if any(lives.units.values()):
        table["time_unit"] = [str(lives.units[asset] or "") for asset in outcomes]
    return table.astype({"failures": "Int64", "units": "Int64"})


def _figures(fit: WeibullFit, confidence: float) -> dict[str, float | str]:
    figures = {name: getattr(fit, name) for name in (*_ESTIMATES, "failures", "units", "log_likelihood")}
    for name in _ESTIMATES:
        figures[f"{name}_low"], figures[f"{name}_high"] = getattr(fit, f"{name}_interval")(confidence)
    doubt = shape_doubt(fit, (figures["shape_low"], figures["shape_high"]), confidence)
    return figures | {"message": "; ".join(doubt + extrapolations(fit))}
