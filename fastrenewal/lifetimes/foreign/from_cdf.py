"""A table of a law from its cdf."""

import math
from dataclasses import replace

import numpy as np

from ..._core.bisection import first_time
from ..._core.checks import Array
from ..._core.piecewise import tabulate
from .density_table import DensityTable, PowerTail
from .functions import BODY, ForeignFunctions, found_kinks


def table_from_cdf(law: ForeignFunctions, most_panels: int) -> DensityTable:
    """Differentiate a table of the cdf, as far as 1 − cdf has any digits."""
    cdf = law.cdf
    assert cdf
    small = 10 ** np.arange(-11, -3, 0.5)
    levels = np.concatenate([small, BODY, 1 - small[::-1]])

    def has_reached(t: Array) -> Array:
        failed = cdf(np.clip(t, law.start, law.end))
        return np.where(np.isnan(failed), t > law.start + 1, failed >= levels)

    t = np.clip(first_time(has_reached, levels.shape), law.start, min(law.end, 1e300))
    failed, y = cdf(t), t - law.start
    table = tabulate(lambda y: cdf(law.start + y), np.unique(y), 1e-14, 0.1, most_panels=most_panels)
    distances = law.end - t if law.end < math.inf else y

    def tail(masses: Array, d: Array) -> PowerTail:
        exponents = np.log(masses[[0, 4]] / masses[[4, 8]]) / np.log(d[[0, 4]] / d[[4, 8]])
        if not (masses[0] > 0 and d[0] > 0 and 0 < abs(exponents[0]) < math.inf):
            return PowerTail(1.0)
        return PowerTail(d[0], masses[0], exponents[0], bool(abs(exponents[0] / exponents[1] - 1) < 1e-3))

    late, body = tail(1 - failed[::-1], distances[::-1]), y[small.size : -small.size]
    # The tail's exponent is a guess, and in a heavy tail the mean feels that.
    guessed = late.mass * y[-1] / np.median(body) * 1e-3 if law.end == math.inf else 0.0
    return DensityTable(
        *(law.start, law.end, table.derivative(), tail(failed, y), late, law.start + float(np.median(body))),
        # A derivative is a little off at each break, which a finer table of it must not take for noise.
        kinks=found_kinks(
            replace(law, kinks=(*law.kinks, *(law.start + table.breaks[:200]))), table, np.ptp(body)
        ),
        fit_error=table.error + min(guessed, 1e-4) + late.mass / 10,
        shallowest=1e-9,
        deepest=1e-8 if law.end == math.inf else 0.0,
    )
