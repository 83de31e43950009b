"""A value for each row of a table, where few of the values differ."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Generic, TypeVar

import numpy as np

from ..._core.deferred import pandas

if TYPE_CHECKING:
    from pandas import Series

_Value = TypeVar("_Value", covariant=True)
_Result = TypeVar("_Result")


@dataclass(frozen=True)
class ByRow(Generic[_Value]):
    """Row i has ``values[codes[i]]``; a single code holds for all rows. Python runs once for each value."""

    codes: np.ndarray
    values: Sequence[_Value]

    @staticmethod
    def same(value: _Result) -> "ByRow[_Result]":
        """Give every row one value."""
        return ByRow(np.zeros(1, np.intp), [value])

    @staticmethod
    def of(column: "Series | np.ndarray") -> "ByRow[Any]":
        """Take the cells of a column that has no missing one."""
        codes, values = pandas.factorize(column)
        return ByRow(codes[:1] if len(values) == 1 else codes, values.tolist())

    def map(self, function: Callable[..., _Result], *others: "ByRow[Any]") -> "ByRow[_Result]":
        """Apply a function to each row's value, and to its values in the `others`."""
        if not others:
            return ByRow(self.codes, [function(value) for value in self.values])
        columns = [self, *others]
        if all(each.codes.size == 1 for each in columns):
            return ByRow.same(function(*(each.at(0) for each in columns)))
        sizes = [max(len(each.values), 1) for each in columns]
        cases = ByRow.of(np.ravel_multi_index(np.broadcast_arrays(*(each.codes for each in columns)), sizes))
        places = np.unravel_index(np.array(cases.values, np.intp), sizes)
        arguments = (
            [each.values[at] for at in own.tolist()] for each, own in zip(columns, places, strict=True)
        )
        return ByRow(cases.codes, list(map(function, *arguments)))

    def otherwise(self, *others: "ByRow[Any]") -> "ByRow[Any]":
        """Where a row has None, take its value from the first of the `others` that has one."""
        return self.map(lambda *values: next(filter(None, values), None), *others)

    def array(self, dtype: Any = None) -> np.ndarray:
        """Return the values as an array, which broadcasts against the table's columns."""
        return np.array(self.values, dtype)[self.codes]

    def at(self, row: int | np.integer) -> _Value:
        """Return one row's value."""
        return self.values[self.codes[row if self.codes.size > 1 else 0]]

    def distinct(self, among: np.ndarray | None = None) -> list[_Value]:
        """Return the values that rows have, or those of a mask, the commonest first."""
        codes = self.codes
        if among is not None:
            codes = codes[[among.any()]] if codes.size == 1 else codes[among]
        tally: dict[_Value, int] = {}
        for value, rows in zip(self.values, np.bincount(codes, minlength=len(self.values)), strict=True):
            tally[value] = tally.get(value, 0) + rows
        return sorted(filter(tally.__getitem__, tally), key=lambda value: -tally[value])
