"""Where a `located_curve` under block replacement can go after the ages that have been walked.

The *lead* D(t) = t/μ − H(t), taken as 1 + t/μ before time zero, obeys D(t) = E[D(t − X)] for a life X. So
after a time T it is an average of its values before T, at the point where steps back of one life pass T.

References
----------
Lorden, "On excess over the boundary".
"""

import math

from .jit import Array, inline, subroutine
from .located_curve import AGE, FAILURES, MARGINAL, Curve, Point, cumulative_hazard
from .panels import ORDER

# The columns of a walk's history, which has a row for each piece: its start, and the range of the lead.
_START, _LEAST, _MOST, HISTORY_COLUMNS = range(4)
_LEAD_ERROR = 1e-11
_CROSSING_ERROR = 1e-8


@subroutine
def record_lead(curve: Curve, scratch: Array, history: Array, piece: int) -> None:
    """Note the range of the lead on the latest piece. Tangents bound it where it turns between two nodes."""
    limit = 1 / (curve.location + curve.wearing_life)
    least, most = math.inf, -math.inf
    for node in range(ORDER):
        before = max(node - 1, 0)
        slope, earlier_slope = limit - scratch[MARGINAL, node], limit - scratch[MARGINAL, before]
        lead = (curve.location + scratch[AGE, node]) * limit - scratch[FAILURES, node]
        turn = -slope * (scratch[AGE, node] - scratch[AGE, before]) if slope * earlier_slope < 0 else 0.0
        least, most = min(least, lead, lead + turn), max(most, lead, lead + turn)
    history[piece, _START], history[piece, _LEAST], history[piece, _MOST] = scratch[AGE, 0], least, most


@inline
def _passes_by(curve: Curve, distance: float, dispersion: float) -> float:
    """Bound the chance that steps of one life pass a point by more than a distance."""
    age = distance - curve.location
    exposure = cumulative_hazard(curve, age)
    if curve.shape >= 1:  # What is left of a life is then shorter than a new one.
        return math.exp(-exposure)
    steepness = curve.shape * exposure - (1 - curve.shape)
    if steepness < 2:
        return 1.0
    lives_left = age / steepness / (curve.location + curve.wearing_life)
    return min((2 + dispersion) * (1 + lives_left) * math.exp(-exposure), 1.0)


@subroutine
def _later_lead(curve: Curve, history: Array, pieces: int, age: float) -> tuple[float, float]:
    """Return the least and the greatest lead that can follow the `pieces` that end at an age."""
    mean, t = curve.location + curve.wearing_life, curve.location + age
    dispersion = (curve.deviation / mean) ** 2
    least, most = math.inf, -math.inf  # From a piece on.
    low = high = 0.0
    chance = 1.0  # Of landing before that piece.
    for piece in range(pieces - 1, -1, -1):
        least, most = min(least, history[piece, _LEAST]), max(most, history[piece, _MOST])
        further = min(_passes_by(curve, age - history[piece, _START], dispersion), chance)
        low += (chance - further) * least
        high += (chance - further) * most
        chance = further
        if chance < 1e-12:
            break
    # Up to the location the lead rises from zero, and before time zero it is at most 1.
    before_zero = min(_passes_by(curve, t, dispersion), chance)
    low += chance * min(least, 0.0) - before_zero * (1 + dispersion + t / mean)
    high += (chance - before_zero) * most + before_zero
    return max(low, 0.0 if curve.shape >= 1 else -dispersion), min(high, 1.0)


@subroutine
def keeps_its_side(
    curve: Curve, scratch: Array, history: Array, pieces: int, end: Point, level: float
) -> bool:
    """Say whether the cost, less any surcharge, surely never crosses a level after the latest piece's end.

    From there (R − level)·Lᵈ changes by a steady drift, and by the lead there less an average of later leads.
    """
    limit = 1 / (curve.location + curve.wearing_life)
    lead = (curve.location + end.age) * limit - scratch[FAILURES, ORDER - 1]
    excess = curve.ratio * end.planned + end.failures - level * end.length
    drift = limit - level - curve.rate * curve.ratio
    whole_drift = drift * (end.planned / curve.rate if curve.rate > 0 else 1e300)
    if excess * (excess + whole_drift) <= 0:
        return False
    least, most = _later_lead(curve, history, pieces, end.age)
    if excess > 0:
        return excess + end.planned * (lead - most) + min(whole_drift, 0.0) > 0
    return excess + end.planned * (lead - least) + max(whole_drift, 0.0) < 0


@subroutine
def never_pays_later(curve: Curve, scratch: Array, history: Array, pieces: int, end: Point) -> bool:
    """Say whether every interval after the latest piece's end surely costs more than running to failure.

    An interval saves in proportion to its lead, less r, less the rise of the lead's discounted average when
    that is taken from the interval on and not from time zero. Without discounting, that does not rise.
    """
    least, most = _later_lead(curve, history, pieces, end.age)
    if curve.rate == 0:
        return most < curve.ratio
    limit = 1 / (curve.location + curve.wearing_life)
    lead = (curve.location + end.age) * limit - scratch[FAILURES, ORDER - 1]
    average = limit * end.length - end.failures + end.planned * (most - lead)
    return most < curve.ratio + least - average


@subroutine
def last_crossing(curve: Curve, history: Array, pieces: int, end: Point, level: float) -> float:
    """Return when the cost passes a level after the latest piece, if the lead has settled; else NaN."""
    drift = 1 / (curve.location + curve.wearing_life) - level - curve.rate * curve.ratio
    more = (level - end.cost) * end.length / (drift * end.planned)  # A present value of time.
    if not (0 <= more < math.inf and curve.rate * more < 1):
        return math.nan
    t = curve.location + end.age + (-math.log1p(-curve.rate * more) / curve.rate if curve.rate > 0 else more)
    least, most = _later_lead(curve, history, pieces, end.age)
    uncertainty = (most - least + _LEAD_ERROR) / abs(drift) / (1 - curve.rate * more)
    return t if uncertainty < _CROSSING_ERROR * t else math.nan
