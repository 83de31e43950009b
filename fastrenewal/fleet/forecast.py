"""Failures, work, cost and spares by period, from the ages that a fleet's units have today."""

from collections.abc import Sequence
from typing import Unpack

import pandas as pd

from .._core import checks
from .._core.option_names import FitBy, FittedLawName, ForecastBy, ForecastUse, PlacementName, PolicyName
from ..tables.opening import Source
from ..tables.options import TableOptions
from ..tables.settings import reads_tables
from .forecasting.forecaster import USES, Forecaster
from .forecasting.periods import check_count, length
from .inputs.given_laws import Lifetimes
from .planning.row_warnings import warn_of_rows
from .planning.stages import make_plan
from .request import Request


@reads_tables
def forecast(
    table: Source,
    horizon: float | str,
    period: float | str,
    *,
    use: ForecastUse = "plan",
    by: ForecastBy | None = None,
    service_level: float = 0.95,
    records: Source | Sequence[Source] | None = None,
    distribution: FittedLawName = "weibull",
    shape: float | None = None,
    fit_by: FitBy | None = None,
    covariates: Sequence[str] | None = None,
    lifetimes: Lifetimes | None = None,
    placement: PlacementName = "uniform",
    policy: PolicyName | None = None,
    kijima: int | None = None,
    budget: float | None = None,
    setup_cost: float | None = None,
    discount_rate: float | str | None = None,
    interest: float | str | None = None,
    intervals: Sequence[float] | None = None,
    threads: int | None = None,
    **reader: Unpack[TableOptions],
) -> pd.DataFrame:
    """Forecast a fleet's failures, planned replacements, cost and spares, period by period.

    A unit of age a has its next planned replacement after interval − a, or at once if it is overdue. Ages
    come from the column ``current_age``, or else from the survivors in the `records`. A repaired
    machine's age is the time since its last overhaul, and a log also gives its virtual age.

    Parameters
    ----------
    table : DataFrame or path
        As for `plan_fleet`. Invalid rows are left out, with a warning.
    horizon, period : float or str
        In the table's unit of time, or text such as ``"3 years"`` and ``"month"``. There may be up to 1,200
        periods, and the horizon may be up to 500 lives or intervals of any row.
    use : {"plan", "current", "none"}
        The recommended intervals, each row's ``current_interval``, or running to failure.
    by : {"asset", "group"}, optional
        Give each of those its own periods, and its own stock of spares.
    service_level : float
        The chance with which the spares must last, and with which a period's failures lie in their range.
    fit_by : {"mode"}, optional
        The `by` of `plan_fleet`.
    records, distribution, shape, covariates, lifetimes, placement, policy, kijima, budget, setup_cost
        What to plan, as for `plan_fleet`.
    discount_rate, interest, intervals, threads, **reader
        The discounting, the allowed intervals, the threads and how to read the tables, as for `plan_fleet`.

    Returns
    -------
    DataFrame
        A row for each period: its ``start`` and ``end``, which are dates with ``as_of``; the expected
        ``failures`` and ``planned`` replacements, each to 1e-6 for a unit; their ``cost``; and the ``spares``
        that cover all failures from today to its end. An event at a period's end belongs to that period.
        With discounting, ``cost`` is a present value, and ``undiscounted_cost`` is added. ``attrs`` has the
        totals of those columns, and ``units, service_level, invalid_rows``.

        All those take a fitted law as exact. With `records`, three more columns allow for the fits' error:
        ``spares_predictive`` is the stock to hold, and a period's real count of failures lies from
        ``failures_low`` to ``failures_high`` with a chance of about `service_level`, or more if it is small.

    Warns
    -----
    InputWarning
        If units of unknown age are taken to be new, and for any other assumption.

    Examples
    --------
    >>> import fastrenewal as fr
    >>> seals = {"asset": ["seal"], "shape": 2.5, "scale": 1000, "preventive_cost": 100, "failure_cost": 500}
    >>> fr.forecast(pd.DataFrame(seals).assign(count=40, current_age=420), 400, 200, policy="age").round(1)
       start    end  failures  planned    cost  spares
    0    0.0  200.0       2.4     37.8  4997.3       5
    1  200.0  400.0       2.2      0.0  1091.4       8
    """
    lengths = length("horizon", horizon), length("period", period)
    if lengths[0][1] == lengths[1][1]:
        check_count(lengths[0][0] / lengths[1][0])
    checks.choice("use", use, USES)
    if by is not None:
        checks.choice("by", by, ("asset", "group"))
    level = checks.single("service_level", service_level, checks.fraction)
    plan = make_plan(table, Request.of(locals()))
    forecaster = Forecaster(plan)
    warn_of_rows(plan, "the forecast")
    return forecaster.table(forecaster.periods(*lengths), use, by, level)
