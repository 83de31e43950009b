"""A plan as its table states it, whether it was just made or stored by any release."""

import math
import os
from collections.abc import Hashable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from ..._core.checks import Array
from ..._core.notes import tell
from ..._core.quoting import few, quoted
from ..._core.rounding import counted
from ..._core.spelling import option
from ...lifetimes.named import DISTRIBUTIONS
from ...policies.registry import POLICIES
from ...policies.result import Status
from ...tables import Column, ReaderOptions, Table
from ...tables.cells import as_text
from ...tables.choices import choice_index
from ...tables.columns import letters, places_of
from ...tables.formats.detection import from_frame
from ...tables.opening import Source, blaming, open_table
from ...tables.values.by_row import ByRow
from ...tables.values.conversion import Units, completed, row_units
from ...tables.values.numbers import to_numbers
from ...tables.values.units import MONEY, TIME
from ..columns import COLUMNS, DOWNTIMES
from ..result_columns import is_a_plan

# What may explain a change, and the columns that show it.
REASONS = {
    "failures": ("failures",),
    "law": ("distribution", "shape", "scale", "failure_free_time", "restoration", "kijima"),
    "policy": ("policy",),
    "costs": ("preventive_cost", "failure_cost", "downtime_cost"),
    "downtime": DOWNTIMES,
    "interest": ("discount_rate",),
    "limits": ("min_availability", "max_failure_probability", "max_interval"),
    "count": ("count",),
}
INPUTS = tuple(name for names in REASONS.values() for name in names)
CHOICES = {"policy": list(POLICIES), "distribution": list(DISTRIBUTIONS)}
_REQUIRED = ("asset", "status", "interval", "cost_rate")
_WORDS = ("asset", "status", "time_unit", "original_time_unit", "currency", *CHOICES)
_FURTHER_NUMBERS = ("kept_interval", "multiple", "usage_per_year", "planned_rate", "failure_rate")
_COMPANIONS = {"failures": "shape_low", "kept_interval": "change_reason", "multiple": "base_interval"}
_EXPECTED = {
    name: Column(name, required=name in _REQUIRED, numeric=name not in _WORDS)
    for name in (*_REQUIRED, *_WORDS, *INPUTS, *_FURTHER_NUMBERS)
}


@dataclass(frozen=True)
class WrittenPlan:
    """A plan's `table`, whose numbers have the `decimal` mark."""

    table: Table
    decimal: str | None

    @classmethod
    def of(cls, shown: pd.DataFrame, decimal: str | None) -> "WrittenPlan":
        """Take a plan that was just made."""
        places = {name: place for place, name in enumerate(shown.columns) if name in _EXPECTED}
        return cls(Table("the plan", from_frame(shown), _EXPECTED, places, {}), decimal)

    def __len__(self) -> int:
        return len(self.table)

    def has(self, name: str) -> bool:
        """Tell whether the plan has a column. Without its companion, one of some names is the user's."""
        return name in self.table and (name not in _COMPANIONS or _COMPANIONS[name] in self.table.cells.frame)

    def values(self, name: str) -> np.ndarray:
        """Return a column as numbers, or as names in one spelling. An empty cell holds the default."""
        if name in CHOICES:
            words = ByRow.of(self.table.text(name)) if self.has(name) else ByRow.same("")
            names = words.map(lambda word: _one_spelling(word, CHOICES[name]))
            return np.broadcast_to(names.array(object), len(self))
        if not self.has(name):
            return np.broadcast_to(_default(name), len(self))
        numbers = to_numbers(self.table.column(name), self.decimal)
        is_void = np.isnan(numbers)
        if name in COLUMNS and COLUMNS[name].is_parameter:  # It means nothing under another policy.
            users = [each for each, policy in POLICIES.items() if name in policy.parameters]
            is_void |= ~np.isin(self.values("policy"), users)
        return np.where(is_void, _default(name), numbers)

    def intervals(self) -> Array:
        """Return the intervals: infinite for running to failure, whatever the cell says, or else NaN."""
        never = Status.RUN_TO_FAILURE.value
        statuses = ByRow.of(self.table.text("status")).map(lambda word: letters(word) == letters(never))
        intervals = self.values("interval")
        return np.where(statuses.array(bool) & np.isnan(intervals), math.inf, intervals)

    @np.errstate(invalid="ignore")
    def availabilities(self) -> Array:
        """Return the model's share of uptime, from the rates: a plan may leave its own column blank."""
        downtime = np.zeros(len(self))
        for name, rate in zip(DOWNTIMES, ("planned_rate", "failure_rate"), strict=True):
            downtime += np.where(self.values(name) > 0, self.values(name) * self.values(rate), 0.0)
        return 1 / (1 + downtime)

    def time_units(self) -> Units:
        """Return the unit of each row's times."""
        return self._units("time_unit", TIME)

    def original_time_units(self) -> Units:
        """Return the unit in which each row's life was counted, before it was converted."""
        return row_units(self.table, "original_time_unit", TIME).otherwise(self.time_units())

    def currencies(self) -> Units:
        """Return the unit of each row's costs."""
        return self._units("currency", MONEY)

    def cells_under(self, header: Hashable) -> pd.Series | None:
        """Return one of the user's own columns, however its header is spelled, if the plan has it."""
        frame = self.table.cells.frame
        places = places_of(dict(enumerate(frame.columns)), [str(header)])
        return frame.iloc[:, places[0]] if places else None

    def _units(self, name: str, quantity: str) -> Units:
        return completed(row_units(self.table, name, quantity), np.ones(len(self), bool))


def read_earlier(source: Source, options: ReaderOptions) -> WrittenPlan:
    """Read the whole of an earlier plan, so that its file may then be replaced; or refuse what is no plan."""
    if not isinstance(source, pd.DataFrame | str | os.PathLike):
        raise TypeError(f"compare must be an earlier plan, as a DataFrame or a path, got {source!r}")
    table = _opened(source, options)
    with blaming(table.title):
        if missing := [name for name in _REQUIRED if name not in table]:
            raise ValueError(
                f"it is not a plan, for it has no column {', '.join(missing)}; it has "
                f"{few(table.cells.frame.columns, 8)}; {option('compare')} takes what {option('out')} wrote"
            )
        if is_a_plan(table.cells.frame.columns):  # A header in another spelling is then the user's own.
            table = table.releasing(*(name for name, header in table.headers.items() if header != name))
        earlier = WrittenPlan(table, table.decimal)
        _check_intervals(earlier)
    tell(f"{table.title}: compared with its {counted(len(table), 'row')}")
    return earlier


def _opened(source: Source, options: ReaderOptions) -> Table:
    """The user's options describe the fleet's table, so they are used only where this one needs them."""
    own: ReaderOptions = {}
    if isinstance(source, str | os.PathLike) and options.get("encoding") and not _is_utf8(Path(source)):
        own["encoding"] = options["encoding"]
    expected, title = list(_EXPECTED.values()), "the earlier plan"
    for attempt in own | {"sheet": "Plan"}, own:
        with suppress(ValueError):
            return open_table(source, expected, attempt, title)
    return open_table(source, expected, own | {"decimal": options.get("decimal")}, title)


def _is_utf8(path: Path) -> bool:
    with suppress(UnicodeDecodeError):
        path.read_bytes().decode()
        return True
    return False


def _check_intervals(earlier: WrittenPlan) -> None:
    """Refuse a cell that would otherwise pass for that of an invalid row."""
    table = earlier.table
    suspects = np.flatnonzero(~(earlier.intervals() > 0))
    cells, statuses = (as_text(table.column(name).iloc[suspects]) for name in ("interval", "status"))
    is_planned = (statuses.str.casefold() != Status.INVALID.value).to_numpy(bool)
    if is_planned.any():
        first = int(is_planned.argmax())
        raise ValueError(
            f"row {table.row_numbers[suspects[first]]}: interval must be a positive number, "
            f"got {quoted(cells.iloc[first])}"
        )


def _one_spelling(word: str, choices: list[str]) -> str:
    place = choice_index(word, choices) if word else 0
    return choices[place] if place >= 0 else word.casefold()


def _default(name: str) -> float:
    if name not in COLUMNS:
        return math.nan
    column = COLUMNS[name]
    is_none = math.isnan(column.default) and column.may_be_zero and not column.is_parameter
    return 0.0 if is_none else column.default
