"""A renewal function as a table."""

import numpy as np
import pandas as pd

from .. import _checks as checks
from .._progress import progress
from ..solvers.renewal import RenewalFunction


def renewal_table(function: RenewalFunction, points: int = 100) -> pd.DataFrame:
    """Tabulate a result of `fastrenewal.renewal` at 0 and `points` even times up to its horizon.

    The columns are ``t``, ``H``, its ``density`` and the ``variance`` of the number of failures.
    """
    points = checks.whole("points", points)
    t = np.arange(points + 1) / points * function.horizon
    curves = {"H": function.__call__, "density": function.density, "variance": function.variance}
    table = pd.DataFrame({"t": t})
    with progress("Tabulating", len(curves)) as advance:
        for name, curve in curves.items():
            table[name] = curve(t)
            advance(1)
    return table
