"""What another library's law computes by itself."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..._core.checks import Array
from ..._core.piecewise import Piecewise

Function = Callable[[Array], Array]
BODY = np.array([0.001, 0.02, 0.1, 0.3, 0.5, 0.7, 0.9, 0.98, 0.999])  # The probabilities of the landmarks.
MOST_PANELS = 3000  # For each part of a table.


@dataclass(frozen=True)
class ForeignFunctions:
    """What a law on [start, end] computes by a formula of its own. It has a `pdf`, a `cdf` or both."""

    pdf: Function | None
    cdf: Function | None
    landmarks: Callable[[], Array] | None  # The quantiles at BODY, for the law or for each of its parts.
    start: float
    end: float
    kinks: tuple[float, ...] = ()


def found_kinks(law: ForeignFunctions, table: Piecewise, spread: float) -> tuple[float, ...]:
    """Return the known kinks, and the places on which a table's panels had to close in."""
    widths, y = np.diff(table.breaks), table.breaks[1:]
    room = np.minimum(np.minimum(y - table.breaks[0], table.breaks[-1] - y), spread)
    narrow, found = np.flatnonzero(widths < 1e-5 * room), [law.start, *law.kinks, law.end]
    for panel in narrow[widths[narrow].argsort()][:2000].tolist():
        if abs(np.array(found) - (t := law.start + y[panel])).min() > 1e-3 * room[panel]:
            found.append(float(t))
    return tuple(sorted({float(t) for t in found if t > 0 and law.start <= t <= law.end and t < math.inf}))
