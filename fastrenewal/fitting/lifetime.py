"""From failure records to a law, or to the best of several."""

import math
import warnings
from collections.abc import Mapping
from dataclasses import fields, replace
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from .._core.accuracy import user_stack_level
from .._core.checks import Array
from .._core.labels import aligned_records, labels_of
from .._core.option_names import FittedLawName
from ..lifetimes.named import CANDIDATES, Distribution, checked_choice
from .cautions import extrapolations
from .fit import CovariateFit, LifetimeFit, WeibullFit
from .observations import Observations, checked_columns
from .point_estimates import no_failure
from .regression import Design, Regression, ranked_regressions
from .regression.design import as_frame
from .samples import Samples
from .selection import Selection

if TYPE_CHECKING:
    import pandas as pd
else:
    from .._core.deferred import pandas as pd


@aligned_records
def fit_weibull(
    time: ArrayLike,
    event: ArrayLike | None = None,
    entry: ArrayLike | None = None,
    count: ArrayLike | None = None,
    *,
    last_working: ArrayLike | None = None,
    unit: ArrayLike | None = None,
) -> WeibullFit:
    """Fit a two-parameter Weibull law to failure records by maximum likelihood.

    A failure contributes f(time), one found at an inspection S(last_working) − S(time), and a survivor
    S(time). Each term is divided by S(entry) and raised to the power `count`.

    Parameters
    ----------
    time : array_like
        The age of each unit when it failed, was found failed, or was last seen working.
    event : array_like, optional
        1, True or a word such as "F" or "failed" for a failure; 0, False, "S", "censored" and the like for
        a survivor. By default every unit failed.
    entry : array_like, optional
        The age from which a unit was watched, if one that failed earlier would be missing from the records.
    count : array_like, optional
        How many units share each record.
    last_working : array_like, optional
        The failure happened in (last_working, time]. Use 0 if the unit had failed by its first inspection,
        and NaN or None if `time` is exact. It is ignored on a survivor.
    unit : array_like, optional
        The id of each record's unit, which has no effect. It lets ``**read_records(...)`` be the arguments.

    Raises
    ------
    ValueError
        If a record is impossible, or if the likelihood has no maximum; the message says why.

    Warns
    -----
    UserWarning
        If the scale or the B10 life lies far beyond the records, if only some units ever seem to fail, or if
        the shape is absurdly high.

    Examples
    --------
    >>> import fastrenewal as fr
    >>> fit = fr.fit_weibull([310, 480, 620, 790, 900], ["F", "F", "F", "F", "S"], count=[1, 2, 2, 1, 3])
    >>> print(f"{fit.shape:.2f} {fit.scale:.0f} {fit.b10:.0f}")
    2.56 835 346
    """
    columns = checked_columns(time, event, entry, count, last_working)
    if not columns["count"][columns["event"] == 1].any():
        raise ValueError(no_failure("fit_lifetime(..., shape=SHAPE)"))
    fit = _fit(columns, "weibull", None)
    return WeibullFit(**{each.name: getattr(fit, each.name) for each in fields(WeibullFit)})


def fit_lifetime(
    time: ArrayLike,
    event: ArrayLike | None = None,
    entry: ArrayLike | None = None,
    count: ArrayLike | None = None,
    *,
    last_working: ArrayLike | None = None,
    distribution: FittedLawName = "weibull",
    shape: float | None = None,
    covariates: "pd.DataFrame | Mapping[str, Any] | None" = None,
    unit: ArrayLike | None = None,
) -> LifetimeFit:
    """Fit a law to failure records by maximum likelihood.

    Parameters
    ----------
    time, event, entry, count, last_working : array_like
        The records and their likelihood are those of `fit_weibull`.
    distribution : {"weibull", "lognormal", "gamma", "loglogistic", "exponential", "best"}
        "best" takes the law of the least AIC, and keeps the others as ``runners_up``.
    shape : float, optional
        A shape that is known. A Weibull law then needs no failure (Weibayes): with none, the scale is the one
        at which the records would expect one, a lower limit at a confidence of 63 %.
    covariates : DataFrame, optional
        The conditions of each record, for the accelerated-life model: ln scale = b₀ + b·z, with one shape.
        Text, booleans and a Categorical are categories. The fit then has ``coefficients``, ``effects`` and
        ``life_at``. A level with no failures gets the scale at which its records would expect one.
    unit : array_like, optional
        The id of each record's unit, which has no effect. It lets ``**read_records(...)`` be the arguments.

    Raises
    ------
    ValueError
        If a record is impossible, or if the likelihood has no maximum; the message says why.

    Warns
    -----
    UserWarning
        In the same cases as `fit_weibull`, if a level has no failures, or if the effects rest on few.

    Examples
    --------
    >>> import fastrenewal as fr
    >>> hours = [310, 480, 620, 790, 900]
    >>> fit = fr.fit_lifetime(hours, list("FFFFS"), count=[1, 2, 2, 1, 3], distribution="best")
    >>> fit.distribution, [other.distribution for other in fit.runners_up[:2]]
    ('lognormal', ['loglogistic', 'gamma'])
    >>> load = {"load": [9, 7, 8, 6, 5]}
    >>> fit = fr.fit_lifetime(hours, list("FFFFS"), covariates=load)
    >>> round(fit.life_at({"load": 7}).scale)
    670
    """
    choice = checked_choice(distribution, shape)
    if covariates is None:
        return _fit(_paired(time, event, entry, count, last_working)[0], *choice)
    frame = as_frame("covariates", covariates)
    is_labelled = not isinstance(covariates, Mapping) or any(map(labels_of, covariates.values()))
    rows = pd.Series(np.arange(len(frame)), frame.index) if is_labelled else np.arange(len(frame))
    columns, order = _paired(time, event, entry, count, last_working, rows)
    if order.size != columns["time"].size:
        raise ValueError(
            f"covariates must hold one row for each of the {columns['time'].size} times, got {order.size}"
        )
    is_in_order = (np.diff(order) > 0).all()
    design = Design.of(frame if is_in_order else frame.iloc[order])
    regressions = ranked_regressions(choice[0], columns, design, choice[1])
    for caution in regressions[0].cautions + _cautions_at_mean_conditions(regressions[0]):
        warnings.warn(caution, stacklevel=user_stack_level())
    best, *others = (_covariate_fit(each, columns) for each in regressions)
    return replace(best, runners_up=tuple(others))


@aligned_records
def _paired(
    time: ArrayLike,
    event: ArrayLike | None,
    entry: ArrayLike | None,
    count: ArrayLike | None,
    last_working: ArrayLike | None,
    covariates: ArrayLike | None = None,
) -> tuple[dict[str, Array], np.ndarray]:
    """Return the checked records, and the positions of their covariates, which stand in for the table."""
    return checked_columns(time, event, entry, count, last_working), np.asarray(covariates)


def _covariate_fit(regression: Regression, columns: dict[str, Array]) -> CovariateFit:
    records = Observations.of(**columns)
    is_watched = (records.count > 0) & (records.time > records.entry)
    return CovariateFit(
        distribution=regression.law.name,
        shape=regression.shape,
        scale=math.nan,
        log_likelihood=regression.log_likelihood,
        aic=regression.aic,
        failures=regression.failures,
        units=int(records.count.sum()),
        oldest_age=float(records.time[is_watched].max()),
        _columns=vars(records),
        _further=regression.further,
        _regression=regression,
    )


def _cautions_at_mean_conditions(regression: Regression) -> list[str]:
    """Check the rescaled lives as those of a plain fit are checked."""
    law = regression.law
    samples, scale = regression.at_mean_conditions()
    b10 = float(law.from_columns(regression.shape, scale, *regression.further).ppf(0.1))
    ages = samples.records.entry.min(), samples.oldest[0]
    far = extrapolations(scale if law.scale_is_an_age else math.nan, b10, *ages)
    found = [f"with the lives rescaled to the mean conditions, {caution}" for caution in far]
    if regression.failures < samples.records.count.sum() / 2:  # Only then can most units be immune.
        shape = regression.fixed_shape if law.has_shape else None
        misfits = Selection(samples, law.name, shape).misfits().get(0, [])
        found += [caution for caution in misfits if caution not in regression.cautions]
    return found


def _fit(columns: dict[str, Array], distribution: str, shape: float | None) -> LifetimeFit:
    selection = Selection(Samples.of(np.zeros(columns["time"].size, int), 1, columns), distribution, shape)
    if selection.causes[0]:
        raise ValueError(selection.causes[0])
    fit = fit_at(selection, 0)
    scale = fit.scale if selection.trait("scale_is_an_age")[0] else math.nan
    far = extrapolations(scale, fit.b10, selection.earliest[0], fit.oldest_age)
    for caution in selection.misfits().get(0, []) + far:
        warnings.warn(caution, stacklevel=user_stack_level())
    return fit


def fit_at(selection: Selection, number: int) -> LifetimeFit:
    """Return the chosen fit of one sample that has one."""
    samples, records = selection.samples, selection.samples[number]

    def fit(law: Distribution) -> LifetimeFit:
        fits = selection.fits_of(law)
        shape, scale, *further = fits.parameters[:, number].tolist()
        return LifetimeFit(
            distribution=law.name,
            shape=shape,
            scale=scale,
            log_likelihood=float(fits.log_likelihood[number]),
            aic=float(fits.aic[number]),
            failures=int(samples.failures[number]),
            units=int(records.count.sum()),
            oldest_age=float(samples.oldest[number]),
            _columns=vars(records),
            _fixed_shape=selection.fixed_shape,
            _further=tuple(further),
        )

    chosen = selection.laws[selection.chosen[number]]
    others = [fit(law) for law in CANDIDATES if selection.is_best and law is not chosen]
    runners_up = sorted((each for each in others if not math.isnan(each.aic)), key=lambda each: each.aic)
    return replace(fit(chosen), runners_up=tuple(runners_up), _allows_for_runners_up=True)
