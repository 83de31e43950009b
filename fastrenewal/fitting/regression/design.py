"""Covariates, which are numbers or categories, as the columns of a matrix."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from numbers import Real
from typing import TYPE_CHECKING, Any

import numpy as np

from ..._core.checks import Array
from ..._core.quoting import listing

if TYPE_CHECKING:
    import pandas as pd
else:
    from ..._core.deferred import pandas as pd

INTERCEPT = "intercept"
_LEVELS_SHOWN = 8
_ROUNDING = 1e-9  # The share of a number's range by which a value may lie outside it unremarked.


@dataclass(frozen=True, eq=False)
class Number:
    """A covariate on which ln scale depends linearly, with its value in each record."""

    name: str
    values: Array

    @property
    def names(self) -> list[str]:
        """The name of its one coefficient."""
        return [self.name]

    @property
    def range(self) -> tuple[float, float]:
        """The least and the greatest value in the records."""
        return float(self.values.min()), float(self.values.max())

    def read(self, column: "pd.Series") -> Array:
        """Return the values in a column; NaN for a cell that holds no finite number."""
        numbers = column if column.dtype.kind in "iuf" else pd.to_numeric(column, errors="coerce")
        values = numbers.to_numpy(float, na_value=math.nan)
        return np.where(np.isfinite(values), values, math.nan)

    def columns(self, values: Array) -> Array:
        """Return its columns of the matrix, as rows."""
        return values[None]

    def refusal(self, cell: object) -> str:
        """Say why a cell cannot be read."""
        return f"the covariate {self.name!r} must be a finite number, got {cell!r}"

    def among(self, rows: np.ndarray, failed: np.ndarray) -> "Number | Category":
        """Return the covariate of some records.

        Two values, such as 0 and 1, of which only one has failures, give no slope. As levels, they give a
        bound.
        """
        failing = self.values[rows & failed]
        if failing.min() == failing.max() and (distinct := np.unique(self.values[rows])).size == 2:
            places = (self.values == distinct[1]).astype(float)
            return Category(self.name, places, tuple(map(_level, distinct.tolist()))).among(rows, failed)
        return Number(self.name, self.values[rows])


@dataclass(frozen=True, eq=False)
class Category:
    """A covariate with a factor for each of its `levels` but the first, which is the reference.

    The levels are text, and `values` has the place of each record's level among them.
    """

    name: str
    values: Array
    levels: tuple[str, ...]

    @property
    def names(self) -> list[str]:
        """The names of its coefficients."""
        return [f"{self.name}={level}" for level in self.levels[1:]]

    def read(self, column: "pd.Series") -> Array:
        """Return the place of each cell among the levels; NaN for one that is empty or unknown."""
        codes, cells = pd.factorize(column)
        places = {level: place for place, level in enumerate(self.levels)}
        return np.array([*(places.get(_level(cell), math.nan) for cell in cells), math.nan])[codes]

    def columns(self, values: Array) -> Array:
        """Return its columns of the matrix, as rows."""
        return (values == np.arange(1, len(self.levels))[:, None]).astype(float)

    def refusal(self, cell: object) -> str:
        """Say why a cell cannot be read."""
        shown = ", ".join(map(repr, self.levels[:_LEVELS_SHOWN]))
        if len(self.levels) > _LEVELS_SHOWN:
            shown += f" and {len(self.levels) - _LEVELS_SHOWN:,} more"
        return f"the records have no {self.name} {_level(cell)!r}, only {shown}"

    def among(self, rows: np.ndarray, failed: np.ndarray) -> "Category":
        """Return the covariate of some records, with the first level that has a failure as the reference."""
        codes = self.values.astype(int)
        reference = int(codes[rows & failed].min())
        present = np.flatnonzero(np.bincount(codes[rows])).tolist()
        order = [reference, *(code for code in present if code != reference)]
        places = np.zeros(len(self.levels))
        places[order] = np.arange(len(order))
        return Category(self.name, places[codes[rows]], tuple(self.levels[code] for code in order))


@dataclass(frozen=True, eq=False)
class Design:
    """The `covariates` of some records. It holds no object of pandas, whose pickles may not last."""

    covariates: tuple[Number | Category, ...]

    @classmethod
    def of(cls, frame: "pd.DataFrame") -> "Design":
        """Read a row for each record. Text, booleans and a Categorical are categories; the rest are numbers.

        Raises
        ------
        ValueError
            If a value is missing, or a column is neither numbers nor categories.
        """
        names = [str(name) for name in frame.columns]
        if not names:
            raise ValueError("covariates must have at least one column")
        for name in names:
            if name == INTERCEPT or names.count(name) > 1:
                raise ValueError(f"each covariate needs a name of its own, and {name!r} is taken")
        return cls(tuple(_covariate(str(name), column) for name, column in frame.items()))

    @property
    def names(self) -> list[str]:
        """The name of each column of the matrix: "intercept", a number's own, or "category=level"."""
        return [INTERCEPT, *(name for each in self.covariates for name in each.names)]

    @property
    def levels(self) -> dict[str, tuple[str, ...]]:
        """The levels of each category, with its reference first."""
        return {each.name: each.levels for each in self.covariates if isinstance(each, Category)}

    @cached_property
    def owners(self) -> np.ndarray:
        """The place of each column's covariate; −1 for the intercept."""
        sizes = [1, *(len(each.names) for each in self.covariates)]
        return np.arange(-1, len(self.covariates)).repeat(sizes)

    def among(self, rows: np.ndarray, failed: np.ndarray) -> "Design":
        """Return the design of the records that a mask marks, with references that have `failed` records."""
        return Design(tuple(each.among(rows, failed) for each in self.covariates))

    def matrix(self, frame: "pd.DataFrame | None" = None) -> Array:
        """Return a row for each of the records, or of another frame, with a column for each of the `names`.

        Raises
        ------
        ValueError
            If the frame lacks a covariate, or a row has one of the `refusals`.
        """
        values = [each.values for each in self.covariates] if frame is None else self._read(frame)
        if frame is not None and np.isnan(values).any():
            row, refusal = next((row, text) for row, text in enumerate(self.refusals(frame)) if text)
            raise ValueError(f"{refusal} (at index {frame.index.tolist()[row]!r})")
        return self._stacked(values)

    def _stacked(self, values: list[Array]) -> Array:
        parts = [each.columns(own) for each, own in zip(self.covariates, values, strict=True)]
        return np.vstack([np.ones(values[0].size), *parts]).T  # Each column is contiguous, for speed.

    def refusals(self, frame: "pd.DataFrame") -> list[str]:
        """Say for each row why it has no scale (a missing value, an unknown level), or give ""."""
        found = [""] * len(frame)
        for covariate, values in zip(self.covariates, self._read(frame), strict=True):
            cells = _column(frame, covariate.name).tolist()
            for row in np.flatnonzero(np.isnan(values)).tolist():
                refusal = _missing(covariate.name) if _is_empty(cells[row]) else covariate.refusal(cells[row])
                found[row] = found[row] or refusal
        return found

    def outside(self, frame: "pd.DataFrame") -> list[str]:
        """Say for each row how it lies outside the conditions in the records, or give "".

        A row does if a number is out of its range, or if it combines values in a way that is far from all
        the records: its leverage is then over twice the greatest of theirs.
        """
        found: list[list[str]] = [[] for _ in range(len(frame))]
        columns = self._read(frame)
        for covariate, values in zip(self.covariates, columns, strict=True):
            if isinstance(covariate, Number):
                low, high = covariate.range
                slack = _ROUNDING * (high - low)
                for row in np.flatnonzero((values < low - slack) | (values > high + slack)).tolist():
                    found[row].append(
                        f"{covariate.name} {values[row]:.10g} lies outside the records' "
                        f"{low:.10g} to {high:.10g}"
                    )
        readable = np.flatnonzero(~np.isnan(columns).any(axis=0))
        for row in readable[self._is_remote(self._stacked([each[readable] for each in columns]))].tolist():
            names = listing(each.name for each in self.covariates)
            found[row] = found[row] or [f"no record has such a combination of {names}"]
        return [f"{' and '.join(each)}, so the life is extrapolated" if each else "" for each in found]

    def _is_remote(self, matrix: Array) -> np.ndarray:
        records = self.matrix()[:, 1:]
        records = records[~pd.DataFrame(records).duplicated().to_numpy()]  # Each counts once.
        centre, spread = records.mean(axis=0), records.std(axis=0)
        spread[spread == 0] = 1.0
        standard = (records - centre) / spread
        inverse = np.linalg.pinv(standard.T @ standard, hermitian=True)

        def leverage(rows: Array) -> Array:
            return np.asarray(1 / len(records) + (rows @ inverse * rows).sum(axis=1))

        return np.asarray(leverage((matrix[:, 1:] - centre) / spread) > 2 * leverage(standard).max())

    def _read(self, frame: "pd.DataFrame") -> list[Array]:
        return [each.read(_column(frame, each.name)) for each in self.covariates]


def as_frame(name: str, table: object) -> "pd.DataFrame":
    """Return an argument that holds covariates as a DataFrame. A mapping of single values is one row."""
    if isinstance(table, Mapping):
        return pd.DataFrame(table if any(map(np.ndim, table.values())) else [table])
    if isinstance(table, pd.Series) and isinstance(table.name, str):
        return table.to_frame()
    if not isinstance(table, pd.DataFrame):
        raise TypeError(
            f"{name} must be a DataFrame with a column for each covariate, got {type(table).__name__}"
        )
    return table


def _column(frame: "pd.DataFrame", name: str) -> "pd.Series":
    names = [str(each) for each in frame.columns]
    if names.count(name) != 1:
        raise ValueError(
            f"the conditions need one column {name!r}, a covariate of the fit; they have {names}"
        )
    return frame[frame.columns[names.index(name)]]


def _covariate(name: str, column: "pd.Series") -> Number | Category:
    if column.dtype.kind in "mMc":
        raise ValueError(
            f"the covariate {name!r} must be numbers or categories, got {column.dtype}; "
            "give a date or a duration as a number, such as years"
        )
    covariate = _numbers(name, column) if column.dtype.kind in "iuf" else _categories(name, column)
    if (unread := np.flatnonzero(np.isnan(covariate.values))).size:
        cell, index = column.tolist()[unread[0]], column.index.tolist()[unread[0]]
        if not _is_empty(cell):
            raise ValueError(f"{covariate.refusal(cell)} at index {index!r}")
        raise ValueError(
            f"{_missing(name)} in {unread.size:,} of {len(column):,} records, first at index {index!r}; "
            "fill it in, or leave those records out"
        )
    return covariate


def _numbers(name: str, column: "pd.Series") -> Number:
    return Number(name, Number(name, np.empty(0)).read(column))


def _categories(name: str, column: "pd.Series") -> Number | Category:
    codes, distinct = pd.factorize(column)
    cells = [cell for cell in distinct.tolist() if not _is_empty(cell)]
    if isinstance(column.dtype, pd.CategoricalDtype):
        ordered = [_level(cell) for cell in column.cat.categories if cell in cells]
    elif any(isinstance(cell, Real) and not isinstance(cell, bool) for cell in cells):
        return _numbers(name, column)  # A word among numbers is a slip, and is refused.
    else:
        ordered = sorted(map(_level, cells))
    places = {level: place for place, level in enumerate(dict.fromkeys(ordered))}
    of_distinct = [places.get(_level(cell), math.nan) for cell in distinct.tolist()]
    return Category(name, np.array([*of_distinct, math.nan])[codes], tuple(places))


def _level(cell: Any) -> str:
    """Return a level's name, which is the same for 3, 3.0 and "3"."""
    is_whole = isinstance(cell, float | np.floating) and float(cell).is_integer()
    return str(int(cell) if is_whole else cell).strip()


def _is_empty(cell: Any) -> bool:
    return not cell.strip() if isinstance(cell, str) else pd.isna(cell) is True


def _missing(name: str) -> str:
    return f"the covariate {name!r} is missing"
