"""One law fitted to one sample of records with covariates."""

import math
from typing import TYPE_CHECKING, Any

import numpy as np

from ..._core.checks import Array
from ..._core.deferred import special
from ...lifetimes.laws.distribution import Distribution
from ...lifetimes.named import CANDIDATES, DISTRIBUTIONS
from .. import cautions
from ..estimates import drop_of
from ..samples import Samples
from . import effects, refusals, regions
from .bounds import UnfailedLevel
from .coded import CodedRecords
from .design import Design
from .peak import find_peak
from .profiles import holding

if TYPE_CHECKING:
    import pandas as pd
else:
    from ..._core.deferred import pandas as pd

_FAILURES_PER_COEFFICIENT = 5  # With fewer, limits cover notably less than they state.
_FARTHEST = 100.0  # In ln scale, of a point from the estimate, so that a float holds its scale.
_LEAST_WEIGHT = 1e-6  # Of a point that is kept, as a share of the mean weight.


class Regression:
    """The accelerated-life model, ln scale = b₀ + b·z with one shape, at the peak of its likelihood.

    The likelihood rises for ever with the scale of a level that has no failures. The other estimates are
    then those of its limit, in which that level's records drop out. The level's own coefficient is the one
    with which its records would expect one failure: a lower limit, at a confidence of 63 %.

    Parameters
    ----------
    law
        Any law that has a form.
    columns
        One sample's checked records.
    design
        Their covariates, row by row.
    shape
        A shape that is known.

    Attributes
    ----------
    design
        That of the records that were watched for some time. Each reference level has failures.
    failures
        How many units failed.
    shape, further, log_likelihood, aic
        The shape, any parameters after the scale, the maximum, and Akaike's criterion.
    unfailed
        The names of the coefficients that are only lower limits.

    Raises
    ------
    ValueError
        If the records cannot tell the effects, or the likelihood has no maximum; the message says why.

    References
    ----------
    Meeker and Escobar, "Statistical Methods for Reliability Data".
    """

    def __init__(
        self, law: Distribution, columns: dict[str, Array], design: Design, shape: float | None = None
    ) -> None:
        assert law.form
        self.law, self.form = law, law.form
        self.fixed_shape = shape if law.has_shape else 1.0
        self._coded = coded = CodedRecords.of(columns, design)
        self.design, self._is_fitted = coded.design, coded.is_fitted
        self.failures = int(coded.failing.sum())
        self.unfailed = coded.names(~coded.is_fitted)
        others = self.form.size - (1 if self.fixed_shape is None else 2)
        refusals.check_failures(self.failures, int(coded.is_fitted.sum()), others)

        self._rows = coded.rows_with(coded.is_fitted)
        likelihood, transform = coded.likelihood(self.form, self.fixed_shape, self._rows, coded.is_fitted)
        refusals.check_separation(
            likelihood.records, likelihood.matrix, transform, coded.names(coded.is_fitted)
        )
        self._likelihood, self._transform = likelihood, transform
        self._peak = find_peak(likelihood, law, shape)
        if self._peak.cause:
            raise ValueError(self._peak.cause)
        self._unfailed = [
            self._unfailed_level(column) for column in np.flatnonzero(~coded.is_fitted).tolist()
        ]

        top = self._peak.point[None]
        self._coefficients = self._coefficients_at(top, np.ones((len(self._unfailed), 1)))[0]
        if unbounded := coded.names(~np.isfinite(self._coefficients)):
            raise ValueError(
                f"{unbounded[0]} has no failures, and too little time at risk for a bound on its life"
            )
        fitted_shape, _, *further = self._parameters(top, np.zeros((1, 1)))[:, 0, 0].tolist()
        self.shape: float = self.fixed_shape or fitted_shape
        self.further: tuple[float, ...] = tuple(further)
        self.log_likelihood = self._peak.height
        self.aic = 2 * (coded.is_fitted.size + others) - 2 * self.log_likelihood

    @property
    def coefficients(self) -> "pd.Series":
        """The coefficients of ln scale, by the design's names."""
        return pd.Series(self._coefficients, self.design.names, name="coefficient", copy=True)

    @property
    def cautions(self) -> list[str]:
        """What the user should know of this fit."""
        found = [_only_a_bound(name) for name in self.unfailed]
        slopes = self._likelihood.coefficients - 1
        if slopes > 1 and self.failures < _FAILURES_PER_COEFFICIENT * slopes:
            found.append(
                f"{self.failures:,} failures are few for {slopes:,} effects of covariates: the lives will "
                "seem to scatter less than they do, and the limits are too narrow"
            )
        if not self.fixed_shape and self.shape > self.law.absurd_shape:
            found.append(cautions.absurd_shape(self.shape))
        return found

    def cautions_at(self, frame: "pd.DataFrame") -> list[list[str]]:
        """Say for each row if it lies outside the records' conditions, or has a level with no failures."""
        found = [[text] if text else [] for text in self.design.outside(frame)]
        for row, level in np.argwhere(self.design.matrix(frame)[:, ~self._is_fitted]).tolist():
            found[row].append(_only_a_bound(self.unfailed[level]))
        return found

    def is_bound_at(self, frame: "pd.DataFrame") -> np.ndarray:
        """Return a mask of the rows whose scale is only a lower limit."""
        return np.asarray(self.design.matrix(frame)[:, ~self._is_fitted].any(axis=1))

    @np.errstate(over="ignore")
    def scales_at(self, frame: "pd.DataFrame") -> Array:
        """Return the scale for each row. One that the design refuses raises a ValueError."""
        return np.asarray(np.exp(self.design.matrix(frame) @ self._coefficients))

    def at_mean_conditions(self) -> tuple[Samples, float]:
        """Return the records of levels with failures, rescaled to their mean conditions, and that scale."""
        likelihood, point = self._likelihood, self._peak.point
        departures = np.append(0.0, point[1 : likelihood.coefficients])
        scale = self._parameters(point[None], point[None, :1])[1].item()
        return likelihood.rescaled(likelihood.matrix @ departures), scale

    def shape_interval(self, confidence: float = 0.95) -> tuple[float, float]:
        """Return the profile-likelihood limits of the shape."""
        if self.fixed_shape:
            return self.fixed_shape, self.fixed_shape
        likelihood, at = self._likelihood, self._likelihood.coefficients
        units = np.eye(1, likelihood.size - at) * [[-1], [1]]
        held = holding(np.eye(1, likelihood.size, at))
        steps, distances, _ = regions.form_profiles(
            likelihood, self.law, self._peak, units, drop_of(confidence), held
        )
        ends = np.zeros((self.form.size, 2))
        ends[1] = self._peak.point[at] + steps[:, at] * distances
        with np.errstate(all="ignore"):
            low, high = sorted(self.form.parameters(ends)[0].tolist())
        return low, high

    @np.errstate(all="ignore")
    def effects(self, confidence: float = 0.95) -> "pd.DataFrame":
        """Return a row for each coefficient but the intercept.

        Returns
        -------
        DataFrame
            ``covariate``, ``level`` and ``reference`` ("" for a number) name the effect. Life is multiplied
            by ``factor`` at that level, or for each rise of a number by ``per``. ``factor_low`` and
            ``factor_high`` are its profile-likelihood limits. ``p_value`` is that of the likelihood-ratio
            test of a factor of 1, and ``covariate_p_value`` tests all the covariate's levels together.
            ``failures`` counts the level's; with none, the factor is a lower limit.
        """
        limits = np.tile(self._coefficients, (2, 1))
        if (slopes := np.flatnonzero(self._is_fitted)[1:]).size:
            drop = drop_of(confidence)
            limits[:, slopes] += effects.margins(self._likelihood, self._peak, self._transform[1:], drop)
        for level in self._unfailed:
            limits[:, level.column] = level.low_limit(self._likelihood, self._peak, confidence), math.inf
        return effects.effects_table(self._coded, self._coefficients, limits, self._p_value)

    @np.errstate(all="ignore")
    def edges_at(self, frame: "pd.DataFrame", confidence: float = 0.95) -> Array:
        """Return the parameters around each row's confidence region, as (parameter, row, point).

        The other coefficients are profiled out, and all rows have the same shapes. As in `Estimates.edge`,
        the points go round in order; with a fixed shape, half have the low scale and half the high one. At a
        level with no failures, the high scales are infinite.
        """
        matrix, rows = np.unique(self.design.matrix(frame), axis=0, return_inverse=True)
        region = regions.SlicedRegion.of(self._likelihood, self.law, self._peak, drop_of(confidence))
        contrasts = matrix[:, self._is_fitted] @ self._transform
        offsets = np.zeros((len(matrix), region.slices.size))
        for level in self._unfailed:
            has_level = matrix[:, level.column] == 1
            at_centre = region.centres[:, : level.centre.size] @ level.centre
            lowest = at_centre + level.bounds(region.centres, -math.log1p(-confidence))
            contrasts[has_level] -= level.centre
            offsets[has_level] += np.where(region.sides < 0, lowest[region.slices], math.inf)
        shifts = region.edges(contrasts) + offsets
        return self._parameters(region.centres[region.slices], shifts)[:, rows.ravel()]

    @np.errstate(all="ignore")
    def weighted_points_at(self, frame: "pd.DataFrame", count: int = 512) -> tuple[Array, Array]:
        """Return parameters as (parameter, row, point), and the points' weights, which add up to 1.

        A point is one value of all the coefficients, so it holds for all rows together, in every call. The
        weights are the likelihood's, flat in ln shape and the coefficients. The failures that a level with
        none should have expected are exponential with mean 1, which agrees with its bound at any confidence.
        """
        size = self._likelihood.size
        shares = regions.even_shares(count, size + len(self._unfailed))
        points, weights = regions.weighted_points(self._likelihood, self.law, self._peak, shares[:, :size])
        is_kept = weights > _LEAST_WEIGHT / count
        points, weights, shares = points[is_kept], weights[is_kept], shares[is_kept]
        coefficients = self._coefficients_at(points, -np.log(shares[:, size:].T))
        # Where no scale is short enough for the failures drawn, the level's stated bound stands in.
        coefficients = np.where(np.isfinite(coefficients), coefficients, self._coefficients)
        parameters = self._parameters(points, np.zeros((len(frame), 1)))
        departures = self.design.matrix(frame) @ (coefficients - self._coefficients).T
        parameters[1] = self.scales_at(frame)[:, None] * np.exp(departures.clip(-_FARTHEST, _FARTHEST))
        return parameters, weights / weights.sum()

    def __getstate__(self) -> dict[str, Any]:
        """Name the law, which may hold functions that do not pickle, and keep the records to fit it again."""
        columns = self._coded.columns()
        return {"law": self.law.name, "columns": columns, "design": self.design, "shape": self.fixed_shape}

    def __setstate__(self, state: dict[str, Any]) -> None:
        Regression.__init__(
            self, DISTRIBUTIONS[state["law"]], state["columns"], state["design"], state["shape"]
        )

    def _unfailed_level(self, column: int) -> UnfailedLevel:
        rows = self._coded.rows_with(np.arange(self._is_fitted.size) == column) & ~self._rows
        if not rows.any():
            raise ValueError(
                f"{self.design.names[column]} has no failures, and occurs only with levels of other "
                "covariates that have none, so their effects cannot be told apart; merge levels, or leave "
                "one covariate out"
            )
        own, _ = self._coded.likelihood(self.form, self.fixed_shape, rows, self._is_fitted, self._transform)
        return UnfailedLevel(column, own)

    @np.errstate(all="ignore")
    def _coefficients_at(self, points: Array, expected: Array) -> Array:
        """Return those of ln scale, given the failures `expected` as (level with none, point)."""
        found = np.empty((len(points), self._is_fitted.size))
        found[:, self._is_fitted] = points[:, : self._likelihood.coefficients] @ self._transform.T
        found[:, 0] += self._likelihood.reference + self.form.log_scale(self._likelihood.form_points(points))
        for level, failures in zip(self._unfailed, expected, strict=True):
            found[:, level.column] = level.bounds(points, failures)
        return found

    def _parameters(self, points: Array, shifts: Array) -> Array:
        """Return the law's parameters as (parameter, row, point), for shifts as (row, point)."""
        unshifted = self.form.parameters(self._likelihood.form_points(points), self._likelihood.reference)
        parameters = unshifted[:, None].repeat(len(shifts), axis=1)
        parameters[1] *= np.exp(shifts)
        if self.fixed_shape:
            parameters[0] = self.fixed_shape
        return parameters

    def _p_value(self, tested: np.ndarray) -> float:
        """Return the likelihood-ratio test's p-value for some coefficients being zero."""
        is_tested = np.isin(np.arange(self._is_fitted.size), tested)
        rows, columns = self._coded.rows_with(is_tested), self._is_fitted & ~is_tested
        reduced, _ = self._coded.likelihood(self.form, self.fixed_shape, rows, columns)
        height = find_peak(reduced, self.law, self.fixed_shape).height
        return float(special.chdtrc(tested.size, 2 * max(self.log_likelihood - height, 0.0)))


def ranked_regressions(
    distribution: str, columns: dict[str, Array], design: Design, shape: float | None = None
) -> list[Regression]:
    """Return the regression under a named law, or for "best" under each candidate that has one, by AIC."""
    found, errors = [], []
    for law in CANDIDATES if distribution == "best" else (DISTRIBUTIONS[distribution],):
        try:
            found.append(Regression(law, columns, design, shape))
        except ValueError as error:
            errors.append(error)
    if not found:
        raise errors[0]
    return sorted(found, key=lambda each: each.aic)


def _only_a_bound(name: str) -> str:
    return f"{name} has no failures, so its life is only a lower limit, at a confidence of 63%"
