"""One law fitted to one sample of records with covariates."""

import math
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from ..._core.checks import Array
from ..._core.deferred import special
from ...lifetimes.laws.distribution import Distribution
from ...lifetimes.named import CANDIDATES, DISTRIBUTIONS
from .. import cautions
from ..estimates import drop_of
from ..observations import Observations
from . import refusals, regions
from .bounds import Survivors
from .design import Category, Design, Number
from .likelihood import Likelihood
from .peak import find_peak
from .profiles import holding, profile_distances

if TYPE_CHECKING:
    import pandas as pd
else:
    from ..._core.deferred import pandas as pd

_FAILURES_PER_COEFFICIENT = 5  # With fewer, limits cover notably less than they state.
_PLAIN_RANGES = 0.5, 1000  # A number whose range lies between these has its factor given per unit.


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
        self._read(Observations.of(**columns), design)
        others = self.form.size - (1 if self.fixed_shape is None else 2)
        refusals.check_failures(self.failures, int(self._is_fitted.sum()), others)

        self._rows = self._rows_with(self._is_fitted)
        self._likelihood, self._transform = self._likelihood_of(self._is_fitted, self._rows)
        names = self._names(self._is_fitted)
        refusals.check_separation(self._likelihood.records, self._likelihood.matrix, self._transform, names)
        self._peak = find_peak(self._likelihood, law, shape)
        if self._peak.cause:
            raise ValueError(self._peak.cause)
        self._survivors = [self._survivors_of(column) for column in np.flatnonzero(~self._is_fitted).tolist()]

        top = self._peak.point[None]
        self._coefficients = self._coefficients_at(top, np.ones((len(self._survivors), 1)))[0]
        for name in self._names(~np.isfinite(self._coefficients)):
            raise ValueError(f"{name} has no failures, and too little time at risk for a bound on its life")
        fitted_shape, _, *further = self._parameters(top, np.zeros((1, 1)))[:, 0, 0].tolist()
        self.shape: float = self.fixed_shape or fitted_shape
        self.further: tuple[float, ...] = tuple(further)
        self.log_likelihood = self._peak.height
        self.aic = 2 * (self._is_fitted.size + others) - 2 * self.log_likelihood

    def _read(self, records: Observations, design: Design) -> None:
        """Keep the records that were watched, and find the levels with no failures."""
        is_watched = (records.count > 0) & (records.time > records.entry)
        self.failures = int(records.count @ records.failed)
        if not self.failures:
            raise ValueError("the records hold no failure, so they cannot show the effect of a covariate")
        self.design = design.among(is_watched, records.failed)
        for name, levels in self.design.levels.items():
            if len(levels) == 1:
                raise ValueError(refusals.constant(name))
            if len(levels) > max(is_watched.sum() / 2, self.failures):
                raise ValueError(
                    f"the covariate {name!r} has {len(levels):,} levels for {self.failures:,} failures, too "
                    "many to fit; merge levels, or give it as numbers if that is what it holds"
                )
        self._records = _chosen(records, is_watched)
        self._matrix = self.design.matrix()
        failing = self._records.count * self._records.failed
        self._reference = float(failing @ np.log(self._records.time) / self.failures)
        is_level = np.array([False, *(isinstance(each, Category) for each in self.design.covariates)])
        self._is_fitted = ~is_level[self.design.owners + 1] | (failing @ self._matrix > 0)
        self.unfailed = self._names(~self._is_fitted)

    @property
    def coefficients(self) -> "pd.Series":
        """The coefficients of ln scale, by the design's names."""
        return pd.Series(self._coefficients, self.design.names, name="coefficient", copy=True)

    @property
    def cautions(self) -> list[str]:
        """What the user should know of this fit."""
        found = [_only_a_bound(name) for name in self.unfailed]
        effects = self._likelihood.coefficients - 1
        if effects > 1 and self.failures < _FAILURES_PER_COEFFICIENT * effects:
            found.append(
                f"{self.failures:,} failures are few for {effects:,} effects of covariates: the lives will "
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
        columns = np.arange(1, self._is_fitted.size)
        low, high = self._limits(confidence)
        failing = self._records.count * self._records.failed
        rows = []
        for place, covariate in enumerate(self.design.covariates):
            own = columns[self.design.owners[1:] == place]
            together = self._p_value(own)
            per = _round_step(covariate) if isinstance(covariate, Number) else 1.0
            levels = covariate.levels if isinstance(covariate, Category) else ("", "")
            for column, level in zip(own, levels[1:], strict=True):
                rows.append(
                    {
                        "covariate": covariate.name,
                        "level": level,
                        "reference": levels[0],
                        "per": math.nan if level else per,
                        "factor": np.exp(per * self._coefficients[column]),
                        "factor_low": np.exp(per * low[column]),
                        "factor_high": np.exp(per * high[column]),
                        "p_value": together if own.size == 1 else self._p_value(column[None]),
                        "covariate_p_value": together,
                        "failures": int(failing @ self._matrix[:, column]) if level else self.failures,
                    }
                )
        return pd.DataFrame(rows, self.design.names[1:])

    @np.errstate(all="ignore")
    def edges_at(self, frame: "pd.DataFrame", confidence: float = 0.95) -> Array:
        """Return the parameters around each row's confidence region, as (parameter, row, point).

        The other coefficients are profiled out, and all rows have the same shapes. As in `Estimates.edge`,
        the points go round in order; with a fixed shape, half have the low scale and half the high one. At a
        level with no failures, the high scales are infinite.
        """
        matrix, rows = np.unique(self.design.matrix(frame), axis=0, return_inverse=True)
        region = regions.Region.of(self._likelihood, self.law, self._peak, drop_of(confidence))
        contrasts = matrix[:, self._is_fitted] @ self._transform
        offsets = np.zeros((len(matrix), region.slices.size))
        for level in self._survivors:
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
        shares = regions.even_shares(count, size + len(self._survivors))
        points, weights = regions.weighted_points(self._likelihood, self._peak, shares[:, :size])
        is_kept = weights > 1e-6 / count
        points, weights, shares = points[is_kept], weights[is_kept], shares[is_kept]
        coefficients = self._coefficients_at(points, -np.log(shares[:, size:].T))
        # Where no scale is short enough for the failures drawn, the level's stated bound stands in.
        coefficients = np.where(np.isfinite(coefficients), coefficients, self._coefficients)
        parameters = self._parameters(points, np.zeros((len(frame), 1)))
        parameters[1] = np.exp(self.design.matrix(frame) @ coefficients.T)
        return parameters, weights / weights.sum()

    def __getstate__(self) -> dict[str, Any]:
        """Name the law, which may hold functions that do not pickle, and keep the records to fit it again."""
        records = self._records
        columns = {
            "time": records.time,
            "event": records.failed.astype(float),
            "entry": records.entry,
            "count": records.count,
            "last_working": records.lower,
        }
        return {"law": self.law.name, "columns": columns, "design": self.design, "shape": self.fixed_shape}

    def __setstate__(self, state: dict[str, Any]) -> None:
        Regression.__init__(
            self, DISTRIBUTIONS[state["law"]], state["columns"], state["design"], state["shape"]
        )

    def _names(self, columns: np.ndarray) -> list[str]:
        return [name for name, is_chosen in zip(self.design.names, columns, strict=True) if is_chosen]

    def _rows_with(self, columns: np.ndarray) -> np.ndarray:
        """Return a mask of the records whose levels all have failures or are among the `columns`."""
        return np.asarray(~self._matrix[:, ~(self._is_fitted | columns)].any(axis=1))

    def _likelihood_of(
        self, columns: np.ndarray, rows: np.ndarray, transform: Array | None = None
    ) -> tuple[Likelihood, Array]:
        """Return the likelihood of some records in some columns, and the map that standardised those."""
        is_whole = rows.all() and columns.all()
        matrix = self._matrix if is_whole else self._matrix[np.ix_(rows, columns)]
        records = self._records if is_whole else _chosen(self._records, rows)
        if transform is None:
            among = "" if rows.all() else " of levels that have failures"
            transform = refusals.standardising(matrix, self._names(columns), among)
        steepness = None if self.fixed_shape is None else float(self.form.steepness(self.fixed_shape))
        return Likelihood(self.form, records, matrix @ transform, self._reference, steepness), transform

    def _survivors_of(self, column: int) -> Survivors:
        rows = self._rows_with(np.arange(self._is_fitted.size) == column) & ~self._rows
        if not rows.any():
            raise ValueError(
                f"{self.design.names[column]} has no failures, and occurs only with levels of other "
                "covariates that have none, so their effects cannot be told apart; merge levels, or leave "
                "one covariate out"
            )
        return Survivors(column, self._likelihood_of(self._is_fitted, rows, self._transform)[0])

    @np.errstate(all="ignore")
    def _coefficients_at(self, points: Array, expected: Array) -> Array:
        """Return those of ln scale, given the failures `expected` as (level with none, point)."""
        found = np.empty((len(points), self._is_fitted.size))
        found[:, self._is_fitted] = points[:, : self._likelihood.coefficients] @ self._transform.T
        found[:, 0] += self._reference + self.form.log_scale(self._likelihood.form_points(points))
        for level, failures in zip(self._survivors, expected, strict=True):
            found[:, level.column] = level.bounds(points, failures)
        return found

    def _parameters(self, points: Array, shifts: Array) -> Array:
        """Return the law's parameters as (parameter, row, point), for shifts as (row, point)."""
        unshifted = self.form.parameters(self._likelihood.form_points(points), self._reference)
        parameters = unshifted[:, None].repeat(len(shifts), axis=1)
        parameters[1] *= np.exp(shifts)
        if self.fixed_shape:
            parameters[0] = self.fixed_shape
        return parameters

    @cached_property
    def _covariance(self) -> Array:
        return np.asarray(np.linalg.inv(-self._peak.hessian))

    def _limits(self, confidence: float) -> Array:
        """Return the low and the high limit of each coefficient but the intercept."""
        likelihood, peak = self._likelihood, self._peak
        limits = np.full((2, self._is_fitted.size), math.inf)
        contrasts = np.zeros((likelihood.coefficients - 1, likelihood.size))
        contrasts[:, : likelihood.coefficients] = self._transform[1:]
        errors = np.sqrt((contrasts @ self._covariance * contrasts).sum(axis=1))
        steps = contrasts @ self._covariance / errors[:, None]
        columns, most = np.flatnonzero(self._is_fitted)[1:], np.full(errors.size, regions.ENDLESS)
        for end, side in enumerate((-1, 1) if errors.size else ()):
            distances = profile_distances(
                likelihood,
                peak.point,
                side * steps,
                holding(contrasts),
                peak.height,
                drop_of(confidence),
                most,
            )
            limits[end, columns] = self._coefficients[columns] + side * errors * distances
        for level in self._survivors:
            limits[0, level.column] = self._lowest(level, -math.log1p(-confidence))
        return limits

    def _lowest(self, level: Survivors, drop: float) -> float:
        """Return the coefficient of a level with no failures at which its profile is `drop` below the limit."""
        own, peak, linear = level.likelihood, self._peak, self._likelihood.coefficients
        fitted = self._likelihood
        pairs = zip(vars(fitted.records).values(), vars(own.records).values(), strict=True)
        has_level = np.repeat([0.0, 1.0], [len(fitted.matrix), len(own.matrix)])
        matrix = np.column_stack([np.vstack([fitted.matrix, own.matrix]), has_level])
        both = Likelihood(
            self.form, Observations(*map(np.concatenate, pairs)), matrix, own.reference, own.steepness
        )
        start = level.bounds(peak.point[None], min(drop / 10, 1.0))[0]
        width = float(self.form.width(fitted.form_points(peak.point[None])[1, 0]))
        step = -width * np.eye(1, both.size, linear)
        point, most = np.insert(peak.point, linear, start), np.array([regions.ENDLESS])
        return float(
            start - width * profile_distances(both, point, step, holding(step), peak.height, drop, most)[0]
        )

    def _p_value(self, tested: np.ndarray) -> float:
        """Return the likelihood-ratio test's p-value for some coefficients being zero."""
        is_tested = np.isin(np.arange(self._is_fitted.size), tested)
        reduced, _ = self._likelihood_of(self._is_fitted & ~is_tested, self._rows_with(is_tested))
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


def _chosen(records: Observations, rows: np.ndarray) -> Observations:
    return Observations(*(column[rows] for column in vars(records).values()))


def _round_step(number: Number) -> float:
    """Return the rise in a number for which its factor is given: 1, or else a power of ten near its range."""
    low, high = number.range
    is_plain = _PLAIN_RANGES[0] <= high - low <= _PLAIN_RANGES[1]
    return 1.0 if is_plain else 10.0 ** math.floor(math.log10(high - low))


def _only_a_bound(name: str) -> str:
    return f"{name} has no failures, so its life is only a lower limit, at a confidence of 63%"
