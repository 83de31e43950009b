"""The units whose next planned replacement falls within a horizon, as a table."""

import math
from collections.abc import Container
from typing import Any

import numpy as np
import pandas as pd

from ... import reports
from ..._core.checks import Array
from ..._core.notes import assume, tell
from ..._core.questions import Answer, Question
from ..._core.rounding import counted
from ..._core.spelling import Placeholder, option
from ...solvers.tallies import ROUNDING
from ..forecasting.periods import Length
from ..inputs.checked import Fleet
from ..planning.ages import Ages, known_ages, unit_names
from ..planning.due import ages_in_plan, by_the_calendar
from ..planning.practices import practice_of
from ..planning.stages import Plan
from ..rows import distinct_rows
from .horizons import dates_after, end_of, why_undated
from .risks import failure_probabilities, with_unknown_repairs
from .unit_ids import ids_of

_TOLERANCE, _TOLERANCE_IN_WORDS = 1e-6, 1e-3  # Of a chance that is averaged over unknown repairs.
_MOST_QUICK_KINDS = 50  # Each kind of machine with unknown repairs takes about a tenth of a second.


class DueUnits:
    """The units of a plan that are due within a `horizon`, under the practice that `use` names.

    The `totals` count the units that are due, and those that are not. A list that `is_asked` for takes the
    same survivors to be in service as a forecast does, and warns of what it leaves out.
    """

    def __init__(self, plan: Plan, horizon: Length | None, use: str = "plan", is_asked: bool = False) -> None:
        self._fleet, self._is_asked = plan.fleet, is_asked
        self._ages = _ages_of(plan, guess=is_asked)
        practice = practice_of(plan, use)
        self._end = end_of(horizon, plan.fleet, practice)
        self._due_in = practice.due_in(self._ages)
        self._to_common = np.broadcast_to(plan.fleet.to_common(), len(plan.fleet.rows))[self._ages.row]
        self._waits = by_the_calendar(self._due_in, plan.fleet, practice, self._ages) * self._to_common
        is_due = (self._due_in < math.inf) & (self._waits <= self._end * (1 + ROUNDING))
        self._due = np.flatnonzero(is_due)
        self.totals = self._totals(is_due, practice.intervals < math.inf)

    def is_quick(self) -> bool:
        """Tell whether the whole list takes no more than some seconds."""
        return self._is_quick(self._due)

    def table(self) -> pd.DataFrame:
        """Return what `work_list` does, and say what it leaves out."""
        if self._is_asked and (units := self.totals["unknown_age"]):
            assume(
                f"the work list cannot say whether {counted(units, 'unit')} of unknown age may be due; "
                "give the age in a column current_age"
            )
        if left_out := reports.work.left_out(self.totals):
            tell(f"the work list leaves out {left_out}", key=self._is_asked)
        if why := why_undated(self._fleet):
            tell(why, key=self._is_asked)
        return self._table(self._due, _TOLERANCE)

    def most_urgent(self, lines: int) -> pd.DataFrame:
        """Return the first `lines` of the table, with the totals of the whole."""
        entries = self._due
        if entries.size > lines:
            due_in = self._due_in[entries] * self._to_common[entries]
            soonest = np.argpartition(due_in, lines - 1)[:lines]
            with_ties = entries[due_in <= due_in[soonest].max()]
            entries = with_ties if self._is_quick(with_ties) else np.sort(entries[soonest])
        return self._table(entries, _TOLERANCE_IN_WORDS).head(lines)

    def _is_quick(self, entries: np.ndarray) -> bool:
        return len(with_unknown_repairs(self._fleet.rows, self._ages.among(entries))) <= _MOST_QUICK_KINDS

    def _totals(self, is_due: np.ndarray, is_planned: np.ndarray) -> dict[str, float]:
        """`is_due` has a value for each entry, and `is_planned` for each row."""
        counts, ages = self._fleet.rows.count, self._ages
        of_known_age = np.bincount(ages.row, ages.units, counts.size)
        of_unknown_age = np.maximum(counts - of_known_age, 0.0)
        totals = {
            "horizon": self._end,
            "units": ages.units @ is_due,
            "overdue_units": ages.units @ (self._due_in < 0),
            "not_yet_due": ages.units[~is_due & is_planned[ages.row]].sum(),
            "run_to_failure": (of_known_age + of_unknown_age)[~is_planned].sum(),
            "unknown_age": of_unknown_age[is_planned].sum(),
            "invalid_rows": self._fleet.invalid.size,
        }
        if not math.isnan(per_year := self._fleet.units.time.per_year):
            totals["time_units_per_year"] = per_year
        return {name: float(total) for name, total in totals.items()}

    def _table(self, entries: np.ndarray, tol: float) -> pd.DataFrame:
        fleet = self._fleet
        lines, ages = _in_shared_lines(fleet, self._ages, entries)
        due_in, to_common = self._due_in[lines], self._to_common[lines]
        lengths = np.array([np.maximum(due_in, 0.0), self._end / to_common])
        until_due, if_left = failure_probabilities(fleet.rows, ages, lengths, tol)
        order = _by_urgency(due_in * to_common, until_due, if_left)
        places = fleet.places[ages.row][order]
        columns = {
            "asset": fleet.table.text("asset").array.take(places),
            "unit": ids_of(fleet, places, ages.life[order]),
            "age": ages.age[order],
            "due_in": due_in[order],
            "due_date": dates_after(self._waits[lines][order], fleet),
            "failure_probability": until_due[order],
            "failure_probability_if_left": if_left[order],
            "count": ages.units[order].astype(np.int64),
            "row": fleet.table.row_numbers[places],
        }
        columns |= _time_unit_column(fleet, places)
        table = pd.DataFrame(columns | _covariate_columns(fleet, places, taken=columns), copy=False)
        table.attrs = dict(self.totals)
        return table


def _ages_of(plan: Plan, guess: bool) -> Ages:
    fleet = plan.fleet
    if not len(fleet.rows):
        raise ValueError("; ".join(["no row can have a work list", *fleet.causes[:1]]))
    ages = known_ages(fleet, guess=True) if guess else ages_in_plan(plan)
    if ages.row.size:
        return ages
    column = {"columns": {"current_age": Placeholder("HEADER")}}
    answers = [Answer("the table has them under another name than current_age", column)]
    if fleet.fits is None:
        answers.append(
            Answer("a log of work has them", {"records": Placeholder("FILE")}, f"with {option('as_of')}")
        )
    elif fleet.table.options.get("as_of") is None:
        answers.insert(0, Answer("the units of the records ran on to a date", {"as_of": Placeholder("DATE")}))
    raise Question("a work list needs the ages that the units have today, and none is known", answers)


def _in_shared_lines(fleet: Fleet, ages: Ages, entries: np.ndarray) -> tuple[np.ndarray | slice, Ages]:
    """Join like `entries` to which the records give no id. Return each line's first entry, and its units."""
    is_whole = entries.size == ages.row.size
    ages = ages if is_whole else ages.among(entries)
    if (ages.life < 0).all() or (is_named := unit_names(fleet, ages.life) != "").all():
        return slice(None) if is_whole else entries, ages  # A slice copies nothing.
    own_line = np.where(is_named, entries, -1)
    first, line = distinct_rows(own_line, ages.row, ages.age, ages.virtual_age, ages.since_planned)
    return entries[first], ages.among(first)._replace(units=np.bincount(line, ages.units).astype(float))


def _by_urgency(due_in: Array, until_due: Array, if_left: Array) -> np.ndarray:
    """Put the soonest first, and among those that are due together, the likeliest to fail."""
    order = np.argsort(due_in)
    is_as_next = np.diff(due_in[order]) == 0
    at = np.flatnonzero(np.append(is_as_next, False) | np.append(False, is_as_next))
    tied = np.sort(order[at])  # Several keys take ten times as long, so only these get them.
    order[at] = tied[np.lexsort((-if_left[tied], -until_due[tied], due_in[tied]))]
    return order


def _time_unit_column(fleet: Fleet, places: np.ndarray) -> dict[str, Any]:
    units = fleet.units.time.rows
    if not any(units.values):
        return {}
    words = pd.Series([str(unit or "") for unit in units.values]).array
    return {"time_unit": words.take(np.broadcast_to(units.codes, len(fleet.table))[places])}


def _covariate_columns(fleet: Fleet, places: np.ndarray, taken: Container[str]) -> dict[str, Any]:
    """Return the conditions by which the units of one asset have different lives."""
    columns = {}
    for place in fleet.table.covariates:
        header, cells = fleet.table.header_at(place), fleet.table.cells.frame.iloc[:, place]
        columns[f"input_{header}" if header in taken else header] = cells.array.take(places)
    return columns
