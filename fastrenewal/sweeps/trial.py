"""A few calls that find a function's result columns, and how many points make a short chunk.

The calls only sample the grid, so they can miss a narrow band of slow points.
"""

import time
from dataclasses import replace

import numpy as np

import fastrenewal_kernels as kernels

from . import calls, chunks
from .spec import FunctionSpec, chunk_size_within

_CHUNK_SECONDS = 0.25
_CHUNK_SIZES = 16, 2**18  # The least and the most points in a chunk of a quick function.
_FEW_POINTS = 512  # So few that a chunk for each costs little.
_PLACES = 4  # A timed call takes its points from this many parts of the grid.
_GROWTH = 4, 64  # The least and the most by which one timed call outgrows the last.
_FEWEST_TRIES, _MOST_TRIES = 16, 128
_PATIENCE = 3.0  # Seconds of failures, after which the fewest tries are enough.


def measure(spec: FunctionSpec) -> tuple[dict[str, str], int]:
    """Return the type of each result, and the size of a chunk."""
    kernels.jit.always_compile = True
    types, seconds = _first_success(spec)
    return types, _chunk_size(replace(spec, types=types), seconds)


def _first_success(spec: FunctionSpec) -> tuple[dict[str, str], float]:
    """Try single points from all over the grid. Return the types at the first that works, and its time."""
    scattered = np.random.default_rng(0).choice(spec.points, min(spec.points, _MOST_TRIES), replace=False)
    deadline = time.perf_counter() + _PATIENCE
    errors: list[calls.PointError] = []
    for point in dict.fromkeys([0, spec.points - 1, *scattered.tolist()]):
        started = time.perf_counter()
        if started > deadline and len(errors) >= _FEWEST_TRIES:
            break
        try:
            results = calls.compute(spec, spec.at(np.array([point])), np.arange(1))
        except calls.PointError as error:
            errors.append(error)
        else:
            return calls.types_of(results.columns), time.perf_counter() - started
    first = ", ".join(f"{name} = {values.item()!r}" for name, values in spec.at(np.array([0])).items())
    raise ValueError(
        f"{spec.job} failed at every point tried ({len(errors)} of {spec.points:,}). "
        f"It gets an array for each axis, and at {first} it raised {errors[0]}"
    ) from errors[0].__cause__


def _chunk_size(spec: FunctionSpec, seconds: float) -> int:
    """Time ever larger calls. A fixed cost, such as compiling, is no reason for small chunks."""
    if seconds > _CHUNK_SECONDS and spec.points <= _FEW_POINTS:
        return 1
    size, most = 1, min(chunk_size_within(spec.points, *_CHUNK_SIZES), spec.points)
    while size < most:
        larger = min(size * int(np.clip(_CHUNK_SECONDS / seconds, *_GROWTH)), most)
        longer = _seconds_for(spec, larger)
        if longer > max(_CHUNK_SECONDS, 2 * seconds):
            return max(size, int(larger * _CHUNK_SECONDS / longer))
        if longer * most / larger < _CHUNK_SECONDS:
            break
        size, seconds = larger, longer
    return most


def _seconds_for(spec: FunctionSpec, size: int) -> float:
    """Time runs of neighbouring points, as a chunk has them, from the grid's start to its end."""
    places = np.arange(size) * _PLACES // size
    axes = spec.at(np.arange(size) + places * (spec.points - size) // (_PLACES - 1))
    started = time.perf_counter()
    chunks.of_function(spec, axes)
    return max(time.perf_counter() - started, time.get_clock_info("perf_counter").resolution)
