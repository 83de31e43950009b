"""A records table as one Weibull fit for each asset, or the cause of there being none."""

import math
import unicodedata
from collections.abc import Iterable
from typing import Unpack

import numpy as np
import pandas as pd

from .._checks import Array
from .._progress import progress
from ..lifetimes.fitting import WeibullFit, extrapolations, fit_observations
from ..lifetimes.observations import Observations, event_code, faults
from ..tables import Column, ReaderOptions, Table, read_table
from ..tables.cells import notice
from ..tables.reading import Source
from .assets import COLUMNS as FLEET_COLUMNS

_TIMES = (
    *("hours", "hrs", "days", "weeks", "months", "years"),
    *("miles", "km", "kilometres", "kilometers", "cycles"),
    *("age", "life", "lifetime", "duration", "mileage", "time to failure", "ttf", "failure time"),
    *("run time", "operating time", "operating hours", "running hours"),
)
_ENTRIES = ("entry time", "entry age", "age at entry", "left truncation")
_LAST_CHECKS = ("last seen working", "last inspection", "last inspected", "last ok")
# An id or a tag in records names one unit, which is no type to fit.
_ASSETS = tuple(name for name in FLEET_COLUMNS[0].aliases if name not in ("id", "tag"))
COLUMNS = (
    Column("time", _TIMES, required=True, measures="time"),
    Column("event", ("status", "state", "outcome", "failed", "failure", "event type", "f/s"), numeric=False),
    Column("censored", ("suspended", "is censored", "right censored"), numeric=False),
    Column("entry", _ENTRIES, ambiguous=("start", "start time", "start age"), measures="time"),
    Column("count", ("quantity", "qty", "frequency", "freq", "number in state", "n")),
    Column("last_working", _LAST_CHECKS, measures="time"),
    Column("asset", _ASSETS, numeric=False),
)
_WHEN_EMPTY = {"time": math.nan, "entry": 0.0, "count": 1.0, "last_working": math.nan}
_ESTIMATES = ("shape", "scale", "b10")
_SHOWN_FAULTS = 3

Outcome = WeibullFit | str  # A fit, or why there is none.


class Histories:
    """The records of a table, by asset; without a column ``asset``, all belong to the asset "".

    A name that looks like one of the `known` names takes its spelling.
    """

    def __init__(self, table: Table, known: Iterable[str] = ()) -> None:
        self._table = table
        if not len(table.frame):
            raise ValueError("the records table has no rows")
        self._unused = [header for header in table.frame.columns if header not in table.headers]
        self._faults: list[tuple[str, np.ndarray, str]] = []
        self._columns = {"event": self._events()}
        self._columns |= {name: self._numbers(name, empty) for name, empty in _WHEN_EMPTY.items()}
        if self._unused:  # A count or an entry under a name that we do not know would change the fit.
            notice(f"not used in the records: column {', '.join(map(repr, self._unused))}")
        self._faults += faults(self._columns)
        self._bad = np.any([broken for _, broken, _ in self._faults], axis=0)
        names = (
            one_spelling(table.text("asset"), known) if "asset" in table else pd.Series("", table.frame.index)
        )
        self.rows: dict[str, np.ndarray] = names.groupby(names.to_numpy(object), sort=False).indices
        if "asset" in table and "" in self.rows:
            raise ValueError(f"row {table.row_numbers[self.rows[''][0]]} of the records: asset is missing")

    def fit(self, assets: list[str]) -> dict[str, Outcome]:
        """Fit each of the named assets. A bad record costs its own asset the fit, and no other."""
        outcomes = {}
        with progress("Fitting", len(assets)) as advance:
            for asset in assets:
                outcomes[asset] = self._fit(self.rows[asset])
                advance(1)
        return outcomes

    def _fit(self, rows: np.ndarray) -> Outcome:
        if (bad := rows[self._bad[rows]]).size:
            more = [f"and {bad.size - _SHOWN_FAULTS:,} more bad records"] if bad.size > _SHOWN_FAULTS else []
            return "; ".join([*map(self._fault, bad[:_SHOWN_FAULTS]), *more])
        records = Observations.of(**{name: values[rows] for name, values in self._columns.items()})
        try:
            return fit_observations(records)
        except ValueError as error:
            return str(error)

    def _fault(self, row: int) -> str:
        name, wanted = next((name, wanted) for name, broken, wanted in self._faults if broken[row])
        name = name if name in self._table else "censored"
        cell = self._table.frame[name].iloc[row]
        text = "" if pd.isna(cell) else str(cell).strip()
        cause = f"must be {wanted}, got {text!r}" if text else "is missing"
        return f"row {self._table.row_numbers[row]} of the records: {name} {cause}"

    def _numbers(self, name: str, empty: float) -> Array:
        if name not in self._table:
            return np.full(len(self._table.frame), empty)
        values = self._table.numbers(name)
        if (unread := np.isnan(values)).any():
            needed = self._columns["event"] == 1 if name == "last_working" else True
            filled = (self._table.text(name) != "").to_numpy(bool)
            self._faults.append((name, unread & filled & needed, "a number"))
        return np.where(unread, empty, values)

    def _events(self) -> Array:
        table = self._table
        if "event" in table:
            return self._codes("event")[0]
        if "censored" in table:  # Here 1 and yes mean a survivor, while F and S mean what they always do.
            codes, words = self._codes("censored")
            yes_or_no = words.str.fullmatch(r"[01]([.,]0*)?|y|yes|n|no|true|false", case=False)
            return np.where(yes_or_no.to_numpy(bool), 1 - codes, codes)
        for header in self._unused:
            if set(np.unique(self._codes(header)[0])) in ({0}, {0, 1}):
                raise ValueError(
                    f"the records have no column event, but {header} may be one; say --column "
                    f"'event={header}' if 1 means a failure, or --column 'censored={header}' if a survivor"
                )
        notice("the records have no column event, so each is read as a failure")
        return np.ones(len(table.frame))

    def _codes(self, name: str) -> tuple[Array, pd.Series]:
        words = self._table.text(name)
        places, distinct = pd.factorize(words)
        return np.array([event_code(word) for word in distinct])[places], words


def one_spelling(names: pd.Series, known: Iterable[str] = ()) -> pd.Series:
    """Give names that look alike their first spelling, lest a no-break space split an asset's records."""
    places, distinct = pd.factorize(names)
    first: dict[str, str] = {}
    spellings = [
        first.setdefault(" ".join(unicodedata.normalize("NFC", name).split()), name)
        for name in (*known, *distinct)
    ]
    return pd.Series(np.array(spellings[len(spellings) - len(distinct) :], object)[places], names.index)


def fit_records(source: Source, **options: Unpack[ReaderOptions]) -> dict[str, Outcome]:
    """Read a records table and fit each asset in it."""
    histories = Histories(read_table(source, COLUMNS, **options))
    return histories.fit(list(histories.rows))


def shape_doubt(fit: WeibullFit, interval: tuple[float, float], confidence: float) -> list[str]:
    """Return a caution if the shape's confidence interval leaves it open whether the asset wears out."""
    low, high = interval
    if not low <= 1 <= high:
        return []
    return [
        f"with {fit.failures:,} failure{'s' * (fit.failures != 1)} it is unclear whether the shape exceeds 1 "
        f"({100 * confidence:g}% confidence interval {low:.3g} to {high:.3g})"
    ]


def fits_table(outcomes: dict[str, Outcome], confidence: float) -> pd.DataFrame:
    """Return one row for each asset: its estimates with their confidence intervals, and a message."""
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
    return table.astype({"failures": "Int64", "units": "Int64"})


def _figures(fit: WeibullFit, confidence: float) -> dict[str, float | str]:
    figures = {name: getattr(fit, name) for name in (*_ESTIMATES, "failures", "units", "log_likelihood")}
    for name in _ESTIMATES:
        figures[f"{name}_low"], figures[f"{name}_high"] = getattr(fit, f"{name}_interval")(confidence)
    doubt = shape_doubt(fit, (figures["shape_low"], figures["shape_high"]), confidence)
    return figures | {"message": "; ".join(doubt + extrapolations(fit))}
