"""One law fitted to each of many samples, with profile-likelihood intervals and confidence regions."""

import math
from collections.abc import Iterator
from functools import cached_property, partial
from operator import itemgetter

import numpy as np
from scipy import special

from .._core.checks import Array, Values
from .._core.grouping import split_by
from . import search
from .point_estimates import PointEstimates
from .samples import Likelihoods
from .search import Figure, Peaks
from .sections import Sections
from .weibull_profiles import TERMS, WeibullLikelihoods, WeibullLimits

EDGE_POINTS = 128  # Around a region of two coordinates.
ANGLE = 2 * math.pi / EDGE_POINTS
_SMOOTH = 1e-5  # The share of its radius to which a region's edge is traced.
_ENDLESS = 200.0  # Standard errors; a region that goes so far counts as endless.
_VAGUE = 0.2  # With a steepness of more variance, Newton's method may find a mere bump in an endless edge.
_VAGUE_LEVEL = 0.5  # The same for a level.
_FAR_OUT = 1000  # Times the traced shapes; a profile that has not fallen there never does.
_RECORDS_TO_CUT = 2500  # At once. Each is copied for every section.


class Estimates(PointEstimates):
    """Fits with their limits. A `confidence` is one for all the samples asked about, or one for each."""

    @np.errstate(all="ignore")
    def shape_interval(self, numbers: np.ndarray, confidence: Values) -> Array:
        """Return the low and the high ends for some samples that have a fit."""
        if self.fixed_shape:
            return np.full((2, numbers.size), self.fixed_shape)
        drop = drops_of(confidence, numbers)
        ends = np.full((2, numbers.size), math.nan)
        if self._is_plain_weibull[numbers].any():
            ends = self.peaks.point[1, numbers] + np.log(self._by_series(numbers, drop).shape_ratios())
        unsettled = self._fill_in(ends, numbers, drop, itemgetter(1))
        if self.form.scan:
            for at in np.flatnonzero(np.isnan(ends).any(axis=0)).tolist():
                ends[:, at] = self._scan(numbers[at]).steepness_range(drop[at])
        else:
            for part, sections in self._sections(numbers, drop, unsettled):
                ends[:, part] = sections.steepness_limits(ends[:, part])
        return np.sort(np.exp(self.form.shape_power * ends), axis=0)

    @np.errstate(all="ignore")
    def age_interval(self, numbers: np.ndarray, share: float | None, confidence: Values) -> Array:
        """Return the ends for the age by which a share has failed, or with None for the scale."""
        if self._free.sum() == 1:
            in_scales = self.law.from_columns(self.fixed_shape, 1.0).ppf(share) if share else 1
            return self._scale_ends(numbers, confidence) * in_scales
        drop, reference = drops_of(confidence, numbers), self.samples.reference[numbers]
        log_age = partial(self.form.log_quantile, share) if share else self.form.log_scale
        hazard = -math.log1p(-share) if share else 1.0
        logs = np.full((2, numbers.size), math.nan)
        if self._is_plain_weibull[numbers].any():
            level, steepness = self.peaks.point[:, numbers]
            logs = (self._by_series(numbers, drop).log_hazards(math.log(hazard)) - level) / np.exp(steepness)
        unsettled = self._fill_in(logs, numbers, drop, log_age)
        if not self.form.scan:
            for at, sections in self._sections(numbers, drop, unsettled):
                logs[:, at] = sections.limits(log_age, logs[:, at])
            return np.exp(reference + logs)
        ends = np.exp(reference + logs)
        for at in unsettled.tolist():
            ends[:, at] = self._scan(numbers[at]).age_range(hazard, drop[at])
        return ends

    @np.errstate(all="ignore")
    def further_interval(self, numbers: np.ndarray, place: int, confidence: Values) -> Array:
        """Return the ends for the parameter at a place in the law's `further`."""
        further = self.law.further[place]

        def log_figure(point: Array) -> Array:
            return np.log(self.law.further_figures(self.form.parameters(point))[further])

        logs = self._extremes(numbers, drops_of(confidence, numbers), log_figure)
        unit = np.exp(self.samples.reference[numbers])
        return np.minimum(further.shown(np.exp(logs), unit), further.most)

    @np.errstate(all="ignore")
    def edge(self, numbers: np.ndarray, confidence: Values) -> Array:
        """Return the parameters around each region of two coordinates, as (parameter, sample, point)."""
        if self._free.sum() == 1:
            scales = self._scale_ends(numbers, confidence).T.repeat(EDGE_POINTS // 2, axis=1)
            return np.array([np.full(scales.shape, self.fixed_shape), scales])
        point = self._edge(numbers, drops_of(confidence, numbers))
        return self.form.parameters(point, self.samples.reference[numbers, None])

    @np.errstate(all="ignore")
    def displaced(self, numbers: np.ndarray | int, moves: Array) -> Array:
        """Return the parameters of one sample, or of one each, moved by the columns p: the fall is |p|²/2."""
        numbers, moves = np.full(moves.shape[1], numbers), moves * self._free[:, None]
        lengths, top = np.linalg.norm(moves, axis=0), self.peaks.take(numbers)
        direction = search.directions(top, np.where(lengths > 0, moves / lengths, np.eye(len(moves), 1)))
        point = top.point + direction * self._distances(numbers, direction, lengths**2 / 2 + 1e-12)
        return self.form.parameters(point, self.samples.reference[numbers])

    @cached_property
    def _series(self) -> Array:
        """The series of `WeibullLimits`; NaN for a sample that has none."""
        numbers = np.flatnonzero(self._is_plain_weibull)
        series = np.full((TERMS, len(self.samples)), math.nan)
        for positions, part in self.samples.parts(numbers):
            chosen = numbers[positions]
            series[:, chosen] = WeibullLikelihoods(part).series(self.shape[chosen], self.scale[chosen])
        return series

    def _by_series(self, numbers: np.ndarray, drop: Array) -> WeibullLimits:
        return WeibullLimits(self._series[:, numbers], drop / self.samples.failures[numbers])

    def _fill_in(self, ends: Array, numbers: np.ndarray, drop: Array, figure: Figure) -> np.ndarray:
        """Find the missing limits of a figure, and return the positions of those that need a sure search."""
        missing = np.flatnonzero(np.isnan(ends).any(axis=0))
        ends[:, missing] = self._extremes(numbers[missing], drop[missing], figure)
        level_variance, variance = (self.peaks.covariance[at, at, numbers] for at in (0, 1))
        # Under late entry, the level alone can run off, unless the hazard grows without bound.
        may_slide = self._enters_late[numbers] & (level_variance > _VAGUE_LEVEL) & (not self.form.scan)
        is_vague = ((variance > _VAGUE) | may_slide) & (self.form.size == 2)
        # Without late entry, a Weibull region is convex in the level and the shape, so it has no bumps.
        is_convex = self._is_plain_weibull[numbers] & ~self._enters_late[numbers]
        return np.flatnonzero(np.isnan(ends).any(axis=0) | (is_vague & ~is_convex))

    def _sections(
        self, numbers: np.ndarray, drop: Array, positions: np.ndarray
    ) -> Iterator[tuple[np.ndarray, Sections]]:
        """Cut the regions at some positions in `numbers`, a few at a time."""
        ends = np.sort(self.form.steepness(np.array(self.law.traced_shapes) * [1 / _FAR_OUT, _FAR_OUT]))
        for at in split_by(self.samples.sizes[numbers[positions]].cumsum() // _RECORDS_TO_CUT):
            chosen = numbers[positions[at]]
            part = Likelihoods(self.samples.take(chosen), self.form, self._free)
            yield positions[at], Sections(part, self.peaks.take(chosen), drop[positions[at]], ends)

    def _extremes(self, numbers: np.ndarray, drop: Array, figure: Figure) -> Array:
        """Return a figure's profile limits; NaN where Newton's method fails, or is not to be trusted."""
        ends = np.empty((2, numbers.size))
        for at, part in self._parts(numbers):
            top = self.peaks.take(numbers[at])
            ends[:, at] = [figure(search.extreme(part, top, drop[at], figure, side)) for side in (-1, 1)]
        ends[:, np.isin(numbers, list(self._scans))] = math.nan
        if self.form.size > 2:  # No edge is traced then, so a profile that never falls so far is open.
            return np.where(np.isnan(ends), [[-math.inf], [math.inf]], ends)
        return ends

    def _furthest(self, top: Peaks, direction: Array) -> Array:
        """Return how many steps lead to the last shape that is traced."""
        low, high = np.sort(self.form.steepness(np.array(self.law.traced_shapes)))
        room = np.where(direction[1] > 0, high - top.point[1], top.point[1] - low)
        return np.clip(np.nan_to_num(room / abs(direction[1]), nan=_ENDLESS), 1e-3, _ENDLESS)

    def _distances(self, numbers: np.ndarray, direction: Array, drops: Array | float) -> Array:
        found, drops = np.empty(numbers.size), np.broadcast_to(drops, numbers.size)
        for at, part in self._parts(numbers):
            top, along = self.peaks.take(numbers[at]), direction[:, at]
            found[at] = search.distances(part, top, along, drops[at], self._furthest(top, along))
        return found

    def _edge(self, numbers: np.ndarray, drop: Array) -> Array:
        """Return points around the regions, as (coordinate, sample, point)."""
        every = numbers.repeat(EDGE_POINTS)
        top, angles = self.peaks.take(every), np.tile(np.arange(EDGE_POINTS) * ANGLE, numbers.size)
        direction = search.directions(top, np.array([np.cos(angles), np.sin(angles)]))
        radii = self._radii(every, direction, drop.repeat(EDGE_POINTS))
        return (top.point + radii * direction).reshape(2, -1, EDGE_POINTS)

    def _radii(self, numbers: np.ndarray, direction: Array, drop: Array) -> Array:
        """Find each region's radius at ever more angles, until its Fourier series can supply the rest."""
        places = np.arange(numbers.size).reshape(-1, EDGE_POINTS)
        logs, rough = np.zeros(places.shape), np.arange(len(places))
        stride = EDGE_POINTS // 16
        wanted = places[:, ::stride].ravel()
        while rough.size:
            logs.flat[wanted] = np.log(self._distances(numbers[wanted], direction[:, wanted], drop[wanted]))
            if stride == 1:
                break
            series = np.fft.rfft(logs[rough, ::stride], norm="forward")
            is_smooth = abs(series[:, -2:]).sum(axis=1) < _SMOOTH
            logs[rough[is_smooth]] = np.fft.irfft(series[is_smooth], EDGE_POINTS, norm="forward")
            rough, stride = rough[~is_smooth], stride // 2
            wanted = places[rough, stride :: 2 * stride].ravel()
        return np.exp(logs.ravel())

    def _scale_ends(self, numbers: np.ndarray, confidence: Values) -> Array:
        """Return the limits of a scale that is the only free parameter."""
        ends, is_weibayes = np.empty((2, numbers.size)), self._is_weibayes[numbers]
        exact, others = numbers[is_weibayes], numbers[~is_weibayes]
        levels = np.broadcast_to(confidence, numbers.size)
        most = special.gammaincinv(self.samples.failures[exact] + 1, levels[is_weibayes])
        fewest = np.nan_to_num(special.gammainccinv(self.samples.failures[exact], levels[is_weibayes]))
        ends[:, is_weibayes] = self._weibayes(exact, most), self._weibayes(exact, fewest)
        upward = np.array([np.sqrt(2 * drops_of(levels[~is_weibayes], others)), np.zeros(others.size)])
        ends[:, ~is_weibayes] = [self.displaced(others, side * upward)[1] for side in (1, -1)]
        return ends


def drop_of(confidence: float) -> float:
    """Return half the chi-squared quantile with one degree of freedom."""
    return float(special.erfinv(confidence) ** 2)


def drops_of(confidence: Values, numbers: np.ndarray) -> Array:
    """Return for some samples how far the log-likelihood may fall within a confidence region."""
    return np.broadcast_to(special.erfinv(confidence) ** 2, numbers.size)
