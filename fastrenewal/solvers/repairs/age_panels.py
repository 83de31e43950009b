"""The panels of virtual age on which Kijima's second model is discretised."""

import math

import numpy as np

from ..._core.checks import Array
from ...lifetimes.base import Lifetime
from ...lifetimes.traits import typical_life

JUST_BEYOND = 1 + 1e-9  # A multiple of the end of a life that is beyond it, whatever the rounding.
_LADDER = 2 ** (np.arange(-200, 321) / 4)  # The ages at which a law is surveyed, in typical lives.
_LAST_RUNG = 2 ** (np.arange(-63, 1) / 256)  # From one of those ages to the next.
_OUT_OF_RANGE = 25.0  # The cumulative hazard between a repair and an age that is taken as never met.
_FIRST_PANEL = 3e-5  # The cumulative hazard that the panel at zero may hold.
_GRADING = 4.0  # The ratio of a panel's ends near zero, where the hazard may be singular.
_GROWTH = 0.8  # In the tail, a panel's width against its distance from the even panels.
_QUANTILES = 64
_PEAK_WIDTH = 0.75  # The widest even panel, times the density at a peak.
_MOST_EVEN_PANELS = 24
_FEWEST_KINKED_PANELS = 8  # Kinks travel through the panels, so that narrow ones do more than many terms.
_MOST_KINKS = 12
_SLIVER = 0.3  # A break gives way to a kink that is within this share of its panel.
_SPARE_SHARES = 0.5 ** np.arange(12)
_SPARE_GROWTH = 30.0  # The most by which the cumulative hazard is multiplied over the spare panel.


def age_breaks(life: Lifetime, restoration: float, horizon: float, age: float = 0.0) -> Array:
    """Return the ends of the panels, which cover every age met by the horizon. One of them is `age`.

    The last panel is a spare one beyond those ages, unless the life ends with them.
    """
    ladder = typical_life(life) * _LADDER
    used = life._cumulative_hazard(ladder)
    end_of_life = math.inf if np.isfinite(used[-1]) else float(life.isf(0))
    oldest = min(_oldest(life, ladder, used, restoration, age, end_of_life), age + horizon)

    width, even_until = _even_panels(life)
    kinks = [kink for kink in life._kinks() if kink < oldest]
    if kinks or oldest == end_of_life:
        width = min(width, min(even_until, oldest) / _FEWEST_KINKED_PANELS)
    width = max(width, min(even_until, oldest) / _MOST_EVEN_PANELS)
    first = ladder[used < _FIRST_PANEL].max(initial=ladder[0])
    breaks = [0.0, min(first, width / _GRADING, oldest / _GRADING**2)]
    while breaks[-1] < oldest:
        last = breaks[-1]
        breaks.append(last + min((_GRADING - 1) * last, max(width, _GROWTH * (last - even_until))))

    fixed = {0.0, age, oldest, *kinks[:: len(kinks) // _MOST_KINKS + 1]}
    if oldest == end_of_life:  # Slight repairs keep a unit close to its end.
        gaps = restoration * 2.0 ** np.arange(-1, -math.log2(restoration) - 2)
        fixed.update((oldest * (1 - gaps[-_MOST_KINKS:])).tolist())
    return _with_spare_panel(life, _around(np.array(sorted(fixed)), np.array(breaks)), end_of_life)


def _oldest(life: Lifetime, ladder: Array, used: Array, restoration: float, age: float, end: float) -> float:
    """Return an age that a unit all but never outlives, if none of its failures so far came later."""

    def out_of_range(ages: Array, used: Array) -> Array:
        at_start = life._cumulative_hazard(np.maximum((1 - restoration) * ages, age))
        return ages[np.isfinite(used) & (used - at_start > _OUT_OF_RANGE)]

    beyond = out_of_range(ladder, used)
    if beyond.size:
        closer = beyond[0] * _LAST_RUNG
        return float(out_of_range(closer, life._cumulative_hazard(closer)).min(initial=beyond[0]))
    return end if end < math.inf else float(ladder[np.isfinite(used)][-1])


def _even_panels(life: Lifetime) -> tuple[float, float]:
    """Return a width that resolves the peaks of the density, and the age up to which it is needed."""
    ages = life._ppf(np.arange(1, _QUANTILES) / _QUANTILES)
    lower, upper = ages[_QUANTILES // 4 - 1], ages[3 * _QUANTILES // 4 - 1]
    gaps = np.diff(ages)
    at_peak = (gaps[1:-1] < gaps[:-2]) & (gaps[1:-1] <= gaps[2:])
    peaks, widths = ages[2:-1][at_peak], _PEAK_WIDTH * _QUANTILES * gaps[1:-1][at_peak]
    narrow = widths < peaks  # The graded panels near zero resolve the others.
    return float(widths[narrow].min(initial=upper - lower)), float(peaks[narrow].max(initial=upper))


def _around(fixed: Array, breaks: Array) -> Array:
    """Add to the fixed breaks those others that lie among them, and leave no sliver."""
    inner, widths = breaks[1:], np.diff(breaks)
    clear = abs(inner[:, None] - fixed).min(axis=1) > _SLIVER * widths
    return np.union1d(fixed, inner[clear & (inner < fixed[-1])])


def _with_spare_panel(life: Lifetime, breaks: Array, end_of_life: float) -> Array:
    """Add a panel in which ageing can slow, as wide as the hazard allows, or go on to the end of the life."""
    oldest = breaks[-1]
    widest = min(max(oldest - breaks[-2], oldest / 2), (end_of_life - oldest) / 2)
    ends = oldest + widest * _SPARE_SHARES
    used = life._cumulative_hazard(np.append(ends * JUST_BEYOND, oldest))
    moderate = ends[used[:-1] < _SPARE_GROWTH * (used[-1] + _OUT_OF_RANGE)]
    if moderate.size:
        return np.append(breaks, moderate[0])
    return breaks if end_of_life == math.inf else np.append(breaks[:-1], end_of_life)
