"""Fitted restorations, and confidence regions that allow for them."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import special

from ..._core.checks import Array, Values
from ...lifetimes.named import Distribution
from ..estimates import Estimates, drop_of
from ..selection import Selection
from .restoration import Profile, across, vertex
from .virtual_ages import Gaps

Limits = Callable[[Estimates, np.ndarray, Values], Array]  # Of some samples, at a confidence.
_SLICES_A_SIDE = 4
_LEAST_DROP = 1e-6  # A slice at a limit is one point, but is given a little room.
_OUTSIDE = 0.01  # A slice so far below the region's edge lies between two peaks.


class Slices(NamedTuple):
    """Cuts through confidence regions, each at one restoration, in order of sample and restoration.

    Attributes
    ----------
    sample, restoration
        Whose region each slice cuts, and where. They include the best restoration and both of its limits.
    selection
        The fit in each slice, with its sample's law. Slice i is its sample i.
    drop
        How far the log-likelihood may still fall from that fit.
    """

    sample: np.ndarray
    restoration: Array
    selection: Selection
    drop: Array

    @property
    def confidence(self) -> Array:
        """The level at which a slice's own region, such as ``Estimates.edge``, falls by its `drop`."""
        return special.erf(np.sqrt(self.drop))

    def limits(self, find: Limits) -> Array:
        """Return the low and the high ends of a figure in each slice."""
        return self.selection.figures(lambda law, numbers: find(law, numbers, self.confidence[numbers]))


class Restorations:
    """The `best` restoration of the samples with some `numbers`, or NaN where the records say nothing of it.

    Attributes
    ----------
    log_likelihood
        At the best restoration.
    """

    def __init__(self, gaps: Gaps, numbers: np.ndarray, law: Distribution, shape: float | None) -> None:
        self.numbers = numbers
        self._gaps = gaps.take(numbers)
        self._choice = (law.name, shape)
        self._profile = Profile(self._gaps, law, shape)
        self.log_likelihood = self._profile.log_likelihood
        self._is_known = np.maximum.reduceat(self._gaps.elapsed, self._gaps.starts[:-1]) > 0
        self.best = np.where(self._is_known, self._profile.restoration, math.nan)
        self._slices: dict[float, Slices] = {}

    def limits(self, confidence: float) -> Array:
        """Return the low and the high ends of the profile-likelihood intervals."""
        return np.where(self._is_known, self._profile.limits(drop_of(confidence)), math.nan)

    def slices(self, confidence: float) -> Slices:
        """Cut the region of each sample that has a fit."""
        if confidence not in self._slices:
            self._slices[confidence] = self._cut(confidence)
        return self._slices[confidence]

    @np.errstate(all="ignore")
    def widened(self, ends: Array, find: Limits, confidence: float) -> Array:
        """Widen the limits of a figure, as (side, sample), to its extremes over each whole region.

        An extreme that lies between two slices is found by one more, at the vertex of their parabola.
        """
        slices = self.slices(confidence)
        found = slices.limits(find)
        between = [_vertices(slices, side * np.log(each)) for side, each in zip((-1, 1), found, strict=True)]
        sample, restoration = np.hstack(between)
        cuts = [(slices, found)]
        if sample.size:
            more = self._inside(self.numbers.searchsorted(sample), restoration, drop_of(confidence))
            cuts.append((more, more.limits(find)))
        for each, (low, high) in cuts:
            np.fmin.at(ends[0], each.sample, low)
            np.fmax.at(ends[1], each.sample, high)
        return ends

    def _cut(self, confidence: float) -> Slices:
        low, high = self.limits(confidence)
        points = across(low, self.best, high, _SLICES_A_SIDE)
        is_distinct = np.diff(points, prepend=-1.0) > 1e-12
        own, place = np.nonzero(is_distinct & (np.isfinite(self.log_likelihood) & self._is_known)[:, None])
        return self._inside(own, points[own, place], drop_of(confidence))

    def _inside(self, own: np.ndarray, restoration: Array, drop: float) -> Slices:
        selection = Selection(self._gaps.take(own).samples(restoration), *self._choice)
        left = drop - np.maximum(self.log_likelihood[own] - selection.log_likelihood, 0)
        if (is_inside := left > -_OUTSIDE).all():
            return Slices(self.numbers[own], restoration, selection, np.maximum(left, _LEAST_DROP))
        return self._inside(own[is_inside], restoration[is_inside], drop)


def _vertices(slices: Slices, values: Array) -> Array:
    """Return the sample and the restoration of each peak of a figure between slices, as two rows."""
    middle = 1 + np.flatnonzero(slices.sample[:-2] == slices.sample[2:])
    left, right = (values[middle] - values[middle + side] for side in (-1, 1))
    before, after = (abs(slices.restoration[middle] - slices.restoration[middle + side]) for side in (-1, 1))
    move, _ = vertex(left, right, before, after)
    is_peak = (left >= 0) & (right >= 0) & np.isfinite(move)
    return np.array([slices.sample[middle], slices.restoration[middle] + move])[:, is_peak]
