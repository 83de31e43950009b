"""The chosen law for each of many samples."""

import copy
import math
from collections.abc import Callable, Iterator, Sequence
from functools import cached_property

import numpy as np
from scipy import special

from .._core.checks import Array
from .._core.grouping import split_by
from ..lifetimes.named import CANDIDATES, DISTRIBUTIONS, WEIBULL, Distribution
from . import cautions
from .estimates import Estimates, drop_of
from .estimators import estimates_of
from .mixture_estimates import MixtureEstimates
from .samples import Samples
from .tails import dies_away, unfounded_tails

_UNSEEN_FAILURES = 2.5  # A law that expects so many after the last one may describe only some of the units.
_LEAST_FOR_A_DEFECT = 4  # Failures.
_LEAST_DROP = 1e-3  # A law with less is all but one point on the edge of the region.


def laws_tried(distribution: str) -> tuple[Distribution, ...]:
    """Return the laws that a name stands for."""
    return CANDIDATES if distribution == "best" else (DISTRIBUTIONS[distribution],)


def best_of(fits: Sequence[Estimates], aics: Array, is_repaired: np.ndarray | bool) -> np.ndarray:
    """Return for each sample which of the fits has the least AIC, of those that it may take."""
    if len(fits) > 1 and np.any(is_repaired):
        aics = np.where(is_repaired & unfounded_tails(fits, aics), math.nan, aics)
    return np.nan_to_num(aics, nan=math.inf).argmin(axis=0)


def remaining_drops(
    laws: Sequence[Distribution], aics: Array, chosen: np.ndarray, confidence: float
) -> Array:
    """Return how far each law's log-likelihood may fall from its peak, as (law, sample) like the `aics`.

    The region of all the laws ends as far below the peak of the `chosen` one as that law's own does, and no
    law's part is deeper than that. The records allow a law if its drop is positive.
    """
    heights = np.array([[law.has_shape] for law in laws]) - aics / 2
    shortfalls = np.maximum(chosen.choose(heights) - heights, 0)
    return np.where(shortfalls < drop_of(confidence) - _LEAST_DROP, drop_of(confidence) - shortfalls, 0.0)


def confidence_of(drops: Array) -> Array:
    """Return the levels at which regions have these drops."""
    return special.erf(np.sqrt(drops))


class Selection:
    """The fits of one `distribution`, or of the "best" by AIC. `chosen` has each sample's place in `laws`.

    The `laws` are all the named ones, in order. The other attributes are those of `Estimates`. If `chosen`
    is given, each sample keeps that law, whether or not it is the best. A sample that `is_repaired` ages on
    past its failures, and takes no law whose tail the records do not bear out: see `tails`.
    """

    def __init__(
        self,
        samples: Samples,
        distribution: str,
        shape: float | None,
        chosen: np.ndarray | None = None,
        *,
        is_repaired: np.ndarray | bool = False,
    ) -> None:
        self.samples, self.distribution, self.fixed_shape = samples, distribution, shape
        self.is_best = distribution == "best"
        self.is_repaired = np.broadcast_to(is_repaired, len(samples))
        self.laws = list(DISTRIBUTIONS.values())
        tried = laws_tried(distribution)
        self._places = np.array([self.laws.index(law) for law in tried])
        self._estimates = {law: estimates_of(samples, law, shape) for law in tried}
        self._tried = list(self._estimates.values())
        self.aics = np.array([each.aic for each in self._tried])  # As (law tried, sample).
        self.adopt(self._places[best_of(self._tried, self.aics, is_repaired)] if chosen is None else chosen)

    def adopt(self, chosen: np.ndarray) -> None:
        """Give each sample the fit of one of the laws that were tried."""
        self._winner = (self._places[:, None] == chosen).argmax(axis=0)
        self.chosen = self._places[self._winner]
        self.causes, self.parameters, self.log_likelihood, self.aic = (
            self._winner.choose([getattr(each, name) for each in self._tried])
            for name in ("causes", "parameters", "log_likelihood", "aic")
        )
        self.shape, self.scale = self.parameters[:2]
        self.fitted = np.flatnonzero(self.causes == "")

    def with_laws(self, chosen: np.ndarray) -> "Selection":
        """Return the same fits with other laws chosen."""
        other = copy.copy(self)
        other.adopt(chosen)
        return other

    def allowed_laws(self, confidence: float) -> list[tuple[Distribution, Array]]:
        """Return the laws that "best" could have taken, each with its `remaining_drops`.

        The exponential law is left out, since it lies within the Weibull law's region.
        """
        if not self.is_best:
            return []
        drops = remaining_drops(CANDIDATES, self.aics, self._winner, confidence)
        return [(law, each) for law, each in zip(CANDIDATES, drops, strict=True) if law.has_shape]

    def passed_over(self) -> dict[int, str]:
        """Say of which samples the law of the least AIC was not taken, and why."""
        least = np.nan_to_num(self.aics, nan=math.inf).argmin(axis=0)
        notes = {}
        for number in np.flatnonzero(
            self.is_repaired & (least != self._winner) & (self.causes == "")
        ).tolist():
            law, taken = self._tried[least[number]].law, self.laws[self.chosen[number]]
            lead = self.aic[number] - self.aics[least[number], number]
            trend = "dies away" if dies_away(law) else "stops rising"
            notes[number] = (
                f"the {taken.name} law was taken, though the {law.name} law has an AIC lower by {lead:.1f}: "
                f"repaired machines age on, and the records do not show that their failure rate {trend}"
            )
        return notes

    def refuse(self, is_refused: np.ndarray, cause: str) -> None:
        """Withdraw the fits of the samples that a mask marks."""
        self.causes[is_refused & (self.causes == "")] = cause
        self.parameters[:, is_refused] = self.aics[:, is_refused] = math.nan
        self.log_likelihood[is_refused] = self.aic[is_refused] = math.nan
        self.fitted = np.flatnonzero(self.causes == "")

    def fits_of(self, law: Distribution) -> Estimates:
        """Return one law's fits to all samples."""
        if law not in self._estimates:
            self._estimates[law] = estimates_of(self.samples, law)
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
        hazards, has_fit = np.full(ages.size, math.nan), ~np.isnan(self.scale)
        for place in np.unique(self.chosen[has_fit]).tolist():
            if (at := np.flatnonzero((has_fit & (self.chosen == place))[owners])).size:
                fits = self.fits_of(self.laws[place])
                life = fits.law.from_columns(*fits.parameters.take(owners[at], axis=1))
                hazards[at] = life.cumulative_hazard(ages[at])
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
            for number in np.flatnonzero(self.shape >= self.trait("exponential_from")).tolist():
                name, mean = self.laws[self.chosen[number]].name, self.scale[number] / self.shape[number]
                found.setdefault(number, []).append(cautions.no_wear(name, mean))
            for number in np.flatnonzero(self.shape > self.trait("absurd_shape")).tolist():
                found.setdefault(number, []).append(cautions.absurd_shape(self.shape[number]))
        if isinstance(fits := self._tried[0], MixtureEstimates):
            for number, caution in fits.cautions(self.is_repaired):
                found.setdefault(number, []).append(caution)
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
