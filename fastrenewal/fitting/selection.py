"""The chosen law for each of many samples."""

import math
from collections.abc import Callable, Iterator
from functools import cached_property

import numpy as np

from .._core.checks import Array
from .._core.grouping import split_by
from ..lifetimes.named import CANDIDATES, DISTRIBUTIONS, WEIBULL, Distribution
from . import cautions
from .estimates import Estimates
from .samples import Samples

_UNSEEN_FAILURES = 2.5  # A law that expects so many after the last one may describe only some of the units.
_LEAST_FOR_A_DEFECT = 4  # Failures.


class Selection:
    """The fits of one `distribution`, or of the "best" by AIC. `chosen` has each sample's place in `laws`.

    The `laws` are all the named ones, in order. The other attributes are those of `Estimates`. If `chosen`
    is given, each sample keeps that law, whether or not it is the best.
    """

    def __init__(
        self, samples: Samples, distribution: str, shape: float | None, chosen: np.ndarray | None = None
    ) -> None:
        self.samples, self.distribution, self.fixed_shape = samples, distribution, shape
        self.is_best = distribution == "best"
        self.laws = list(DISTRIBUTIONS.values())
        tried = CANDIDATES if self.is_best else (DISTRIBUTIONS[distribution],)
        self._estimates = {law: Estimates(samples, law, shape) for law in tried}
        fits = list(self._estimates.values())
        self.aics = np.array([each.aic for each in fits])  # As (law tried, sample).
        best = np.nan_to_num(self.aics, nan=math.inf).argmin(axis=0)
        places = np.array([self.laws.index(law) for law in tried])
        if chosen is not None:
            best = (places[:, None] == chosen).argmax(axis=0)
        self.chosen = places[best]
        self.causes, self.parameters, self.log_likelihood, self.aic = (
            best.choose([getattr(each, name) for each in fits])
            for name in ("causes", "parameters", "log_likelihood", "aic")
        )
        self.shape, self.scale = self.parameters[:2]
        self.fitted = np.flatnonzero(self.causes == "")

    def refuse(self, is_refused: np.ndarray, cause: str) -> None:
        """Withdraw the fits of the samples that a mask marks."""
        self.causes[is_refused & (self.causes == "")] = cause
        self.parameters[:, is_refused] = self.aics[:, is_refused] = math.nan
        self.log_likelihood[is_refused] = self.aic[is_refused] = math.nan
        self.fitted = np.flatnonzero(self.causes == "")

    def fits_of(self, law: Distribution) -> Estimates:
        """Return one law's fits to all samples."""
        if law not in self._estimates:
            self._estimates[law] = Estimates(self.samples, law)
        return self._estimates[law]

    def trait(self, name: str) -> np.ndarray:
        """Return an attribute of each sample's `Distribution`."""
        return np.array([getattr(law, name) for law in self.laws])[self.chosen]

    @cached_property
    def earliest(self) -> Array:
        """The least age at which a unit was watched."""
        return -self.samples.greatest(-self.samples.records.entry)

    def by_law(self, numbers: np.ndarray) -> Iterator[tuple[np.ndarray, Estimates]]:
        """Yield the positions in `numbers` that share a chosen law, with its fits."""
        for positions in split_by(self.chosen[numbers]):
            yield positions, self.fits_of(self.laws[self.chosen[numbers[positions[0]]]])

    def figures(self, find: Callable[[Estimates, np.ndarray], Array], rows: int = 2) -> Array:
        """Collect figures of each sample's chosen fit, as (figure, sample); NaN where there is none."""
        found = np.full((rows, len(self.samples)), math.nan)
        for positions, estimates in self.by_law(self.fitted):
            found[:, self.fitted[positions]] = find(estimates, self.fitted[positions])
        return found

    def quantile(self, share: float) -> Array:
        """Return the age by which a share has failed."""
        return self.figures(lambda fits, at: fits.law.from_columns(*fits.parameters[:, at]).ppf(share), 1)[0]

    def hazards(self, owners: np.ndarray, ages: Array) -> Array:
        """Return the cumulative hazard at ages under the fits of their samples; NaN where there is none."""
        hazards, known = np.full(ages.size, math.nan), np.flatnonzero(~np.isnan(self.scale[owners]))
        for positions, fits in self.by_law(owners[known]):
            at = known[positions]
            hazards[at] = fits.law.from_columns(*fits.parameters[:, owners[at]]).cumulative_hazard(ages[at])
        return hazards

    def misfits(self) -> dict[int, list[str]]:
        """Say of which samples the records speak against the law, and how."""
        found: dict[int, list[str]] = {}
        for number in self._with_unseen_failures().tolist():
            height = self.fits_of(WEIBULL).log_likelihood[number]
            if caution := cautions.limited_failures(self.samples[number], height):
                found[number] = [caution]
        for number in self.fitted[self.samples.failures[self.fitted] == 0].tolist():
            found[number] = ["with no failure, the scale is only a lower limit, at a confidence of 63%"]
        if not self.fixed_shape:
            for number in np.flatnonzero(self.shape > self.trait("absurd_shape")).tolist():
                found.setdefault(number, []).append(cautions.absurd_shape(self.shape[number]))
        return found

    def _with_unseen_failures(self) -> np.ndarray:
        """Return the samples in which most units last, though the law expects failures after the last one."""
        samples, failures = self.samples, self.samples.failures
        most_last = (failures >= _LEAST_FOR_A_DEFECT) & (failures < samples.total(np.ones(1)) / 2)
        numbers = np.flatnonzero(most_last & (self.causes == ""))
        part, owners = samples.take(numbers), numbers.repeat(samples.sizes[numbers])
        records = part.records
        last = part.spread(part.greatest(np.where(records.failed, records.upper, 0.0)))
        start, end = (self.hazards(owners, np.maximum(ages, last)) for ages in (records.entry, records.time))
        return numbers[part.total(end - start) > _UNSEEN_FAILURES]
