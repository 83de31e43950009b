"""One sample's fit with covariates, and what to tell of it."""

import math
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ..._core.checks import Array
from ..._core.deferred import special
from ...fitting.estimates import Estimates
from ...fitting.regression import Design, Regression
from ...fitting.repaired.trend_test import p_value
from ...fitting.samples import Samples
from ...fitting.selection import best_of, confidence_of, laws_tried, remaining_drops
from ...lifetimes.laws.distribution import Distribution
from ...lifetimes.named import WEIBULL
from .repaired import RestorationProfile, Slice


class SampleRecords(NamedTuple):
    """A sample's `columns`, its covariates' `values`, and the `virtual_ages` at a restoration."""

    columns: dict[str, Array]
    values: pd.DataFrame
    virtual_ages: Callable[[float], Array | float]

    def at(self, restoration: float) -> dict[str, Array]:
        """Return the columns, with each life beginning at its virtual age."""
        ages = self.virtual_ages(restoration)
        return self.columns | {name: self.columns[name] + ages for name in ("time", "entry")}


class _Candidate(NamedTuple):
    regression: Regression
    restoration: float
    profile: RestorationProfile | None = None

    @property
    def aic(self) -> float:
        return self.regression.aic + (2 if self.profile else 0)

    def slices(self, confidence: float) -> list[Slice]:
        if self.profile:
            return self.profile.slices(confidence)
        return [Slice(self.regression, self.restoration, 0.0, confidence)]


class CovariateModel:
    """The regression of some `records` under one law, or the "best". A `restoration` of NaN is fitted.

    Attributes
    ----------
    regression, restoration
        The chosen law's, at their joint peak.
    aics, aic
        Of each law that has a fit, and of the chosen one. They count a fitted restoration.
    conditions
        The reference, as one row: each number's median, and each category's reference level.

    Raises
    ------
    ValueError
        If there is no fit; the message says why.
    """

    def __init__(
        self, records: SampleRecords, distribution: str, shape: float | None, restoration: float
    ) -> None:
        self.records = records
        self._design = Design.of(records.values)

        def fit_at(law: Distribution, restoration: float) -> Regression:
            return Regression(law, records.at(restoration), self._design, shape)

        candidates, errors = [], []
        for law in laws_tried(distribution):
            try:
                candidates.append(_candidate(partial(fit_at, law), restoration))
            except ValueError as error:
                errors.append(error)
        if not candidates:
            raise errors[0]
        self._candidates = candidates
        self.conditions = self._reference(candidates[0].regression.design)
        self._winner = self._choose(is_repaired=restoration != 1)
        self._chosen = candidates[self._winner]
        self.regression, self.restoration, _ = self._chosen
        self.aics = {each.regression.law: each.aic for each in candidates}
        self.aic = self._chosen.aic

    def factors(self, regression: Regression | None = None) -> Array:
        """Return what each life's ages must be multiplied by, to be those under the reference conditions."""
        scales_at = (regression or self.regression).scales_at
        return np.asarray(scales_at(self.conditions) / scales_at(self.records.values))

    def conditions_in_words(self, without: str = "") -> str:
        """Name the reference, as in "load=120, model=A"."""
        cells = ((name, value) for name, value in self.conditions.iloc[0].items() if name != without)
        return ", ".join(
            f"{name}={each}" if isinstance(each, str) else f"{name}={each:.10g}" for name, each in cells
        )

    def restoration_interval(self, confidence: float) -> Array:
        """Return the limits of the restoration. A given one is both."""
        allowed = self._allowed(confidence)
        return _extremes(
            [each.profile.limits(level) if each.profile else self.restoration for each, level in allowed]
        )

    def shape_interval(self, confidence: float) -> Array:
        """Return the limits of the chosen law's shape."""
        slices = self._chosen.slices(confidence)
        return _extremes([each.regression.shape_interval(each.confidence) for each in slices])

    @np.errstate(all="ignore")
    def age_interval(self, share: float | None, confidence: float) -> Array:
        """Return the limits, at the reference, of the age by which a share has failed, or of the scale."""
        ages = []
        for each in self._slices(confidence) if share else self._chosen.slices(confidence):
            shape, scale, *further = each.regression.edges_at(self.conditions, each.confidence)[:, 0]
            law = each.regression.law
            in_scales = law.from_columns(shape.clip(*law.shapes), 1.0, *further).ppf(share) if share else 1.0
            ages.append(scale * in_scales)
        return _extremes(np.concatenate(ages))

    @np.errstate(all="ignore")
    def further_interval(self, place: int, confidence: float) -> Array:
        """Return the limits, at the reference, of the parameter at a place in the law's `further`."""
        slices = self._chosen.slices(confidence)
        edges = [each.regression.edges_at(self.conditions, each.confidence)[:, 0] for each in slices]
        return _extremes(list(self.regression.law.further_figures(np.hstack(edges)).values())[place])

    def effects(self, confidence: float) -> pd.DataFrame:
        """Return `Regression.effects`, allowing for a fitted restoration; the limits for other laws too."""
        slices = self._slices(confidence)
        tables = [each.regression.effects(each.confidence) for each in slices]
        effects = tables[0].assign(
            factor_low=np.min([each.factor_low for each in tables], axis=0),
            factor_high=np.max([each.factor_high for each in tables], axis=0),
        )
        if not self._chosen.profile:
            return effects
        own = [at for at, each in enumerate(slices) if each.regression.law is self.regression.law]
        levels = effects.groupby("covariate")["level"].transform("size").to_numpy()
        for name, freedom in ("p_value", 1), ("covariate_p_value", levels):
            ratios = [special.chdtri(freedom, tables[at][name]) + 2 * slices[at].fall for at in own]
            effects[name] = special.chdtrc(freedom, np.fmin.reduce(ratios))
        return effects

    def region(self, confidence: float) -> list[Slice]:
        """Cut the whole confidence region by law and restoration. A Weibull law's holds the exponential."""
        slices = self._slices(confidence)
        return [each for each in slices if each.regression.law.has_shape] or slices

    def trend_p_value(self) -> float:
        """Test repaired against new units under a Weibull law, with the effects fitted anew under each."""

        def fit_at(restoration: float) -> Regression:
            return Regression(WEIBULL, self.records.at(restoration), self._design)

        try:
            gain = RestorationProfile(fit_at).regression.log_likelihood - fit_at(1.0).log_likelihood
        except ValueError:
            return math.nan
        return float(p_value(np.array(gain)))

    def _choose(self, is_repaired: bool) -> int:
        aics = np.array([[each.aic] for each in self._candidates])
        laws = [each.regression.law for each in self._candidates]
        if not (is_repaired and laws[1:] and WEIBULL in laws):
            return int(aics.argmin())
        return int(best_of([self._at_reference(each) for each in self._candidates], aics, True)[0])

    def _at_reference(self, candidate: _Candidate) -> Estimates:
        columns = rescaled(self.records.at(candidate.restoration), self.factors(candidate.regression))
        return Estimates(
            Samples.of(np.zeros(columns["time"].size, int), 1, columns), candidate.regression.law
        )

    def _allowed(self, confidence: float) -> list[tuple[_Candidate, float]]:
        """Return the laws that the records allow, the chosen one first, with the level of each region."""
        aics = np.array([[each.aic] for each in self._candidates])
        drops = remaining_drops(list(self.aics), aics, np.array([self._winner]), confidence)[:, 0]
        levels = zip(self._candidates, confidence_of(drops).tolist(), strict=True)
        others = [(each, level) for each, level in levels if level > 0 and each is not self._chosen]
        return [(self._chosen, confidence), *others]

    def _slices(self, confidence: float) -> list[Slice]:
        return [cut for each, level in self._allowed(confidence) for cut in each.slices(level)]

    def _reference(self, design: Design) -> pd.DataFrame:
        levels, count = design.levels, self.records.columns["count"]
        reference = {
            name: levels[str(name)][0] if name in levels else _median(values.to_numpy(), count)
            for name, values in self.records.values.items()
        }
        return pd.DataFrame([reference])


def rescaled(columns: dict[str, Array], factors: Array) -> dict[str, Array]:
    """Return the columns with each life's ages multiplied by its factor."""
    return columns | {name: columns[name] * factors for name in ("time", "entry", "last_working")}


def _candidate(fit_at: Callable[[float], Regression], restoration: float) -> _Candidate:
    if not math.isnan(restoration):
        return _Candidate(fit_at(restoration), restoration)
    profile = RestorationProfile(fit_at)
    return _Candidate(profile.regression, profile.restoration, profile)


def _median(values: Array, count: Array) -> float:
    order = values.argsort()
    return float(values[order][count[order].cumsum().searchsorted(count.sum() / 2)])


def _extremes(values: ArrayLike) -> Array:
    return np.array([np.fmin.reduce(values, axis=None), np.fmax.reduce(values, axis=None)])
