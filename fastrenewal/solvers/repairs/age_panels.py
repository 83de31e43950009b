"""The panels of virtual age on which Kijima's second model is discretised."""

import math

import numpy as np

from ..._core.checks import Array
from ...lifetimes.base import Lifetime
from ...lifetimes.traits import typical_life

JUST_BEYOND = 1 + 1e-9  # A multiple of the end of a life that is beyond it, whatever the rounding.
_LADDER = 2 ** (np.arange(-200, 321) / 4)  # The ages at which a law is surveyed, in typical lives.
_OUT_OF_RANGE = 25.0  # The cumulative hazard between a repair and an age that is taken as never met.
_FIRST_PANEL = 3e-5  # The cumulative hazard that the panel at zero may hold.
_GRADING = 4.0  # The ratio of a panel's ends near zero, where the hazard may be singular.
_GROWTH = 0.8  # In the tail, a panel's width against its distance from the upper quartile.
_MOST_EVEN_PANELS = 24
_MOST_KINKS = 12
_SLIVER = 0.3  # A break gives way to a kink that is within this share of its panel.


def age_breaks(life: Lifetime, restoration: float, horizon: float, age: float = 0.0) -> Array:
    """Return the ends of the panels, which cover every age met by the horizon. One of them is `age`."""
    ladder = typical_life(life) * _LADDER
    used = life._cumulative_hazard(ladder)
    end_of_life = math.inf if np.isfinite(used[-1]) else float(life.isf(0))
    oldest = min(_oldest(life, ladder, used, restoration, age, end_of_life), age + horizon)

    lower, upper = life._ppf(np.array([0.25, 0.75])).tolist()
    width = max(upper - lower, min(upper, oldest) / _MOST_EVEN_PANELS)
    first = ladder[max(np.count_nonzero(used < _FIRST_PANEL) - 1, 0)]
    breaks = [0.0, min(first, width / _GRADING, oldest / _GRADING**2)]
    while breaks[-1] < oldest:
        last = breaks[-1]
        breaks.append(last + min((_GRADING - 1) * last, max(width, _GROWTH * (last - upper))))

    kinks = [kink for kink in life._kinks() if kink < oldest]
    fixed = {0.0, age, oldest, *kinks[:: len(kinks) // _MOST_KINKS + 1]}
    if oldest == end_of_life:  # Slight repairs keep a unit close to its end.
        gaps = restoration * 2.0 ** np.arange(-1, -math.log2(restoration) - 2)
        fixed.update((oldest * (1 - gaps[-_MOST_KINKS:])).tolist())
    met = _around(np.array(sorted(fixed)), np.array(breaks))
    spare = min(max(oldest - met[-2], oldest / 2), (end_of_life - oldest) / 2)
    if np.isfinite(life._cumulative_hazard(np.array(oldest + spare) * JUST_BEYOND)):
        return np.append(met, oldest + spare)
    return met if end_of_life == math.inf else np.append(met[:-1], end_of_life)


def _oldest(life: Lifetime, ladder: Array, used: Array, restoration: float, age: float, end: float) -> float:
    """Return an age that a unit all but never outlives, if none of its failures so far came later."""
    at_start = life._cumulative_hazard(np.maximum((1 - restoration) * ladder, age))
    known = np.isfinite(used)
    beyond = ladder[known & (used - at_start > _OUT_OF_RANGE)]
    if beyond.size:
        return float(beyond[0])
    return end if end < math.inf else float(ladder[known][-1])


def _around(fixed: Array, breaks: Array) -> Array:
    """Add to the fixed breaks those others that lie among them, and leave no sliver."""
    inner, widths = breaks[1:], np.diff(breaks)
    clear = abs(inner[:, None] - fixed).min(axis=1) > _SLIVER * widths
    return np.union1d(fixed, inner[clear & (inner < fixed[-1])])
