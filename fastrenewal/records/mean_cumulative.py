"""The mean number of failures that a repaired unit has had by each age, estimated from a log with no law."""

import math
from typing import NamedTuple, Unpack

import numpy as np
import pandas as pd
from scipy import special

from .._core import checks
from .._core.checks import Array
from .._core.grouping import split_by
from .._core.notes import assume, tell
from .._core.questions import Answer, Offer, Question
from .._core.quoting import few, quoted
from .._core.spelling import Placeholder, option
from ..tables import ReaderOptions
from ..tables.opening import blaming
from ..tables.settings import reads_tables
from .lives import Lives
from .reading import asset_names, read_lives
from .sources.files import Sources

_DIGITS = 11  # Ages that agree so far are equal, but for rounding in their subtraction.
_FEWEST_HISTORIES = 10  # With fewer, 95 % limits hold less than nine times in ten.


class _Spans(NamedTuple):
    """Spans of age in which a `history` was watched, in order, each with the `failures` at its end."""

    history: np.ndarray
    start: Array
    end: Array
    failures: Array


@reads_tables
def mean_cumulative_function(
    source: Sources, *, confidence: float = 0.95, **reader: Unpack[ReaderOptions]
) -> pd.DataFrame:
    """Estimate from a log how many failures a unit has had, on average, by each age. It assumes no law.

    Nelson's estimate rises at each failure by 1/(the units watched at that age), so units may enter late
    and leave early. A curve that bends upwards shows that repairs leave wear behind.

    Age runs on through failures. It is 0 at an installation and after a planned replacement, from which the
    unit counts as another. Failures of a unit at one reading all count, unless ``merge_within`` is given;
    those at one date are one.

    Parameters
    ----------
    source : DataFrame, path, or a list of them
        A log of work or of readings, or running totals in a column for each machine.
    confidence : float
        The level of the limits. They hold at each age by itself, and are normal in the logarithm, with
        Lawless and Nadeau's variance, which allows for unlike units. They are too narrow at ages that only
        a few units reached, and NaN where no units differ.
    **reader
        What the table leaves open, as for `plan_fleet`.

    Returns
    -------
    DataFrame
        A row for each ``asset`` and each ``time`` at which it had a failure, with ``mcf, mcf_low,
        mcf_high``, and ``time_unit`` if that is known.

    Raises
    ------
    ValueError
        If the records are no log, or one of them is impossible.

    Warns
    -----
    InputWarning
        If an asset has fewer than ten units, their ages are not known, or none was watched at some ages.

    References
    ----------
    Nelson, "Recurrent Events Data Analysis for Product Repairs, Disease Recurrences, and Other Applications".

    Lawless and Nadeau, "Some simple robust methods for the analysis of recurrent events".

    Examples
    --------
    >>> import fastrenewal as fr
    >>> log = {"machine": list("AAABB"), "hours": [50, 90, 100, 70, 80]}
    >>> log["event"] = ["failure", "failure", "End", "failure", "End"]
    >>> fr.mean_cumulative_function(pd.DataFrame(log))[["time", "mcf"]].to_numpy().tolist()
    [[50.0, 0.5], [70.0, 1.0], [90.0, 2.0]]
    """
    confidence = checks.single("confidence", confidence, checks.fraction)
    lives = read_lives(source, **reader)
    with blaming(lives.table.title):
        _check_log(lives)
        if lives.covariates.shape[1]:
            assume(
                f"the mean cumulative function pools an asset's units, whatever their {option('covariates')}"
            )
        return steps_of(lives, np.arange(len(lives.units)), asset_names(lives, source), confidence)


def steps_of(lives: Lives, owners: np.ndarray, names: list[str], confidence: float) -> pd.DataFrame:
    """Return the table for some `owners` of a log, who have no bad record."""
    _check_counts(lives)
    spans = _spans_by_owner(lives, owners)
    _warn_of_limits(lives, owners, spans, names)
    return _table(lives, spans, names, confidence)


def _check_log(lives: Lives) -> None:
    if "history" not in lives.frame:
        raise Question(
            "the mean cumulative function needs a log of each unit's failures, "
            "and these records were read as separate lives",
            [Answer("the times are dates or running totals within each unit", {"layout": "log"})],
        )
    if lives.faults:
        raise ValueError(next(iter(lives.faults.values())))


def _check_counts(lives: Lives) -> None:
    if (lives.columns["count"] != 1).any():
        header = lives.table.headers["count"]
        raise Question(
            f"each entry of the log must be of one unit, but column {quoted(header)} counts others",
            [Answer("each entry is one event", {"ignore": [header]})],
        )


def _spans_by_owner(lives: Lives, wanted: np.ndarray) -> dict[int, _Spans]:
    """Return the spans of each `wanted` owner that had a failure."""
    frame = lives.frame[lives.frame.owner.isin(wanted) & (lives.frame.time > lives.frame.entry)]
    frame = frame.iloc[np.lexsort((frame.start, frame.history))]
    age = frame.start_age * (frame.time / (frame.end - frame.start))  # In the unit of the times.
    are_ties_one = "date" in lives.table or lives.table.options.get("merge_within") is not None
    failures = (frame.event if are_ties_one else frame.failures).to_numpy(float)
    history, owners = frame.history.to_numpy(), frame.owner.to_numpy()
    ages = np.array([age + frame.entry, age + frame.time])
    spans = {}
    for rows in split_by(owners):
        if failures[rows].any():
            start, end = ages[:, rows].round(_DIGITS - math.ceil(math.log10(ages[:, rows].max())))
            spans[int(owners[rows[0]])] = _Spans(history[rows], start, end, failures[rows])
    return spans


def _table(lives: Lives, spans: dict[int, _Spans], names: list[str], confidence: float) -> pd.DataFrame:
    estimates = [_estimate(each) for each in spans.values()]
    time, mcf, variance = np.hstack([np.empty((3, 0)), *estimates])
    owners = np.repeat(np.array(list(spans), int), [each.shape[1] for each in estimates])
    relative_variance = variance / mcf**2
    relative_error = np.sqrt(np.where(relative_variance > 10.0**-_DIGITS, relative_variance, math.nan))
    factor = np.exp(special.ndtri((1 + confidence) / 2) * relative_error)
    table = pd.DataFrame({"asset": np.array(names, object)[owners], "time": time, "mcf": mcf})
    table = table.assign(mcf_low=mcf / factor, mcf_high=mcf * factor)
    if any(lives.units.values()):
        table["time_unit"] = np.array([str(unit or "") for unit in lives.units.values()], object)[owners]
    return table


def _estimate(spans: _Spans) -> Array:
    """Return, as three rows, the ages of the failures, and the estimate and its variance at each.

    The variance is the sum of the histories' squared residuals. At each age, the residual of a watched
    history grows by (its failures − the mean)/(the number watched). Running sums of both terms give every
    residual without a table of histories by ages.
    """
    has_failed = spans.failures > 0
    ages, step = np.unique(spans.end[has_failed], return_inverse=True)
    first, stop = (np.searchsorted(ages, each, side="right") for each in (spans.start, spans.end))
    first[has_failed] = np.minimum(first[has_failed], step)  # A span may have been rounded to nothing.

    def sum_of_watched(values: Array) -> Array:
        changes = np.bincount(first, values, ages.size + 1) - np.bincount(stop, values, ages.size + 1)
        return changes.cumsum()[:-1]

    watched, failures = sum_of_watched(np.ones(first.size)), spans.failures[has_failed]
    mean = np.bincount(step, failures) / watched
    expected = np.append(0.0, np.cumsum(mean / watched))  # Before each age.

    gains = expected[first] - expected[stop]
    gains[has_failed] += failures / watched[step]
    at_start = pd.Series(gains).groupby(spans.history).cumsum().to_numpy() - gains
    offsets = at_start + expected[first]  # Within a span, the residual is this less `expected`.
    of_watched = sum_of_watched(offsets) - watched * expected[:-1]
    of_failed = np.bincount(step, failures * (offsets[has_failed] - expected[step]))

    products = (of_failed - mean * of_watched) / watched
    squares = (np.bincount(step, failures**2) - watched * mean**2) / watched**2
    return np.array([ages, mean.cumsum(), np.cumsum(2 * products + squares)])


def _warn_of_limits(lives: Lives, wanted: np.ndarray, spans: dict[int, _Spans], names: list[str]) -> None:
    title = lives.table.title

    def of(owners: list[int]) -> str:
        return f" of {few(names[owner] for owner in owners)}" if len(names) > 1 else ""

    if unfailed := [owner for owner in wanted.tolist() if owner not in spans]:
        tell(f"{title}: there are no rows where the log{of(unfailed)} has no failure")
    if unknown := lives.frame.unit[~lives.frame.is_age_known].nunique():
        assume(
            f"{title}: the log does not say when {unknown:,} of its units were new, "
            "so their ages count from their first entries",
            Offer("a column has the dates", {"columns": {"installed": Placeholder("HEADER")}}),
        )
    if small := [owner for owner, each in spans.items() if np.unique(each.history).size < _FEWEST_HISTORIES]:
        assume(
            f"{title}: the limits{of(small)} come from the differences among fewer than "
            f"{_FEWEST_HISTORIES} units, so they are too narrow; a single unit has none"
        )
    if broken := [owner for owner, each in spans.items() if _has_unwatched_ages(each)]:
        assume(
            f"{title}: at some ages no unit{of(broken)} was watched, so the mean cumulative function lacks "
            "the failures at those ages"
        )


def _has_unwatched_ages(spans: _Spans) -> bool:
    watched_until = np.append(0.0, np.sort(spans.end)[:-1])
    return bool((np.sort(spans.start) > watched_until).any())
