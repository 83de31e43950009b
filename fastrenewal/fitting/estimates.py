"""One law fitted to each of many samples, with profile-likelihood intervals and confidence regions."""

import math

import numpy as np
from scipy import special

from .._core.checks import Array
from . import search
from .forms import Form
from .likelihood import NO_FAILURE, NO_WORK, ONE_AGE, Likelihood
from .samples import Samples
from .search import Peaks

EDGE_POINTS = 128
_SMOOTH = 1e-5  # The share of its radius to which a region's edge is traced.


class Estimates:
    """The `shape`, `scale` and `log_likelihood` for each sample; NaN where `causes` says why there is none.

    A Weibull sample on which Newton's method fails, or which may have several peaks, takes the slower search
    of `Likelihood`.
    """

    @np.errstate(all="ignore")
    def __init__(self, samples: Samples, form: Form, shape: float | None = None) -> None:
        self.samples, self.form, self.fixed_shape = samples, form, form.fixed_shape or shape
        records, size = samples.records, len(samples)
        has_spans = samples.total(records.failed & ~records.exact) > 0
        self._is_weibayes = np.full(size, form.name == "weibull" and shape is not None) & ~has_spans
        self._searched: dict[int, Likelihood] = {}
        self.causes = self._hopeless()
        self.peaks = Peaks(
            np.full((2, size), math.nan), np.full(size, math.nan), np.full((3, size), math.nan)
        )
        hopeful = np.flatnonzero(self.causes == "")
        self._climb(hopeful[samples.failures[hopeful] > 0], self._likely_steepness())
        if self.fixed_shape is None:
            is_irregular = has_spans & (samples.total(records.entry > 0) > 0)
            self._try_harder(hopeful[(is_irregular | np.isnan(self.peaks.height))[hopeful]])
        self.shape = form.shape(self.peaks.point[1])
        self.scale = self._age(None, self.peaks.point, slice(None))
        self.log_likelihood = self.peaks.height + samples.constant
        for number, found in self._searched.items():
            self.shape[number], self.scale[number] = found.shape, found.age_at(1.0)
            self.log_likelihood[number] = found.maximum
        if self.fixed_shape:
            self.shape[:] = self.fixed_shape
            unfailed = hopeful[samples.failures[hopeful] == 0]  # As if the first failure were imminent.
            self.scale[unfailed], self.log_likelihood[unfailed] = (
                self._weibayes(unfailed, np.ones(unfailed.size)),
                0.0,
            )
        self._refuse(
            np.isnan(self.log_likelihood),
            f"the {form.name} likelihood has no maximum: "
            "it keeps rising as the shape or the scale runs off to a limit",
        )
        self._refuse(
            ~((self.scale > 0) & (self.scale < math.inf)),
            "the likelihood is highest where no float can hold the scale",
        )
        self.aic = 2 * (1 if self.fixed_shape else 2) - 2 * self.log_likelihood

    @np.errstate(all="ignore")
    def shape_interval(self, numbers: np.ndarray, confidence: float) -> Array:
        """Return the low and the high ends for some samples that have a fit."""
        if self.fixed_shape:
            return np.full((2, numbers.size), self.fixed_shape)
        drop = drop_of(confidence)
        ends = self._extremes(numbers, drop, "steepness")[:, 1]
        for at in np.flatnonzero(np.isnan(ends).any(axis=0)).tolist():
            if self.form.name == "weibull":
                ends[:, at] = np.log(self._search(numbers[at]).shape_range(drop))
            else:
                point, is_open = self._edge(numbers[[at]], drop)
                ends[:, at] = _range(point[1, 0], is_open[0], self.peaks.point[1, numbers[at]])
        return np.sort(self.form.shape(ends), axis=0)

    @np.errstate(all="ignore")
    def age_interval(self, numbers: np.ndarray, share: float | None, confidence: float) -> Array:
        """Return the ends for the age by which a share has failed, or with None for the scale."""
        drop, hazard = drop_of(confidence), 1.0 if share is None else -math.log1p(-share)
        if self.fixed_shape:
            return self._scale_ends(numbers, confidence) * (
                self.form.law(self.fixed_shape, 1.0).ppf(share) if share else 1
            )
        ends = np.array([self._age(share, point, numbers) for point in self._extremes(numbers, drop, share)])
        # With very few failures a region can be endless, and Newton's method find just a bump in its edge.
        is_doubtful = np.isnan(ends).any(axis=0) | (self.peaks.covariance[2, numbers] > 0.2)
        for at in np.flatnonzero(is_doubtful).tolist():
            if self.form.name == "weibull":
                ends[:, at] = self._search(numbers[at]).age_range(hazard, drop)
            else:
                point, is_open = self._edge(numbers[[at]], drop)
                logs = np.log(self._age(share, point[:, 0], numbers[at]))
                low, high = np.exp(_range(logs, is_open[0], np.median(logs)))
                ends[:, at] = np.fmin(low, ends[0, at]), np.fmax(high, ends[1, at])
        return ends

    @np.errstate(all="ignore")
    def edge(self, numbers: np.ndarray, confidence: float) -> tuple[Array, Array]:
        """Return the shapes and the scales around the edge of each confidence region, as (sample, point)."""
        if self.fixed_shape:
            scales = self._scale_ends(numbers, confidence).T.repeat(EDGE_POINTS // 2, axis=1)
            return np.full(scales.shape, self.fixed_shape), scales
        point = self._edge(numbers, drop_of(confidence))[0]
        return self.form.shape(point[1]), self._age(None, point, numbers[:, None])

    @np.errstate(all="ignore")
    def displaced(self, number: int | np.ndarray, moves: Array) -> tuple[Array, Array]:
        """Move one sample's shape and scale, or one each, by the columns p of `moves`: the fall is |p|²/2."""
        numbers = np.full(moves.shape[1], number)
        top = self.peaks.take(numbers)
        direction = search.directions(top, np.arctan2(moves[1], moves[0]))
        drops = (moves * moves)[: 1 if self.fixed_shape else 2].sum(axis=0) / 2
        point = top.point + direction * self._distances(numbers, direction, drops + 1e-12)
        return self.form.shape(point[1]), self._age(None, point, number)

    def _hopeless(self) -> np.ndarray:
        samples, records = self.samples, self.samples.records
        outlived = samples.greatest(np.where(records.lower > records.entry, records.lower, 0.0))
        is_one_age = (outlived <= -samples.greatest(-records.upper)) & (samples.total(records.exact) > 0)
        refusals = {
            NO_FAILURE + "; a Weibull law with a fixed shape (--shape) needs none": (samples.failures == 0)
            & ~self._is_weibayes,
            NO_WORK: ~(outlived > 0),
            ONE_AGE: is_one_age & (self.fixed_shape is None),
        }
        return np.select(list(refusals.values()), np.array(list(refusals), object), "")

    def _likely_steepness(self) -> Array:
        samples, records = self.samples, self.samples.records
        if self.fixed_shape:
            return np.full(len(samples), self.form.steepness(self.fixed_shape))
        x = np.where(records.failed, np.log(records.upper) - samples.spread(samples.reference), 0.0)
        widest = np.maximum(np.log(samples.oldest) - samples.reference, 1e-9)
        shape = np.minimum(1.2 / np.sqrt(samples.total(x * x) / samples.failures), 3 / widest)
        return self.form.like_weibull(np.clip(np.nan_to_num(shape, nan=1.0), 0.2, 50))

    def _climb(self, numbers: np.ndarray, steepness: Array) -> None:
        """Keep the peaks that are higher than those so far."""
        for positions, part in self.samples.parts(numbers):
            chosen = numbers[positions]
            start = search.first_guess(part, self.form, steepness[chosen])
            found = search.peaks(part, self.form, start, self.fixed_shape is not None)
            is_higher = found.height > np.nan_to_num(self.peaks.height[chosen] + 1e-9, nan=-math.inf)
            for kept, new in zip(self.peaks, found, strict=True):
                kept[..., chosen[is_higher]] = new[..., is_higher]

    def _try_harder(self, numbers: np.ndarray) -> None:
        if self.form.name != "weibull":
            for shape in 0.3, 1.5, 8:
                self._climb(numbers, self.form.like_weibull(np.full(len(self.samples), shape)))
            return
        steepness = np.full(len(self.samples), math.nan)
        for number in numbers.tolist():
            try:
                steepness[number] = math.log(self._search(number).shape)
            except ValueError as error:
                self.causes[number] = str(error)
        self._climb(numbers[self.causes[numbers] == ""], steepness)

    def _search(self, number: int) -> Likelihood:
        if number not in self._searched:
            self._searched[number] = Likelihood(self.samples[number])
        return self._searched[number]

    def _refuse(self, is_refused: np.ndarray, cause: str) -> None:
        self.causes[is_refused & (self.causes == "")] = cause
        for figures in self.shape, self.scale, self.log_likelihood:
            figures[self.causes != ""] = math.nan

    def _age(self, share: float | None, point: Array, numbers: np.ndarray | slice | int) -> Array:
        x = self.form.offset(share, point[1]) - point[0] * self.form.width(point[1])
        return np.exp(self.samples.reference[numbers] + x)

    def _extremes(self, numbers: np.ndarray, drop: float, figure: float | str | None) -> Array:
        points = np.empty((2, 2, numbers.size))
        for positions, part in self.samples.parts(numbers):
            top = self.peaks.take(numbers[positions])
            points[:, :, positions] = [
                search.extreme(part, self.form, top, drop, figure, side) for side in (-1, 1)
            ]
        points[:, :, np.isin(numbers, list(self._searched))] = math.nan
        return points

    def _distances(self, numbers: np.ndarray, direction: Array, drops: Array | float) -> Array:
        found, drops = np.empty(numbers.size), np.broadcast_to(drops, numbers.size)
        for at, part in self.samples.parts(numbers):
            found[at] = search.distances(
                part, self.form, self.peaks.take(numbers[at]), direction[:, at], drops[at]
            )
        return found

    def _edge(self, numbers: np.ndarray, drop: float) -> tuple[Array, np.ndarray]:
        """Return points around each region, and where they stop short of its edge.

        The radius is found at ever more angles, until its Fourier series can supply the rest.
        """
        every = numbers.repeat(EDGE_POINTS)
        top = self.peaks.take(every)
        direction = search.directions(
            top, np.tile(np.arange(EDGE_POINTS) * (2 * math.pi / EDGE_POINTS), numbers.size)
        )
        places = np.arange(every.size).reshape(numbers.size, EDGE_POINTS)
        logs, rough, stride = np.zeros(places.shape), np.arange(numbers.size), EDGE_POINTS // 16
        wanted = places[:, ::stride].ravel()
        while rough.size:
            logs.flat[wanted] = np.log(self._distances(every[wanted], direction[:, wanted], drop))
            if stride == 1:
                break
            series = np.fft.rfft(logs[rough, ::stride], norm="forward")
            is_smooth = abs(series[:, -2:]).sum(axis=1) < _SMOOTH
            logs[rough[is_smooth]] = np.fft.irfft(series[is_smooth], EDGE_POINTS, norm="forward")
            rough, stride = rough[~is_smooth], stride // 2
            wanted = places[rough, stride :: 2 * stride].ravel()
        reach = np.exp(logs.ravel())
        is_open = reach > (1 - 1e-6) * search.furthest(self.form, top, direction)
        return (top.point + reach * direction).reshape(2, *places.shape), is_open.reshape(places.shape)

    def _scale_ends(self, numbers: np.ndarray, confidence: float) -> Array:
        ends, is_weibayes = np.empty((2, numbers.size)), self._is_weibayes[numbers]
        failures = self.samples.failures[numbers[is_weibayes]]
        expected = (
            special.gammaincinv(failures + 1, confidence),
            np.nan_to_num(special.gammainccinv(failures, confidence)),
        )
        ends[:, is_weibayes] = [self._weibayes(numbers[is_weibayes], each) for each in expected]
        others = numbers[~is_weibayes]
        top = self.peaks.take(others)
        for end, angle in zip(ends, (0.0, math.pi), strict=True):
            direction = search.directions(top, np.full(others.size, angle))
            reach = self._distances(others, direction, drop_of(confidence))
            end[~is_weibayes] = self._age(None, top.point + reach * direction, others)
        return ends

    def _weibayes(self, numbers: np.ndarray, expected: Array) -> Array:
        """Return the scale at which the records would expect so many failures."""
        part, shape = self.samples.take(numbers), self.fixed_shape or 1.0
        unit = part.spread(part.oldest)
        exposure = part.total((part.records.time / unit) ** shape - (part.records.entry / unit) ** shape)
        return part.oldest * (exposure / expected) ** (1 / shape)


def drop_of(confidence: float) -> float:
    """Return half the chi-squared quantile with one degree of freedom."""
    return float(special.erfinv(confidence) ** 2)


def _range(values: Array, is_open: np.ndarray, middle: float) -> tuple[float, float]:
    """Return the extremes around an edge; infinite where one lies on a part that stops short."""
    low, high = np.nanargmin(values), np.nanargmax(values)
    return -math.inf if is_open[low] and values[low] < middle else values[low], math.inf if is_open[
        high
    ] else values[high]
