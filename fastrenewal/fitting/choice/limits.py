"""Confidence limits on the figures of fits, which allow for the choice of the law.

Under "best" the region is the union of those of all the laws that the records allow. A shape or a scale is
the chosen law's own, so another law's limits are put into its terms.
"""

import math
from collections.abc import Iterator

import numpy as np

from ..._core.bisection import bisect
from ..._core.checks import Array
from ...lifetimes.named import CANDIDATES, WEIBULL, Distribution
from ..estimates import Estimates
from ..repaired.repairs import Limits
from ..selection import Selection, confidence_of
from .restorations import RestorationsByLaw

_OUTER_SHARES = np.array([[0.1], [0.9]])  # Of the failures by the oldest age; the spread lies between them.
_HALVINGS = 30


class FitLimits:
    """The limits of each sample's fit, as (side, sample). They allow for fitted `restorations` too."""

    def __init__(self, selection: Selection, restorations: RestorationsByLaw | None = None) -> None:
        self._selection, self._restorations = selection, restorations

    @np.errstate(all="ignore")
    def of_shape(self, confidence: float) -> Array:
        """Return the ends for the shape. An exponential law counts as a Weibull law of shape 1.

        Another law's shape counts as the one that spreads the failures as widely over the recorded ages.
        """

        def find(fits: Estimates, numbers: np.ndarray, level: Array | float) -> Array:
            return fits.shape_interval(numbers, level)

        selection, ends = self._selection, self._under_chosen(find, confidence)
        for other, numbers, shapes in self._under_others(find, confidence):
            failed = -np.expm1(-selection.hazards(numbers, selection.samples.oldest[numbers]))
            shares = _OUTER_SHARES * failed
            for at, fits in selection.by_law(numbers):
                own = fits.law if fits.law.has_shape else WEIBULL
                alike = (
                    shapes[:, at] if own is other else _as_spread(own, other, shapes[:, at], shares[:, at])
                )
                widen(ends, numbers[at], alike)
        return ends

    def of_age(self, share: float | None, confidence: float) -> Array:
        """Return the ends for the age by which a share has failed, or with None for the scale.

        A scale is such an age, and allows for other laws, unless its share depends on the shape.
        """
        selection, ends = self._selection, self._under_chosen(_age_limits(share), confidence)
        if not selection.is_best:
            return ends
        shares = np.full(len(selection.samples), share or math.nan)
        if share is None:
            for law in CANDIDATES:
                shares[selection.chosen == selection.laws.index(law)] = _share_at_scale(law)
        for each in np.unique(shares[~np.isnan(shares)]).tolist():
            for _, numbers, ages in self._under_others(_age_limits(each), confidence, shares == each):
                widen(ends, numbers, ages)
        return ends

    def of_further(self, place: int, confidence: float) -> Array:
        """Return the ends for the parameter at a place in the law's `further`."""
        return self._under_chosen(
            lambda fits, numbers, level: fits.further_interval(numbers, place, level), confidence
        )

    def _under_chosen(self, find: Limits, confidence: float) -> Array:
        ends = self._selection.figures(lambda fits, numbers: find(fits, numbers, confidence))
        return self._restorations.widened(ends, find, confidence) if self._restorations else ends

    def _under_others(
        self, find: Limits, confidence: float, is_wanted: np.ndarray | bool = True
    ) -> Iterator[tuple[Distribution, np.ndarray, Array]]:
        """Yield each other law, the samples that allow it, and their limits under it."""
        selection, restorations = self._selection, self._restorations
        is_restored = np.zeros(len(selection.samples), bool)
        if restorations:
            is_restored[restorations.numbers] = True
        for law, drops in selection.allowed_laws(confidence):
            is_other = (drops > 0) & (selection.chosen != selection.laws.index(law)) & is_wanted
            ends = np.full((2, is_other.size), math.nan)
            if (plain := np.flatnonzero(is_other & ~is_restored)).size:
                ends[:, plain] = find(selection.fits_of(law), plain, confidence_of(drops[plain]))
            if restorations and (is_other & is_restored).any():
                ends = restorations.of_law[law].widened(ends, find, confidence)
            if (numbers := np.flatnonzero(is_other & ~np.isnan(ends).any(axis=0))).size:
                yield law, numbers, ends[:, numbers]


def widen(ends: Array, places: np.ndarray, others: Array) -> None:
    """Widen limits, whose rows are a low and a high end by turns, to hold others at some places."""
    ends[0::2, places] = np.fmin(ends[0::2, places], others[0::2])
    ends[1::2, places] = np.fmax(ends[1::2, places], others[1::2])


def _age_limits(share: float | None) -> Limits:
    return lambda fits, numbers, level: fits.age_interval(numbers, share, level)


def _share_at_scale(law: Distribution) -> float:
    """Return the share that has failed at the age of the scale, or NaN if that depends on the shape."""
    first, second = (float(law.from_columns(shape, 1.0).cdf(1.0)) for shape in (1.0, 2.0))
    return first if math.isclose(first, second) else math.nan


def _as_spread(own: Distribution, other: Distribution, shapes: Array, shares: Array) -> Array:
    """Return the shapes at which a law has the same ratio of two quantiles as another has at its `shapes`."""
    assert own.form

    def spread(law: Distribution, at: Array) -> Array:
        early, late = law.from_columns(at, 1.0).ppf(shares[:, None])
        return np.nan_to_num(late / early, nan=math.inf, posinf=math.inf)

    wanted = spread(other, shapes.clip(*other.shapes))
    flattest, steepest = np.sort(own.form.steepness(np.array(own.traced_shapes)))
    power = own.form.shape_power

    def is_too_flat(steepness: Array) -> np.ndarray:
        return spread(own, np.exp(power * steepness)) > wanted

    low, high = bisect(
        is_too_flat, np.full(shapes.shape, flattest), np.full(shapes.shape, steepest), _HALVINGS
    )
    steepness = np.select([low == flattest, high == steepest], [-math.inf, math.inf], low)
    return np.sort(np.exp(power * steepness), axis=0)
