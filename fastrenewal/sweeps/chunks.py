"""One chunk of a sweep: a pure function of the spec, so it gives the same table wherever it runs."""

import inspect
import math
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any, TypeVar

import numpy as np
import pyarrow as pa

import fastrenewal_kernels as kernels

from .jobs import JOBS
from .spec import Spec

_STATUSES = ("ok", "optimal", "run-to-failure", "invalid")
_OK, _OPTIMAL, _RUN_TO_FAILURE, _INVALID = range(4)
_Result = TypeVar("_Result")


def evaluate(spec: Spec, points: slice) -> pa.Table:
    """Compute a run of points. One that cannot be computed is marked invalid, with the cause."""
    # An interpreted kernel rounds differently, and whether it is interpreted depends on the clock.
    kernels.jit.always_compile = True
    size, job, law = points.stop - points.start, JOBS[spec.job], spec.law
    parameters = inspect.signature(law).parameters
    messages, invalid = _Messages(size), np.zeros(size, bool)
    axes, inputs = {}, {}
    for name, (values, repeats) in _runs(spec, points).items():
        axes[name] = values.repeat(repeats)
        inputs[name] = values[0] if values.size == 1 else axes[name]
        check = (job.required | job.optional).get(name) or partial(_check_parameter, law)
        for culprit, cause in _faults(partial(check, name), values):
            rows = ((values == culprit) | ((values != values) & (culprit != culprit))).repeat(repeats)
            invalid |= rows
            messages.add(rows, cause)

    def compute(rows: np.ndarray) -> Any:
        chosen = {
            name: each[rows] if np.ndim(each) and rows.size < size else each for name, each in inputs.items()
        }
        life = law(**{name: chosen.pop(name) for name in parameters if name in chosen})
        return job.compute(life, chosen, rows.size)

    results: dict[str, np.ndarray] = {}
    with np.errstate(all="ignore"):
        for rows, outcome in _isolating(compute, np.flatnonzero(~invalid)):
            if isinstance(outcome, ValueError):
                invalid[rows] = True
                messages.add(rows, str(outcome).partition(" at index")[0])
                continue
            for chosen, note in outcome.notes:
                messages.add(rows[chosen], note)
            if rows.size == size:
                results = outcome.columns
                continue
            results = results or {name: np.full(size, math.nan) for name in spec.results}
            for name, column in outcome.columns.items():
                results[name][rows] = column
    results = results or {name: np.full(size, math.nan) for name in spec.results}

    status = np.full(size, _OK, np.int8)
    if "interval" in results:
        status = np.isinf(results["interval"]).view(np.int8) + np.int8(_OPTIMAL)
    status[invalid] = _INVALID
    words = {"status": pa.DictionaryArray.from_arrays(status, _STATUSES), "message": messages.column()}
    return pa.table(axes | results | words).select(spec.columns)


def count_doubtful(table: pa.Table) -> int:
    """Count the points that have a result, but also a message."""
    status, message = (table[name].chunk(0).indices.to_numpy() for name in ("status", "message"))
    return int(np.count_nonzero((message != 0) & (status != _INVALID)))


def _runs(spec: Spec, points: slice) -> dict[str, tuple[np.ndarray, np.ndarray]]:
    """Return each axis over the points as runs of one value: the values, and the lengths of the runs."""
    runs, stride = {}, spec.points
    for name, axis in spec.axes.items():
        stride //= len(axis)
        step = stride if len(axis) > 1 else spec.points
        steps = np.arange(points.start // step, (points.stop - 1) // step + 1)
        lengths = np.full(steps.size, step)
        lengths[0] -= points.start % step
        lengths[-1] -= -points.stop % step
        runs[name] = np.resize(axis.take(steps[: len(axis)] % len(axis)), steps.size), lengths
    return runs


def _check_parameter(law: Callable[..., Any], name: str, values: Any) -> None:
    law(**dict.fromkeys(inspect.signature(law).parameters, 1.0) | {name: values})


def _faults(check: Callable[[Any], Any], values: np.ndarray) -> Iterator[tuple[Any, str]]:
    """Yield each distinct value that fails a check, with the cause."""
    try:
        check(values)
    except ValueError:
        for part, outcome in _isolating(
            lambda part: check(part if part.size > 1 else part[0]), np.unique(values)
        ):
            if isinstance(outcome, ValueError):
                yield part[0], str(outcome)


def _isolating(
    function: Callable[[np.ndarray], _Result], items: np.ndarray
) -> Iterator[tuple[np.ndarray, _Result | ValueError]]:
    """Apply a function to all items at once, halving them until each one that it refuses stands alone."""
    if not items.size:
        return
    try:
        outcome: _Result | ValueError = function(items)
    except (ValueError, MemoryError) as error:
        outcome = ValueError(str(error))
    if isinstance(outcome, ValueError) and items.size > 1:
        for half in np.array_split(items, 2):
            yield from _isolating(function, half)
    else:
        yield items, outcome


class _Messages:
    """A message for each point, of which there are few distinct ones. A point keeps its first."""

    def __init__(self, size: int) -> None:
        self._codes, self._texts = np.zeros(size, np.int32), {"": 0}

    def add(self, rows: np.ndarray, text: str) -> None:
        earlier = self._codes[rows]
        if earlier.size:
            self._codes[rows] = np.where(earlier, earlier, self._texts.setdefault(text, len(self._texts)))

    def column(self) -> pa.Array:
        return pa.DictionaryArray.from_arrays(self._codes, list(self._texts))
