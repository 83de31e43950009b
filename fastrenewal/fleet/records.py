"""A fleet whose lifetimes come from failure records."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from ..lifetimes.fitting import WeibullFit, beyond_records
from ..tables import Column, ReaderOptions, Table, read_table
from ..tables.cells import notice
from ..tables.columns import UnmatchedChoiceError, Vocabulary
from ..tables.reading import Source
from . import assets, histories
from .draft import set_aside
from .histories import Histories, Outcome, one_spelling, shape_doubt

_FITTED = ("shape", "scale")
_FLEET_COLUMNS = [replace(each, required=False) if each.name in _FITTED else each for each in assets.COLUMNS]
_RECORD_COLUMNS = [
    replace(each, required=True) if each.name == "asset" else each for each in histories.COLUMNS
]
_SHARED = {each.name for each in _FLEET_COLUMNS} & {each.name for each in _RECORD_COLUMNS}
_CONFIDENCE = 0.95
_SHOWN_STRAYS = 5


class Fits:
    """What the records say of each row of a fleet table."""

    def __init__(self, fleet: Table, names: pd.Series, outcomes: dict[str, Outcome]) -> None:
        self._fleet, self._names, self._outcomes = fleet, names, outcomes
        self._recorded = self._names.isin(list(outcomes)).to_numpy(bool)
        self._fits = {name: fit for name, fit in outcomes.items() if isinstance(fit, WeibullFit)}
        self._shape_intervals = {name: fit.shape_interval(_CONFIDENCE) for name, fit in self._fits.items()}

    def table(self) -> Table:
        """Return the fleet with the fitted law in each row that has records."""
        fleet, columns = self._fleet, {}
        for name in _FITTED:
            fitted = self._by_row({asset: getattr(fit, name) for asset, fit in self._fits.items()})
            columns[name] = np.where(
                self._recorded, fitted, fleet.numbers(name) if name in fleet else math.nan
            )
        if "distribution" in fleet:
            columns["distribution"] = fleet.text("distribution").mask(self._recorded, "weibull")
        return replace(fleet, frame=fleet.frame.assign(**columns))

    def annotate(self, plan: pd.DataFrame) -> None:
        """Add to the fleet's plan how far each fit can be trusted, and why a row has none."""
        names, messages = self._names.to_numpy(object), plan["message"].to_numpy(object, copy=True)
        intervals, laws = plan["interval"].to_numpy(), self._cells("distribution")
        for row in np.flatnonzero(self._recorded):
            outcome = self._outcomes[names[row]]
            if isinstance(outcome, str):
                cause = f"no fit for {names[row]}: {outcome}"
                messages[row] = messages[row].replace("shape is missing; scale is missing", cause)
                continue
            notes = shape_doubt(outcome, self._shape_intervals[names[row]], _CONFIDENCE)
            # Running to failure has no interval, but its cost rests on the scale.
            answer = ("scale", outcome.scale) if math.isinf(intervals[row]) else ("interval", intervals[row])
            notes.append(beyond_records(outcome, *answer))
            if laws[row].casefold() not in ("", "weibull"):
                notes.append(f"the Weibull law fitted to its records replaces the {laws[row]} law")
            messages[row] = "; ".join(filter(None, [messages[row], *notes]))
        self._explain_missing(messages, np.flatnonzero(~self._recorded & np.isnan(intervals)))

        failures = self._by_row({name: fit.failures for name, fit in self._fits.items()})
        results = {
            "failures": pd.array(failures, "Int64"),
            "shape_low": self._by_row({name: low for name, (low, _) in self._shape_intervals.items()}),
            "shape_high": self._by_row({name: high for name, (_, high) in self._shape_intervals.items()}),
            "message": messages,
        }
        if "shape_low" not in plan:
            plan.columns = set_aside(plan, ["failures"]).columns
        for name, values in results.items():
            if name in plan:
                del plan[name]
            plan[name] = values

    def _explain_missing(self, messages: np.ndarray, rows: np.ndarray) -> None:
        """Give the true cause for invalid rows that have neither records nor a law of their own."""
        for name in _FITTED:
            for row, cell in zip(rows, self._cells(name)[rows], strict=True):
                if cell:
                    messages[row] = messages[row].replace(
                        f"{name} is missing", f"{name} is not a number: {cell!r}"
                    )
        for row in rows:
            messages[row] = messages[row].replace(
                "scale is missing", "scale is missing, and the asset has no records"
            )

    def _cells(self, name: str) -> np.ndarray:
        if name not in self._fleet:
            return np.full(len(self._names), "", object)
        return self._fleet.text(name).to_numpy(object)

    def _by_row(self, by_asset: dict[str, float]) -> np.ndarray:
        return pd.Series(by_asset, dtype=float).reindex(self._names.to_numpy(object)).to_numpy()


def read_fleet(table: Source, records: Source, options: ReaderOptions) -> tuple[Table, Fits]:
    """Read a fleet and its records. A row with records gets their fit; any other keeps its own law.

    The option ``columns`` may name either table's columns, and ``sheet`` is the fleet's.
    """
    vocabulary = Vocabulary([*_FLEET_COLUMNS, *_RECORD_COLUMNS], options.get("columns") or {})
    named = vocabulary.chosen
    of_records = {each.name for each in _RECORD_COLUMNS}
    for_fleet = {name: header for name, header in named.items() if name not in of_records - _SHARED}
    for_records = {name: header for name, header in named.items() if name in of_records}
    fleet, unused = _read(table, _FLEET_COLUMNS, options | {"columns": for_fleet}, _SHARED)
    record_options = options | ReaderOptions(columns=for_records, sheet=None)
    table_of_records, _ = _read(records, _RECORD_COLUMNS, record_options, _SHARED - unused)
    names = one_spelling(fleet.text("asset"))
    wanted = set(names)
    recorded = Histories(table_of_records, known=wanted)
    times = {name: header for name, header in fleet.headers.items() if name in ("scale", "current_interval")}
    vocabulary.compare_units(times | {"time": table_of_records.headers["time"]})

    if strays := [name for name in recorded.rows if name not in wanted]:
        more = f" and {len(strays) - _SHOWN_STRAYS:,} more" if len(strays) > _SHOWN_STRAYS else ""
        listed = ", ".join(map(repr, strays[:_SHOWN_STRAYS]))
        notice(f"not in the fleet, so their records are not used: {listed}{more}")
    fits = Fits(fleet, names, recorded.fit([name for name in recorded.rows if name in wanted]))
    return fits.table(), fits


def _read(
    source: Source, columns: Sequence[Column], options: ReaderOptions, optional: set[str]
) -> tuple[Table, set[str]]:
    """Read a table; also return those `optional` names whose given header must be the other table's."""
    named = dict(options.get("columns") or {})
    try:
        return read_table(source, columns, **options), set()
    except UnmatchedChoiceError as error:
        if (absent := error.name) not in optional:
            raise
    del named[absent]
    table, unused = _read(source, columns, options | {"columns": named}, optional)
    return table, unused | {absent}
