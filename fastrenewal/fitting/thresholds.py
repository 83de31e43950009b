"""Fits of a law that begins after a failure-free time, the threshold.

At a given threshold the law is a plain one of the ages beyond it, so all is found from such *slices*. Their
greatest log-likelihoods make the threshold's profile, which is followed along the *nearness*,
−ln(1 − threshold/first failure). It has no bound where the threshold meets a failure at a known age, so the
estimate is its highest local maximum. A threshold of 0 counts as one if the profile falls from there.

References
----------
Smith, "Maximum likelihood estimation in a class of nonregular cases".
Lockhart and Stephens, "Estimation and tests of fit for the three-parameter Weibull distribution".
"""

import copy
import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np
from scipy import special

from .._core.checks import Array, Values
from .._core.spelling import option
from ..lifetimes.laws.distribution import Distribution
from .estimates import Estimates, drops_of
from .observations import Observations
from .samples import Samples

_NODES = 32  # Of the profile's table.
_LEAST_GAP = 1e-4  # From the threshold to the first failure, as a share of the usual gap between failures.
_LAST_NEARNESS = 5.0, 30.0  # The table ends between these.
_ZOOM = np.linspace(0, 1, 7)
_ZOOMS_TO_PEAK, _ZOOMS_TO_LIMIT = 4, 4
_STEPS_TO_LIMIT = 8
_SAME_HEIGHT = 1e-9
_LEAST_DROP = 1e-8


class ThresholdEstimates(Estimates):
    """The fits of a law that `delays` another. The third parameter is the threshold, in scales.

    A confidence region ends where the profile turns upwards to the first failure, if it gets so far.
    """

    @np.errstate(all="ignore")
    def __init__(self, samples: Samples, law: Distribution, shape: float | None = None) -> None:
        assert law.form
        assert law.delays
        self.samples, self.law, self.form, self.fixed_shape = samples, law, law.form, shape
        records = samples.records
        is_simple = not (shape or (records.failed & ~records.exact).any() or records.entry.any())
        self._plain_law = law.delays if is_simple else _for_slices(law.delays)
        self._first_failure = -samples.greatest(-samples.records.upper)
        self.causes = Estimates(samples, self._plain_law if shape else law.delays, shape).causes
        self.parameters = np.full((self.form.size, len(samples)), math.nan)
        self.log_likelihood = np.full(len(samples), math.nan)
        # The profile as (sample, node), with its peak among the nodes, and the last node of any region.
        self._nearness, self._heights = np.full((2, len(samples), _NODES + 1), math.nan)
        self._valley = np.zeros(len(samples), int)
        if (hopeful := np.flatnonzero(self.causes == "")).size:
            self._find_peaks(hopeful)
        self.causes[(self.causes == "") & np.isnan(self.log_likelihood)] = _no_maximum(law)
        self.shape, self.scale = self.parameters[:2]
        self.aic = 2 * (self.form.size - bool(shape)) - 2 * self.log_likelihood

    def shape_interval(self, numbers: np.ndarray, confidence: Values) -> Array:
        """Return the low and the high ends for some samples that have a fit."""
        if self.fixed_shape:
            return np.full((2, numbers.size), self.fixed_shape)
        return self._across(numbers, confidence, lambda fits, at, level, _: fits.shape_interval(at, level))

    def age_interval(self, numbers: np.ndarray, share: float | None, confidence: Values) -> Array:
        """Return the ends for the age by which a share has failed, or with None for the scale."""

        def in_slices(fits: Estimates, at: np.ndarray, level: Array, thresholds: Array) -> Array:
            return fits.age_interval(at, share, level) + (thresholds if share else 0.0)

        return self._across(numbers, confidence, in_slices)

    @np.errstate(all="ignore")
    def further_interval(self, numbers: np.ndarray, place: int, confidence: Values) -> Array:
        """Return the ends for the threshold, which lie from 0 to the first failure."""
        nearness = self._ends(numbers, drops_of(confidence, numbers))
        nearness[1, nearness[1] >= self._nearness[numbers, self._valley[numbers]]] = math.inf
        return self._threshold(numbers, nearness)

    @np.errstate(all="ignore")
    def displaced(self, numbers: np.ndarray | int, moves: Array) -> Array:
        """Return moved parameters. The last row of p moves the threshold, and the others move in its slice.

        What the threshold cannot take of the fall |p|²/2, since it has met a bound, is left to the slice.
        """
        numbers = np.full(moves.shape[1], numbers)
        nearness = self._at_root(numbers, moves[2], steps=1)
        fits, within = self._slices(numbers, nearness), moves[:2] * [[1], [not self.fixed_shape]]
        left = (within**2).sum(axis=0) + moves[2] ** 2 - self._root(numbers, fits.log_likelihood) ** 2
        lengths = np.linalg.norm(within, axis=0)
        within = np.where(lengths > 0, within / lengths, 0.0) * np.sqrt(np.maximum(left, 0.0))
        moved, at = self.parameters[:, numbers], np.flatnonzero(fits.causes == "")
        moved[:2, at] = fits.displaced(at, within[:, at])
        moved[2, at] = self._threshold(numbers, nearness)[at] / moved[1, at]
        return moved

    def _threshold(self, numbers: np.ndarray, nearness: Array) -> Array:
        return -self._first_failure[numbers] * np.expm1(-nearness)

    def _slices(self, numbers: np.ndarray, nearness: Array) -> Estimates:
        """Fit the plain law to the ages of each sample beyond a threshold."""
        part = self.samples.take(numbers)
        records, threshold = part.records, part.spread(self._threshold(numbers, nearness))
        ages = (np.maximum(each - threshold, 0.0) for each in (records.entry, records.lower, records.upper))
        beyond = Samples(Observations(*ages, records.count), part.starts)  # type: ignore[call-arg]
        return Estimates(beyond, self._plain_law, self.fixed_shape)

    def _profile(self, numbers: np.ndarray, nearness: Array) -> Array:
        """Return the profile at a row of nearnesses for each sample; NaN where a slice has no fit."""
        owners, flat = numbers.repeat(nearness.shape[1]), nearness.ravel()
        heights = np.empty(flat.size)
        for at, _ in self.samples.parts(owners):
            heights[at] = self._slices(owners[at], flat[at]).log_likelihood
        return heights.reshape(nearness.shape)

    def _find_peaks(self, numbers: np.ndarray) -> None:
        first = self._first_failure[numbers]
        usual_gap = abs(np.exp(self.samples.reference[numbers]) - first) / self.samples.failures[numbers]
        last = np.log(first / (_LEAST_GAP * usual_gap)).clip(*_LAST_NEARNESS)
        nodes = np.linspace(0, last, _NODES, axis=1)
        heights = self._profile(numbers, nodes)
        bracket = _around_peak(nodes, heights)
        if (rising := np.flatnonzero(np.isnan(bracket[0]))).size:
            # A shallow peak may lie between two nodes, where the profile rises least.
            slopes = np.diff(heights[rising])
            flattest = np.nan_to_num(slopes, nan=math.inf).argmin(axis=1)
            ends = (nodes[rising, (flattest + step).clip(0, _NODES - 1)] for step in (-1, 2))
            finer = np.linspace(*ends, _NODES, axis=1)  # type: ignore[call-overload]
            bracket[:, rising] = _around_peak(finer, self._profile(numbers[rising], finer))
        has_peak = ~np.isnan(bracket[0])
        if has_peak.any():
            numbers = numbers[has_peak]
            best, _ = _highest(lambda at: self._profile(numbers, at), bracket[:, has_peak], _ZOOMS_TO_PEAK)
            self._keep(numbers, best, nodes[has_peak], heights[has_peak])

    def _keep(self, numbers: np.ndarray, best: Array, nodes: Array, heights: Array) -> None:
        """Record the fits at the best nearnesses, and the profile around them."""
        fits = self._slices(numbers, best)
        self.parameters[:, numbers] = fits.shape, fits.scale, self._threshold(numbers, best) / fits.scale
        self.log_likelihood[numbers] = fits.log_likelihood
        nodes, heights = np.column_stack([nodes, best]), np.column_stack([heights, fits.log_likelihood])
        order = nodes.argsort(axis=1, kind="stable")
        nodes, heights = (np.take_along_axis(each, order, axis=1) for each in (nodes, heights))
        self._nearness[numbers], self._heights[numbers] = nodes, heights
        is_falling = np.diff(heights, prepend=math.inf) <= _SAME_HEIGHT
        self._valley[numbers] = _last(is_falling | (nodes <= best[:, None]))

    def _root(self, numbers: np.ndarray, heights: Array) -> Array:
        """Return √(2·fall) of the profile, which is nearly linear on each side of the peak."""
        return np.sqrt(2 * np.maximum(self.log_likelihood[numbers] - heights, 0.0))

    def _at_root(self, numbers: np.ndarray, signed_root: Array, steps: int) -> Array:
        """Return the nearness at which the profile has a root, below or above the peak, or else the bound."""
        wanted = abs(signed_root)
        valley = self._valley[numbers]
        each = np.arange(numbers.size)
        roots = self._root(numbers[:, None], self._heights[numbers])
        is_inside = (roots <= wanted[:, None]) & (np.arange(_NODES + 1) <= valley[:, None])
        inner = np.where(signed_root > 0, _last(is_inside), is_inside.argmax(axis=1))
        places = np.array([inner, (inner + np.where(signed_root > 0, 1, -1)).clip(0, valley)])
        ends, excess = self._nearness[numbers, places], roots[each, places] - wanted
        for step in range(steps + 1):  # By false position.
            nearness = ends[0] + (ends[1] - ends[0]) * np.nan_to_num(excess[0] / (excess[0] - excess[1]))
            if step < steps:
                found = self._root(numbers, self._profile(numbers, nearness[:, None])[:, 0]) - wanted
                side = np.where(found <= 0, 0, 1)
                ends[side, each], excess[side, each] = nearness, found
        return nearness

    def _ends(self, numbers: np.ndarray, drop: Array) -> Array:
        """Return the least and the greatest nearness in each confidence region."""
        roots = np.outer([-1, 1], np.sqrt(2 * drop)).ravel()
        return self._at_root(np.tile(numbers, 2), roots, _STEPS_TO_LIMIT).reshape(2, -1)

    @np.errstate(all="ignore")
    def _across(self, numbers: np.ndarray, confidence: Values, in_slices: Callable[..., Array]) -> Array:
        """Return a figure's extremes over the slices, each with the fall that the profile leaves to it."""
        drop = drops_of(confidence, numbers)
        sides = np.arange(2).repeat(numbers.size * _ZOOM.size).reshape(-1, _ZOOM.size)

        def signed_logs(nearness: Array) -> Array:
            count, flat = nearness.shape[1], nearness.ravel()
            owners, side = np.tile(numbers, 2).repeat(count), sides[:, :count].ravel()
            fits = self._slices(owners, flat)
            left = np.tile(drop, 2).repeat(count) - self._root(owners, fits.log_likelihood) ** 2 / 2
            at, ends = np.flatnonzero(fits.causes == ""), np.full((2, flat.size), math.nan)
            levels = special.erf(np.sqrt(np.maximum(left[at], _LEAST_DROP)))
            ends[:, at] = in_slices(fits, at, levels, self._threshold(owners, flat)[at])
            return np.where(side, np.log(ends[1]), -np.log(ends[0])).reshape(nearness.shape)

        if not numbers.size:
            return np.empty((2, 0))
        _, highest = _highest(signed_logs, np.tile(self._ends(numbers, drop), 2), _ZOOMS_TO_LIMIT)
        return np.exp(highest.reshape(2, -1) * [[-1], [1]])


def _for_slices(law: Distribution) -> Distribution:
    """Return the law without its scan, which is too slow, and its exact limits, which know no threshold."""
    form = copy.copy(law.form)
    assert form
    form.scan, form.has_weibayes = None, False
    return replace(law, form=form)


def _no_maximum(law: Distribution) -> str:
    assert law.delays
    return (
        f"the {law.name} likelihood has no interior maximum: it keeps rising as the failure-free time nears "
        f"the first failure, as it does when the shape is about 1 or less; use "
        f"{option('distribution', law.delays.name)}"
    )


def _last(mask: np.ndarray) -> np.ndarray:
    """Return the last place in each row of a mask."""
    return np.asarray(mask.shape[1] - 1 - mask[:, ::-1].argmax(axis=1))


def _around_peak(nodes: Array, heights: Array) -> Array:
    """Return the nodes beside each row's highest local maximum, or NaN. Only at 0 can an end be one."""
    rises = np.diff(heights, prepend=np.where(nodes[:, :1] == 0, -math.inf, math.inf), append=math.inf)
    is_peak = (rises[:, :-1] > _SAME_HEIGHT) & (rises[:, 1:] <= _SAME_HEIGHT)
    best = np.where(is_peak, heights, -math.inf).argmax(axis=1)
    beside = nodes[np.arange(len(nodes)), (best + np.array([[-1], [1]])).clip(0)]
    return np.where(is_peak.any(axis=1), beside, math.nan)


def _highest(function: Callable[[Array], Array], ends: Array, zooms: int) -> tuple[Array, Array]:
    """Return where each row of a function is highest between two ends, and its value. It may have kinks."""
    each = np.arange(ends.shape[1])
    for _ in range(zooms):
        trials = ends[0, :, None] + (ends[1] - ends[0])[:, None] * _ZOOM
        values = np.fmax(function(trials), -math.inf)
        best = (values >= values.max(axis=1, keepdims=True) - _SAME_HEIGHT).argmax(axis=1)
        ends = trials[each, (best + np.array([[-1], [1]])).clip(0, _ZOOM.size - 1)]
    middle = best.clip(1, _ZOOM.size - 2)
    before, at, after = (values[each, middle + step] for step in (-1, 0, 1))
    move = np.nan_to_num((after - before) / (2 * (2 * at - before - after)), posinf=0, neginf=0)
    vertex = (trials[each, middle] + move * (trials[:, 1] - trials[:, 0])).clip(*ends)
    found = function(vertex[:, None])[:, 0]
    is_higher = found > values[each, best] + _SAME_HEIGHT * (trials[each, best] == 0)
    return np.where(is_higher, vertex, trials[each, best]), np.where(is_higher, found, values[each, best])
