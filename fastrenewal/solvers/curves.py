"""A renewal function's curves at even times."""

import math

import numpy as np

from .._core import checks
from .._core.checks import Array
from .._core.running.progress import progress
from .renewals.function import RenewalFunction, curve_of


def tabulate_curves(function: RenewalFunction, points: int) -> dict[str, Array]:
    """Return ``t``, ``H``, ``density`` and any ``variance``, at 0 and `points` times to the horizon.

    Many laws or ages follow one another, and ``law`` numbers them in the order of their flattened array.
    The density of a staircase is NaN.
    """
    points = checks.whole("points", points)
    t = np.arange(points + 1) / points * function.horizon
    laws = math.prod(function._shape)
    columns: dict[str, np.ndarray] = {"law": np.arange(laws).repeat(t.size)} if function._shape else {}
    columns["t"] = np.tile(t, laws)
    columns |= {name: np.full(laws * t.size, math.nan) for name in ("H", "density")}
    with progress("Tabulating", len(function._curves)) as advance:
        for name in function._curves:
            columns[name] = curve_by_law(function, name, t).ravel()
            advance(1)
    return columns


def curve_by_law(function: RenewalFunction, name: str, t: Array) -> Array:
    """Return a curve at the same times for every law or age, with a row for each."""
    across_laws = t.reshape(-1, *(1 for _ in function._shape))
    return np.reshape(curve_of(function, name)(across_laws), (t.size, -1)).T
