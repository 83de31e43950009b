"""The chosen law for each of many samples."""

import math
from collections.abc import Callable, Iterator
from functools import cached_property

import numpy as np

from .._core import checks
from .._core.checks import Array
from .._core.grouping import split_by
from . import cautions
from .estimates import Estimates
from .forms import FORMS
from .samples import Samples

NAMES = list(FORMS)
_UNSEEN_FAILURES = 2.5  # A law that expects so many after the last one may describe only some of the units.


def checked_choice(distribution: object, shape: object) -> tuple[str, float | None]:
    """Check the arguments that say what to fit."""
    name = distribution.lower().replace("-", "") if isinstance(distribution, str) else distribution
    name = checks.choice("distribution", name, [*NAMES, "best"])
    if shape is not None and name in ("best", "exponential"):
        raise ValueError(f"shape cannot be fixed with the distribution {name!r}")
    return name, None if shape is None else checks.single("shape", shape)


class Selection:
    """The fits of one `distribution`, or of the "best" by AIC. `chosen` has each sample's place in NAMES."""

    def __init__(self, samples: Samples, distribution: str, shape: float | None) -> None:
        self.samples, self.is_best, self.fixed_shape = samples, distribution == "best", shape
        self._estimates = (
            {} if self.is_best else {distribution: Estimates(samples, FORMS[distribution], shape)}
        )
        self.chosen = (
            np.nan_to_num(self.aics, nan=math.inf).argmin(axis=0)
            if self.is_best
            else np.full(len(samples), NAMES.index(distribution))
        )
        self.causes, self.shape, self.scale, self.log_likelihood, self.aic = map(
            self._of_chosen, ("causes", "shape", "scale", "log_likelihood", "aic")
        )
        self.fitted = np.flatnonzero(self.causes == "")

    def law(self, name: str) -> Estimates:
        """Return one law's fits to all samples."""
        if name not in self._estimates:
            self._estimates[name] = Estimates(self.samples, FORMS[name])
        return self._estimates[name]

    @cached_property
    def aics(self) -> Array:
        """The AIC as (law, sample); NaN where there is no fit."""
        return np.array([self.law(name).aic for name in NAMES])

    @cached_property
    def earliest(self) -> Array:
        """The least age at which a unit was watched."""
        return -self.samples.greatest(-self.samples.records.entry)

    def by_law(self, numbers: np.ndarray) -> Iterator[tuple[np.ndarray, Estimates]]:
        """Yield the positions in `numbers` that share a chosen law, with its fits."""
        for positions in split_by(self.chosen[numbers]):
            yield positions, self.law(NAMES[self.chosen[numbers[positions[0]]]])

    def figures(self, find: Callable[[Estimates, np.ndarray], Array], rows: int = 2) -> Array:
        """Collect figures of each sample's chosen fit, as (figure, sample); NaN where there is none."""
        found = np.full((rows, len(self.samples)), math.nan)
        for positions, estimates in self.by_law(self.fitted):
            found[:, self.fitted[positions]] = find(estimates, self.fitted[positions])
        return found

    def quantile(self, share: float) -> Array:
        """Return the age by which a share has failed."""
        return self.figures(lambda law, at: law.form.law(law.shape[at], law.scale[at]).ppf(share), 1)[0]

    def hazards(self, owners: np.ndarray, ages: Array) -> Array:
        """Return the cumulative hazard at ages under the fits of their samples; NaN where there is none."""
        hazards, known = np.full(ages.size, math.nan), np.flatnonzero(~np.isnan(self.scale[owners]))
        for positions, law in self.by_law(owners[known]):
            at = known[positions]
            hazards[at] = law.form.law(law.shape[owners[at]], law.scale[owners[at]]).cumulative_hazard(
                ages[at]
            )
        return hazards

    def misfits(self) -> dict[int, list[str]]:
        """Say of which samples the records speak against the law, and how."""
        samples = self.samples
        found: dict[int, list[str]] = {}
        few = np.flatnonzero(
            (samples.failures >= 4) & (samples.failures < samples.total(np.ones(1)) / 2) & (self.causes == "")
        )
        part, owners = samples.take(few), few.repeat(samples.sizes[few])
        last = part.spread(part.greatest(np.where(part.records.failed, part.records.upper, 0.0)))
        ends = (
            self.hazards(owners, np.maximum(ages, last)) for ages in (part.records.entry, part.records.time)
        )
        unseen = part.total(np.diff(list(ends), axis=0)[0])
        for number in few[unseen > _UNSEEN_FAILURES].tolist():
            found[number] = [
                cautions.limited_failures(samples[number], self.law("weibull").log_likelihood[number])
            ]
        for number in self.fitted[samples.failures[self.fitted] == 0].tolist():
            found[number] = ["with no failure, the scale is only a lower limit, at a confidence of 63%"]
        for number in (
            np.flatnonzero((self.chosen == 0) & (self.shape > cautions.ABSURD_SHAPE)).tolist()
            if not self.fixed_shape
            else ()
        ):
            found.setdefault(number, []).append(cautions.absurd_shape(self.shape[number]))
        return {number: notes for number, each in found.items() if (notes := list(filter(None, each)))}

    def _of_chosen(self, name: str) -> np.ndarray:
        figures = np.empty(len(self.samples), object if name == "causes" else float)
        for positions, estimates in self.by_law(np.arange(len(self.samples))):
            figures[positions] = getattr(estimates, name)[positions]
        return figures
