"""Calling a user's function on some points, and checking what it returns."""

from collections import deque
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

import fastrenewal_kernels as kernels

from .._core.accuracy import noting
from .job import Results
from .spec import RESERVED, FunctionSpec

_MOST_CALLS_FOR_WARNINGS = 128
_EXACT_INTEGERS = 2**53  # Floats hold every integer up to here.
_TYPES = {"f": "double", "b": "bool", "O": "string"}  # Arrow's name for each kind of checked array.
_IN_WORDS = {"double": "numbers", "bool": "booleans", "string": "text"}


class PointError(Exception):
    """The function raised an error, at one of its points at least."""


def compute(spec: FunctionSpec, axes: Mapping[str, np.ndarray], rows: np.ndarray) -> Results:
    """Return the results at these rows of the axes. Results of the wrong form stop the sweep."""
    returned, warned = _call(spec, axes, rows)
    if not isinstance(returned, Mapping | pd.DataFrame):
        raise TypeError(
            f"{spec.job} must return a mapping of names to arrays, such as {{'cost': cost}}, "
            f"got {type(returned).__name__}"
        )
    _check_names(spec, list(returned))
    columns = {
        name: _column(f"the result {name} of {spec.job}", returned[name], rows.size) for name in returned
    }
    for name, column in columns.items():
        # Nothing but None is of no type, so it does for missing numbers as for missing text.
        if column.dtype.hasobject and spec.types.get(name) != "string" and pd.isna(column).all():
            columns[name] = np.full(rows.size, np.nan)
    for name, found in types_of(columns).items():
        if (expected := spec.types.get(name, found)) != found:
            raise TypeError(
                f"the result {name} of {spec.job} changed from {_IN_WORDS[expected]} to {_IN_WORDS[found]}; "
                "it must have one type at every point"
            )
    return Results(columns, list(_traced(spec, axes, rows, warned[0])) if warned else [])


def types_of(columns: Mapping[str, np.ndarray]) -> dict[str, str]:
    """Return Arrow's name for the type of each checked column."""
    return {name: _TYPES[column.dtype.kind] for name, column in columns.items()}


def _call(spec: FunctionSpec, axes: Mapping[str, np.ndarray], rows: np.ndarray) -> tuple[Any, list[str]]:
    """Return what the function returns, and its accuracy warnings. It gets copies, which it may change."""
    kernels.threads.check_wanted()
    copies = {name: each.copy() if each.size == rows.size else each[rows] for name, each in axes.items()}
    try:
        with noting(warned := list[str]()), np.errstate(all="ignore"):
            return spec.function(**copies), warned
    except Exception as error:
        raise PointError(f"{type(error).__name__}: {error}".removesuffix(": ")) from error


def _traced(
    spec: FunctionSpec, axes: Mapping[str, np.ndarray], rows: np.ndarray, warning: str
) -> Iterator[tuple[np.ndarray, str]]:
    """Yield the positions among `rows` that a warning is about, found by halving within a limit on calls."""
    suspects, calls = deque([(np.arange(rows.size), warning)]), 0
    while suspects:
        part, warning = suspects.popleft()
        if part.size == 1:
            yield part, warning
            continue
        halves = np.array_split(part, 2) if calls < _MOST_CALLS_FOR_WARNINGS else []
        calls += len(halves)
        warned = [(half, text) for half in halves for text in _warnings(spec, axes, rows[half])[:1]]
        suspects.extend(warned)
        if not warned:
            yield part, f"at this point or one near it, {warning}"


def _warnings(spec: FunctionSpec, axes: Mapping[str, np.ndarray], rows: np.ndarray) -> list[str]:
    try:
        return _call(spec, axes, rows)[1]
    except PointError as error:
        return [str(error)]


def _check_names(spec: FunctionSpec, names: list[Any]) -> None:
    if not names:
        raise ValueError(f"{spec.job} returned no results")
    for name in names:
        if not isinstance(name, str):
            raise TypeError(f"the names of the results of {spec.job} must be text, got {name!r}")
        if name in spec.axes or name in RESERVED:
            raise ValueError(f"{spec.job} returned {name}, which is already a column of the sweep; rename it")
    if spec.types and set(names) != set(spec.types):
        raise ValueError(
            f"the results of {spec.job} changed from {', '.join(spec.types)} to {', '.join(names)}; "
            "they must have the same names at every point"
        )


def _column(what: str, given: Any, size: int) -> np.ndarray:
    """Return a copy of a result, as floats, booleans or text."""
    if isinstance(given, pd.Series) and _is_shuffled(given.index):
        raise ValueError(f"{what} is not in the order of the points; use sort_index()")
    try:
        values = np.atleast_1d(given)
    except ValueError:
        raise ValueError(f"{what} must have one value for each point, got rows of unequal length") from None
    if values.shape != (size,):
        raise ValueError(
            f"{what} must have one value for each point, so the shape {(size,)}, got {np.shape(given)}"
        )
    if values.dtype.kind == "O":
        values = _inferred(values)
    if values.dtype.kind in "iu" and max(-int(values.min()), int(values.max())) > _EXACT_INTEGERS:
        raise ValueError(f"{what} has integers that a float cannot hold; return them as text")
    if values.dtype.kind in "fiu":
        return np.ma.filled(values.astype(float), np.nan)
    if values.dtype.kind == "b":
        return np.array(values)
    if values.dtype.kind in "UTO" and all(isinstance(each, str | None) for each in values.tolist()):
        return values.astype(object)
    raise TypeError(f"{what} must be real numbers, booleans or text, got {values[:3]!r}")


def _is_shuffled(index: pd.Index) -> bool:
    return not index.is_monotonic_increasing and set(index) == set(range(len(index)))


def _inferred(objects: np.ndarray) -> np.ndarray:
    """Return Python objects in the type that they share, if they do."""
    try:
        return pa.array(objects, from_pandas=True).to_numpy(zero_copy_only=False)
    except (pa.ArrowException, OverflowError):
        return objects
