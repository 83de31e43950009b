"""One chunk of a sweep: a pure function of the spec, so it gives the same table wherever it runs."""

import inspect
import json
import math
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any, TypeVar

import numpy as np
import pandas as pd
import pyarrow as pa

import fastrenewal_kernels as kernels

from . import calls
from .job import Results
from .jobs import JOBS
from .spec import AnySpec, FunctionSpec, Spec

_STATUSES = ("ok", "optimal", "run-to-failure", "invalid")
_OK, _OPTIMAL, _RUN_TO_FAILURE, _INVALID = range(4)
_ATTRIBUTES = b"PANDAS_ATTRS"  # Where ``pandas.read_parquet`` finds a frame's ``attrs``.
_JOB_ERRORS = ValueError, MemoryError
_Result = TypeVar("_Result")
_Runs = dict[str, tuple[np.ndarray, np.ndarray | int]]
_Errors = tuple[type[Exception], ...]


def evaluate(spec: AnySpec, points: slice) -> pa.Table:
    """Compute a run of points. One that cannot be computed is marked invalid, with the cause."""
    # An interpreted kernel rounds differently, and whether it is interpreted depends on the clock.
    kernels.jit.always_compile = True
    runs = _runs(spec, points)
    size = points.stop - points.start
    axes = {
        name: each if each.size == size else each.repeat(lengths) for name, (each, lengths) in runs.items()
    }
    return of_function(spec, axes) if isinstance(spec, FunctionSpec) else _of_job(spec, axes, runs)


def of_function(spec: FunctionSpec, axes: dict[str, np.ndarray]) -> pa.Table:
    """Compute a user's function at any points. The table says which of its columns are axes."""
    rows = _Rows(axes, spec.types)
    rows.fill(partial(calls.compute, spec, axes), (calls.PointError,))
    table = rows.table(np.full(rows.size, _OK, np.int8))
    return table.replace_schema_metadata({_ATTRIBUTES: json.dumps({"axes": list(axes)})})


def _of_job(spec: Spec, axes: dict[str, np.ndarray], runs: _Runs) -> pa.Table:
    rows = _Rows(axes, spec.types)
    job = JOBS[spec.job]
    law = spec.law
    parameters = inspect.signature(law).parameters
    inputs = {}
    for name, (values, repeats) in runs.items():
        inputs[name] = values[0] if values.size == 1 else axes[name]
        check = (job.required | job.optional).get(name) or partial(_check_parameter, law)
        for culprit, cause in _faults(partial(check, name), values):
            is_culprit = (values == culprit) | ((values != values) & (culprit != culprit))
            rows.refuse(is_culprit.repeat(repeats), cause)

    def compute(part: np.ndarray) -> Results:
        chosen = {
            name: each[part] if np.ndim(each) and part.size < rows.size else each
            for name, each in inputs.items()
        }
        life = law(**{name: chosen.pop(name) for name in parameters if name in chosen})
        return job.compute(life, chosen, part.size)

    with np.errstate(all="ignore"):
        rows.fill(compute, _JOB_ERRORS)
    if "interval" in rows.results:
        return rows.table(np.isinf(rows.results["interval"]).view(np.int8) + np.int8(_OPTIMAL))
    return rows.table(np.full(rows.size, _OK, np.int8))


def to_frame(table: pa.Table) -> pd.DataFrame:
    """Convert chunks as ``pandas.read_parquet`` would, with their attributes."""
    frame = table.to_pandas()
    frame.attrs = json.loads((table.schema.metadata or {}).get(_ATTRIBUTES, "{}"))
    return frame


def count_doubtful(table: pa.Table) -> int:
    """Count the points that have a result, but also a message."""
    status, message = (table[name].chunk(0).indices.to_numpy() for name in ("status", "message"))
    return int(np.count_nonzero((message != 0) & (status != _INVALID)))


def _runs(spec: AnySpec, points: slice) -> _Runs:
    """Return each axis over the points as runs of one value: the values, and the lengths of the runs."""
    runs: _Runs = {}
    stride = spec.points
    for name, axis in spec.axes.items():
        stride //= len(axis)
        step = stride if len(axis) > 1 else spec.points
        first = points.start // step
        count = (points.stop - 1) // step + 1 - first
        cycle = axis.take(np.arange(first, first + min(count, len(axis))) % len(axis))
        runs[name] = cycle if cycle.size == count else np.resize(cycle, count), _lengths(points, step, count)
    return runs


def _lengths(points: slice, step: int, count: int) -> np.ndarray | int:
    """Return how many of the points lie in each of `count` runs of `step`."""
    if step == 1:
        return 1
    lengths = np.full(count, step)
    lengths[0] -= points.start % step
    lengths[-1] -= -points.stop % step
    return lengths


def _check_parameter(law: Callable[..., Any], name: str, values: Any) -> None:
    law(**dict.fromkeys(inspect.signature(law).parameters, 1.0) | {name: values})


def _faults(check: Callable[[Any], Any], values: np.ndarray) -> Iterator[tuple[Any, str]]:
    """Yield each distinct value that fails a check, with the cause."""
    try:
        check(values)
    except ValueError:
        for part, outcome in _isolating(
            lambda part: check(part if part.size > 1 else part[0]), np.unique(values), _JOB_ERRORS
        ):
            if isinstance(outcome, ValueError):
                yield part[0], str(outcome)


def _isolating(
    function: Callable[[np.ndarray], _Result], items: np.ndarray, errors: _Errors
) -> Iterator[tuple[np.ndarray, _Result | ValueError]]:
    """Apply a function to all items at once, halving them until each one that it refuses stands alone."""
    if not items.size:
        return
    try:
        outcome: _Result | ValueError = function(items)
    except errors as error:
        outcome = ValueError(str(error))
    if isinstance(outcome, ValueError) and items.size > 1:
        for half in np.array_split(items, 2):
            yield from _isolating(function, half, errors)
    else:
        yield items, outcome


class _Rows:
    """A chunk as it is filled. There are few distinct messages, and a point keeps its first."""

    def __init__(self, axes: dict[str, np.ndarray], types: dict[str, str]) -> None:
        self._axes, self._types = axes, types
        self.size = len(next(iter(axes.values())))
        self.results: dict[str, np.ndarray] = {}
        self._invalid = np.zeros(self.size, bool)
        self._codes = np.zeros(self.size, np.int32)
        self._texts = {"": 0}

    def refuse(self, rows: np.ndarray, cause: str) -> None:
        self._invalid[rows] = True
        self._note(rows, cause)

    def fill(self, compute: Callable[[np.ndarray], Results], errors: _Errors) -> None:
        """Compute every row that is not yet refused, and refuse each that raises one of the `errors`."""
        valid = np.flatnonzero(~self._invalid) if self._invalid.any() else np.arange(self.size)
        for rows, outcome in _isolating(compute, valid, errors):
            if isinstance(outcome, ValueError):
                self.refuse(rows, str(outcome).partition(" at index")[0])
                continue
            for chosen, note in outcome.notes:
                self._note(rows[chosen], note)
            if rows.size == self.size:
                self.results = outcome.columns
                continue
            self.results = self.results or self._blanks()
            for name, column in outcome.columns.items():
                self.results[name][rows] = column
        self.results = self.results or self._blanks()

    def table(self, status: np.ndarray) -> pa.Table:
        """Return the chunk, with this status wherever a row is valid."""
        status[self._invalid] = _INVALID
        results = {name: pa.array(self.results[name], kind) for name, kind in self._types.items()}
        words = {
            "status": pa.DictionaryArray.from_arrays(status, _STATUSES),
            "message": pa.DictionaryArray.from_arrays(self._codes, list(self._texts)),
        }
        return pa.table(self._axes | results | words)

    def _blanks(self) -> dict[str, np.ndarray]:
        return {
            name: np.full(self.size, math.nan if kind == "double" else None)
            for name, kind in self._types.items()
        }

    def _note(self, rows: np.ndarray, text: str) -> None:
        earlier = self._codes[rows]
        if earlier.size:
            self._codes[rows] = np.where(earlier, earlier, self._texts.setdefault(text, len(self._texts)))
