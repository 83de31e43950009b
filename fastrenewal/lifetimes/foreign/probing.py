"""Finding how far another library's law can be trusted, and tabulating that much of it.

A density usually keeps its digits far into both tails, where a survival function is often just 1 − cdf, or
comes from a quadrature. So the table is made from the density if there is one, and else from the cdf.
"""

import math
import time
import warnings
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ..._core.checks import Array
from .density_table import DensityTable
from .from_cdf import table_from_cdf
from .from_density import DensityProbe
from .functions import MOST_PANELS, ForeignFunctions, Function

_SLOW = 5e-4  # Seconds for one value; such a law gets a rough table, and so a warning.
_PATIENCE = 0.4  # Seconds for each part of a table.
_TRIALS = [np.geomspace(0.01, 0.9, size) for size in (4, 32, 256)]  # A quick law needs many values.


def tabulate_foreign(law: ForeignFunctions) -> DensityTable:
    """Tabulate a law from whichever of its functions gives the smaller error."""
    law = replace(law, pdf=law.pdf and _patient(law.pdf), cdf=law.cdf and _patient(law.cdf))
    with warnings.catch_warnings(action="ignore"), np.errstate(all="ignore"):
        cost = _cost(law)
        panels = int(_PATIENCE / (16 * max(cost, _PATIENCE / 16 / MOST_PANELS)))
        tables = _attempt(lambda: DensityProbe(law, cost > _SLOW, panels).table()) if law.pdf else []
        if law.cdf and not any(each.error < 1e-11 or cost > _SLOW for each in tables):
            tables += _attempt(lambda: table_from_cdf(law, panels))
    if not tables:
        raise ValueError("its functions are not finite and positive where its probability should lie")
    best = min(tables, key=lambda table: table.error)
    if not abs(best.mass - 1) < 1e-3:
        raise ValueError(
            f"its density integrates to {best.mass:.6g}, not 1, or has a peak too narrow to find; define "
            "its cdf too"
        )
    return best


def _attempt(build: Callable[[], DensityTable]) -> list[DensityTable]:
    try:
        return [build()]
    except ValueError:  # A value was not finite.
        return []


def _patient(function: Function) -> Function:
    """Call a function time by time if it fails on an array, with NaN where it overflows."""

    def at(t: float) -> float:
        try:
            return float(function(np.array(t)))
        except ArithmeticError:
            return math.nan

    def call(t: Array) -> Array:
        try:
            return np.asarray(function(t.ravel()), float).reshape(t.shape)
        except (ArithmeticError, TypeError, ValueError):
            return np.reshape([at(each) for each in t.ravel().tolist()], t.shape)

    return call


def _cost(law: ForeignFunctions) -> float:
    """Return the seconds that one value takes."""
    function, width = law.pdf or law.cdf, min(law.end - law.start, 6)
    assert function
    function(np.array([law.start + width / 2]))  # A first call may load something.
    for shares in _TRIALS:
        started = time.thread_time()
        function(law.start + width * shares)
        if (seconds := time.thread_time() - started) > 0.02:
            break
    return seconds / shares.size
