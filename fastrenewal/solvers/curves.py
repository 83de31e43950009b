"""A renewal function's curves at even times."""

import numpy as np

from .._core import checks
from .._core.checks import Array
from .._core.progress import progress
from .renewal import RenewalFunction, has_variance


def tabulate_curves(function: RenewalFunction, points: int) -> dict[str, Array]:
    """Return ``t``, ``H``, its ``density`` and any ``variance``, at 0 and `points` times to the horizon."""
    points = checks.whole("points", points)
    t = np.arange(points + 1) / points * function.horizon
    curves = {"H": function.__call__, "density": function.density}
    if has_variance(function):
        curves["variance"] = function.variance
    columns = {"t": t}
    with progress("Tabulating", len(curves)) as advance:
        for name, curve in curves.items():
            columns[name] = np.asarray(curve(t))
            advance(1)
    return columns
