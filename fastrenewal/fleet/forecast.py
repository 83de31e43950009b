"""Failures, work, cost and spares by period, from the ages that a fleet's units have today."""

from collections.abc import Sequence
from typing import Unpack

import pandas as pd

from .._core import checks
from .._core.notes import current_reading
from .._core.option_names import FitBy, FittedLawName, ForecastBy, ForecastUse, PlacementName, PolicyName
from ..reports.forecast import USES
from ..tables.opening import Source
from ..tables.options import TableOptions
from ..tables.settings import reads_tables
from . import reordering
from .forecasting.forecaster import Forecaster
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

    Under age replacement a unit is due after its interval less its age. Any other policy keeps a calendar,
    which runs from the last planned replacement. An overdue unit is replaced at once. Ages come from the
    column ``current_age``, or else from the survivors in the `records`. A repaired machine's age is the time
    since its last overhaul. A log also gives its virtual age; without one, the forecast averages over the
    repairs that it may have had.

    Parameters
    ----------
    table : DataFrame or path
        As for `plan_fleet`. Invalid rows are left out, with a warning.
    horizon, period : float or str
        In the table's unit of time, or text such as ``"3 years"`` and ``"month"``. There may be up to 1,200
        periods, and the horizon may be up to 500 lives or intervals of any row. Rows that count time
        differently need such text.
    use : {"plan", "current", "none"}
        The recommended intervals, each row's ``current_interval``, or running to failure. The last two
        need no costs; without them, ``cost`` is NaN.
    by : {"asset", "group"}, optional
        Give each of those its own periods, and its own stock. Without it, one stock serves all the rows,
        which is a guide only if they take the same part.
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
        ``failures`` and ``planned`` replacements, each to 1e-6 for a unit; their ``cost``; the ``spares``
        that cover all failures from today to its end; and the ``parts`` to buy until then, which add the
        planned replacements so far, rounded up. An event at a period's end belongs to that period.
        With discounting, ``cost`` is a present value, and ``undiscounted_cost`` is added. ``attrs`` has the
        totals of the counts and costs, and ``units, service_level, invalid_rows``.

        With downtime, periods are calendar time, all units are up today, and counts are good to 0.003. Under
        a calendar, a unit's next replacement keeps its date; later intervals count the time that it is up.

        All those take a fitted law as exact. With `records`, three more columns allow for the fits' error:
        ``spares_predictive`` is the stock to hold, and a period's real count of failures lies from
        ``failures_low`` to ``failures_high`` with a chance of about `service_level`, or more if it is small.
        ``parts`` then rests on ``spares_predictive``.

    Warns
    -----
    InputWarning
        If units of unknown age are taken to be new, and for any other assumption. Also if a period's planned
        work and visits cost more than `budget` times its length: a budget holds only in the long run.

    Examples
    --------
    >>> import fastrenewal as fr
    >>> seals = {"asset": ["seal"], "shape": 2.5, "scale": 1000, "preventive_cost": 100, "failure_cost": 500}
    >>> fr.forecast(pd.DataFrame(seals).assign(count=40, current_age=420), 400, 200, policy="age").round(1)
       start    end  failures  planned    cost  spares  parts
    0    0.0  200.0       2.4     37.8  4997.3       5     43
    1  200.0  400.0       2.2      0.0  1091.4       8     46
    """
    lengths = length("horizon", horizon), length("period", period)
    if lengths[0][1] == lengths[1][1]:
        check_count(lengths[0][0] / lengths[1][0])
    checks.choice("use", use, USES)
    if by is not None:
        checks.choice("by", by, ("asset", "group"))
    plan = make_plan(table, Request.of(locals()))
    forecaster = Forecaster(plan)
    warn_of_rows(plan, "the forecast", use)
    with_stocks = current_reading().wants_stocks
    found = forecaster.forecast(forecaster.periods(*lengths), use, by, with_stocks=with_stocks)
    if with_stocks and use == "plan" and "lead_time" in plan.fleet.table:
        reordering.reorder_columns(plan)
    return found.table
