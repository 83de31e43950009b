"""A table of records as lives: checked, by asset, and each asset's in one unit of time."""

import math
from collections.abc import Callable, Iterator

import numpy as np
import pandas as pd
import pyarrow as pa

from .._core.grouping import split_by
from .._core.quoting import quoted
from .._core.spelling import option
from ..fitting.observations import faults
from ..tables import Table
from ..tables.evidence import Evidence, only_one, taken
from ..tables.names import likeness
from .covariates.of_lives import covariates_of_lives
from .late_entry import entering_late
from .logs.coverage import Coverage
from .options import interpret_under_options
from .outcomes import tell_outcomes, with_outcomes
from .rules.log_units import IDS
from .sources.rows import named_rows, record_cells
from .unit_ids import id_columns, ids_at
from .units import in_one_unit

_WHEN_EMPTY = {"time": math.nan, "entry": 0.0, "count": 1.0, "last_working": math.nan}
_SHOWN_FAULTS = 3
_LONG_TABLE = 200_000  # Rows.


class Lives:
    """The lives in a table. `name_asset` turns the column of assets into the names to go by.

    Attributes
    ----------
    frame
        A row for each life, with the columns of a fit, the number of its ``owner`` in `units`, whether
        it is surely ``in_service`` or surely ``replaced``. Its index is the table position of the row that
        ended the life, or began one that still runs. A log adds the number of its ``unit``, the days or
        readings of its ``start`` and ``end``, the position ``start_row`` of the entry that began it, and
        how long it began ``since`` its unit's first entry. For units that are repaired, it adds the number
        of the ``history``, which runs from new to the next replacement, and the ``start_age`` in that, in
        days or readings. Unless ``is_age_known``, that age counts from the unit's first entry. The entries
        at the end of a life may hold several ``failures``.
    units
        For each asset, the unit of its times, if that is known. With `as_asked`, it is the option's.
    covariates
        A row for each life, and a column of floats or of categories for each covariate. NaN is a blank.
    modes
        The columns that may name the failure modes.
    faults
        For each owner that has a bad record, what is wrong.
    knows_who_is_in_service
        Whether ``in_service`` marks all the units that run today.
    coverage
        For a log, the units that it follows and for how long.
    """

    def __init__(self, table: Table, name_asset: Callable[[pd.Series], pd.Series], as_asked: bool) -> None:
        if not len(table):
            raise ValueError("the records table has no rows")
        mode_header = table.headers.get("mode")
        table, layout, status = interpret_under_options(table)
        self.table, self._layout = table, layout
        self.knows_who_is_in_service = layout.knows_who_is_in_service
        codes, names = pd.factorize(name_asset(self._names()))
        _free_memory(table)
        assets = pd.Categorical.from_codes(codes, pd.Index(np.asarray(names, object)))
        lives = layout.to_lives(with_outcomes(self._records(assets), status, table, layout), table)
        self.coverage: Coverage | None = lives.attrs.pop("coverage", None)
        lives = entering_late(lives, table, layout)
        _free_memory(table)
        lives, self.units = in_one_unit(lives, table, layout, assets, as_asked)
        table.tell_columns()
        tell_outcomes(lives, status, table, layout)

        self._origin, self.modes = lives.index.to_numpy(), _modes(table, mode_header)
        self.frame = lives  # No copy is made, so that `columns` shares its memory.
        lives["owner"] = lives.asset.cat.codes.astype(np.intp)
        self.covariates = covariates_of_lives(lives, table, layout.lists_work)
        self.columns = {name: lives[name].to_numpy(float) for name in ("event", *_WHEN_EMPTY)}
        self._faults = [*self._unread_cells(), *faults(self.columns)]
        bad = np.flatnonzero(np.any([broken for _, broken, _ in self._faults], axis=0))
        owners = self.frame.owner.to_numpy()[bad]
        self.faults = {int(owners[rows[0]]): self._describe(bad[rows]) for rows in split_by(owners)}

    def mode_of_each(self) -> np.ndarray:
        """Return the mode of each failure, and "" for a survivor; or ask which column has them."""
        modes = only_one("mode", self.modes, "it is unclear which column has the failure modes")
        first: dict[str, str] = {"": "unknown"}
        names = np.array([first.setdefault(likeness(each), each) for each in modes.values], object)
        return np.where(self.columns["event"] == 1, names[modes.codes[self._origin]], "")

    def ids(self, positions: np.ndarray) -> pd.Series:
        """Return what the records call the units of some lives, or "" where they have no name."""
        rows = self._origin
        if "unit" in self.frame:  # A log may spell one name in several ways.
            rows = pd.Series(rows).groupby(self.frame.unit.to_numpy()).transform("min").to_numpy()
        return ids_at(id_columns(self.table, self._layout.lists_work), rows[positions])

    def unit_name(self, unit: int) -> tuple[str, str]:
        """Return what a log calls a unit, and the header of that column; both are "" if none names units."""
        row = self._origin[np.argmax(self.frame.unit.to_numpy() == unit)]
        for name in (*IDS, "asset"):
            if name in self.table:
                return self.table.row(row)[self.table.places[name]], self.table.headers[name]
        return "", ""

    def _describe(self, bad: np.ndarray) -> str:
        more = [f"and {bad.size - _SHOWN_FAULTS:,} more bad records"] if bad.size > _SHOWN_FAULTS else []
        return "; ".join([*map(self._fault, bad[:_SHOWN_FAULTS]), *more])

    def _names(self) -> pd.Series:
        if "asset" not in self.table:
            return pd.Series("", range(len(self.table)))
        column = taken(self.table, "asset")
        if "" not in column.values:
            return pd.Series(pd.Categorical.from_codes(column.codes, pd.Index(column.values, object)))
        names = self.table.text("asset")
        nameless = (names == "").to_numpy(bool)
        if nameless.all() or not self._layout.lists_work:
            raise ValueError(f"{self._row(int(nameless.argmax()))}: asset is missing")
        return names.mask(nameless, names.iloc[nameless.argmin()])  # The log leaves these entries out.

    def _row(self, position: int) -> str:
        row = named_rows(self.table, [position])
        return row if record_cells(self.table).files else f"{row} of the records"

    def _records(self, assets: pd.Categorical) -> pd.DataFrame:
        """Return a record for each row, in which an absent or empty cell takes its default."""
        numbers = {name: self.table.numbers(name) for name in _WHEN_EMPTY if name in self.table}
        filled = {name: np.where(np.isnan(each), _WHEN_EMPTY[name], each) for name, each in numbers.items()}
        return pd.DataFrame(_WHEN_EMPTY | filled | {"asset": assets})

    def _unread_cells(self) -> Iterator[tuple[str, np.ndarray, str]]:
        """Yield, as `faults` does, the cells that should be numbers and are not."""
        table = self.table
        for name in filter(table.__contains__, _WHEN_EMPTY):
            unread = np.isnan(table.numbers(name))
            if unread.any() and not (name == "time" and self._layout.is_dated(table)):
                is_filled = (table.text(name) != "").to_numpy(bool)
                needed = self.columns["event"] == 1 if name == "last_working" else True
                yield name, (unread & is_filled)[self._origin] & needed, "a number"

    def _fault(self, life: int) -> str:
        name, wanted = next((name, wanted) for name, broken, wanted in self._faults if broken[life])
        table, row = self.table, self._origin[life]
        name = name if name in table else {"event": "censored", "time": "date"}[name]
        text = table.row(row)[table.places[name]]
        if name in ("time", "date") and self._layout.subtracts_times:
            wanted = "a date or a reading after the start of its life, which must be given, "
            wanted += f"and before {option('as_of')}"
        if name in ("event", "censored"):
            wanted += f" (or be named by {option('failed', [text])} or {option('survived', [text])})"
        cause = f"must be {wanted}, got {quoted(text)}" if text else "is missing"
        return f"{self._row(row)}: {name} {cause}"


def _free_memory(table: Table) -> None:
    """A long log needs the memory, and Arrow keeps what it has freed unless it is told."""
    if len(table) > _LONG_TABLE:
        table.cells.findings.clear()
        pa.default_memory_pool().release_unused()


def _modes(table: Table, header: str | None) -> list[Evidence]:
    columns = [
        Evidence(table, place) for place in range(table.cells.frame.shape[1]) if place not in table.ignored
    ]
    return [each for each in columns if (each.header == header if header else each.says("mode"))]
