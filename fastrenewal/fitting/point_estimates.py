"""One law fitted to each of many samples: the peak of each likelihood, or why it has none.

A Weibull likelihood has no peak in these cases, and the other laws are alike:

- there is no failure, or no unit was seen working after its entry;
- all failures may have come at one age that no unit is known to have outlived;
- every failure was found at a first inspection, and their mean log age is no greater than the survivors';
- every unit entered late, and the hazard falls like 1/age or faster.
"""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from .._core.checks import Array
from .._core.spelling import Placeholder, option
from ..lifetimes.laws.distribution import Distribution
from ..lifetimes.laws.forms import ONE_AGE
from ..lifetimes.laws.weibull import WEIBULL
from . import search
from .samples import Likelihoods, Samples
from .search import Peaks
from .weibull_profiles import WeibullLikelihoods

_OTHER_STARTS = 0.3, 1.5, 8  # As Weibull shapes.
_NO_MAXIMUM = "likelihood has no maximum"
_RUNS_OFF = f"{_NO_MAXIMUM}: it keeps rising as the shape or the scale runs off to a limit"


class PointEstimates:
    """The `parameters` and `log_likelihood` for each sample; NaN where `causes` says why there are none.

    The rows of the parameters are the `shape`, the `scale` and any further ones. A sample on which Newton's
    method fails, or which may have several peaks, takes the form's scan if it has one, or else more starts.
    """

    @np.errstate(all="ignore")
    def __init__(self, samples: Samples, law: Distribution, shape: float | None = None) -> None:
        assert law.form
        self.samples, self.law, self.form = samples, law, law.form
        self.fixed_shape = shape if law.has_shape else 1.0
        self._free = np.ones(self.form.size, bool)
        self._free[1] = self.fixed_shape is None
        has_spans = samples.total(samples.records.failed & ~samples.records.exact) > 0
        self._is_weibayes = ~has_spans & (self.form.has_weibayes and law.has_shape and shape is not None)
        self._is_plain_weibull = ~has_spans & (self.form is WEIBULL.form and self.fixed_shape is None)
        self._enters_late = samples.greatest(samples.records.entry) > 0
        self._scans: dict[int, Any] = {}
        self.causes = self._hopeless()

        axes = (self.form.size,), (), (self.form.size, self.form.size)
        self.peaks = Peaks(*(np.full((*each, len(samples)), math.nan) for each in axes))
        if self.form.search:
            self._search(np.flatnonzero(self.causes == ""))
        else:
            self._find_peaks(has_spans)
        self._read_peaks()

    def _find_peaks(self, has_spans: np.ndarray) -> None:
        is_hopeful, steepness = (self.causes == "") & (self.samples.failures > 0), self._likely_steepness()
        self._climb_by_shape(np.flatnonzero(is_hopeful & self._is_plain_weibull), steepness)
        self._is_plain_weibull &= ~np.isnan(self.peaks.height)
        self._climb(np.flatnonzero(is_hopeful & ~self._is_plain_weibull), steepness)
        if self.fixed_shape is None:
            is_irregular = has_spans & self._enters_late
            self._try_harder(np.flatnonzero(is_hopeful & (is_irregular | np.isnan(self.peaks.height))))

    def _read_peaks(self) -> None:
        self.parameters = self.form.parameters(self.peaks.point, self.samples.reference)
        self.shape, self.scale = self.parameters[:2]
        self.log_likelihood = self.peaks.height + self.samples.constant
        for number, scan in self._scans.items():
            self.parameters[:, number] = scan.shape, scan.scale
            self.log_likelihood[number] = scan.maximum
        if self.fixed_shape:
            self.shape[:] = self.fixed_shape
            unfailed = np.flatnonzero((self.causes == "") & (self.samples.failures == 0))
            self.scale[unfailed] = self._weibayes(unfailed, 1.0)  # As if the first failure were imminent.
            self.log_likelihood[unfailed] = 0.0
        is_held = (self.scale > 0) & (self.scale < math.inf)
        # Far out on a plateau, rounding can make a peak.
        is_false = ~is_held & (self.fixed_shape is None and self.form.scan is None)
        self._refuse(np.isnan(self.log_likelihood) | is_false, f"the {self.law.name} {_RUNS_OFF}")
        self._refuse(~is_held, "the likelihood is highest where no float can hold the scale")
        self.aic = 2 * self._free.sum() - 2 * self.log_likelihood

    def _hopeless(self) -> np.ndarray:
        samples, records = self.samples, self.samples.records
        is_one_age = (samples.outlived <= samples.first_failed) & (samples.total(records.exact) > 0)
        needs_a_failure = (samples.failures == 0) & ~self._is_weibayes
        refusals = {
            no_failure(option("shape", Placeholder("SHAPE"))): needs_a_failure,
            f"the {_NO_MAXIMUM}: no unit is known to have worked for any time": ~(samples.outlived > 0),
            ONE_AGE: is_one_age & (self.fixed_shape is None),
        }
        return np.select(list(refusals.values()), np.array(list(refusals), object), "")

    def _likely_steepness(self) -> Array:
        if self.fixed_shape:
            return np.full(len(self.samples), self.form.steepness(self.fixed_shape))
        return self.form.like_weibull(self.samples.rough_shapes())

    def _parts(self, numbers: np.ndarray) -> Iterator[tuple[np.ndarray, Likelihoods]]:
        for positions, part in self.samples.parts(numbers):
            yield positions, Likelihoods(part, self.form, self._free)

    def _climb(self, numbers: np.ndarray, steepness: Array) -> None:
        """Keep the peaks that are higher than those so far."""
        for positions, part in self._parts(numbers):
            chosen = numbers[positions]
            found = search.peaks(part, part.first_guess(steepness[chosen]))
            is_higher = found.height > np.nan_to_num(self.peaks.height[chosen] + 1e-9, nan=-math.inf)
            for kept, new in zip(self.peaks, found, strict=True):
                kept[..., chosen[is_higher]] = new[..., is_higher]

    def _climb_by_shape(self, numbers: np.ndarray, steepness: Array) -> None:
        for positions, part in self.samples.parts(numbers):
            chosen = numbers[positions]
            found = WeibullLikelihoods(part).peaks(np.exp(steepness[chosen]))
            is_peak = search.is_proper(found)
            for kept, new in zip(self.peaks, found, strict=True):
                kept[..., chosen[is_peak]] = new[..., is_peak]

    def _search(self, numbers: np.ndarray) -> None:
        """Climb from the points that the form's own search finds."""
        assert self.form.search
        starts, references = self.peaks.point.copy(), self.samples.reference
        for number in numbers.tolist():
            try:
                starts[:, number] = self.form.search(
                    **vars(self.samples[number]), log_reference=references[number], shape=self.fixed_shape
                )
            except ValueError as error:
                self.causes[number] = str(error)
        numbers = numbers[self.causes[numbers] == ""]
        for positions, part in self._parts(numbers):
            chosen = numbers[positions]
            for kept, found in zip(self.peaks, search.peaks(part, starts[:, chosen]), strict=True):
                kept[..., chosen] = found

    def _try_harder(self, numbers: np.ndarray) -> None:
        if not self.form.scan:
            for shape in _OTHER_STARTS:
                self._climb(numbers, self.form.like_weibull(np.full(len(self.samples), shape)))
            return
        steepness = np.full(len(self.samples), math.nan)
        for number in numbers.tolist():
            try:
                steepness[number] = self.form.steepness(self._scan(number).shape)
            except ValueError as error:
                self.causes[number] = str(error)
        self._climb(numbers[self.causes[numbers] == ""], steepness)

    def _scan(self, number: int) -> Any:
        assert self.form.scan
        if number not in self._scans:
            self._scans[number] = self.form.scan(**vars(self.samples[number]))
        return self._scans[number]

    def _refuse(self, is_refused: np.ndarray, cause: str) -> None:
        self.causes[is_refused & (self.causes == "")] = cause
        self.parameters[:, self.causes != ""] = self.log_likelihood[self.causes != ""] = math.nan

    def _weibayes(self, numbers: np.ndarray, expected: Array | float) -> Array:
        """Return the scale at which the records would expect so many failures."""
        part, shape = self.samples.take(numbers), self.shape[numbers]
        return part.oldest * (part.exposure(part.oldest, shape) / expected) ** (1 / shape)


def no_failure(fixing_the_shape: str) -> str:
    """Return the refusal of records with no failure, given how the caller can fix the shape."""
    way_out = f"a Weibull law with a fixed shape ({fixing_the_shape}) needs none"
    return f"the {_NO_MAXIMUM}: the records hold no failure; {way_out}"
