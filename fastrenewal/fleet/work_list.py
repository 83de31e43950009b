"""The units that are due for planned work, from the ages that they have today."""

from collections.abc import Sequence
from typing import Unpack

import pandas as pd

from .._core import checks
from .._core.option_names import FitBy, FittedLawName, PlacementName, PolicyName, WorkListUse
from ..tables.opening import Source
from ..tables.options import TableOptions
from ..tables.settings import reads_tables
from .inputs.given_laws import Lifetimes
from .planning.row_warnings import warn_of_rows
from .planning.stages import make_plan
from .request import Request
from .work.due_units import DueUnits
from .work.horizons import horizon_length


@reads_tables
def work_list(
    table: Source,
    horizon: float | str,
    *,
    use: WorkListUse = "plan",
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
    """List the units whose next planned replacement is due within a horizon, the most urgent first.

    Ages and due times are those of `forecast`. A unit of age a that is due after w fails before then with
    the chance 1 − S(a + w)/S(a). For a repaired machine, a is its virtual age; where no log gives that, the
    chance is averaged over the repairs that it may have had, to 1e-6, or else there is an
    `AccuracyWarning`. A fitted law is taken as exact.

    Parameters
    ----------
    table : DataFrame or path
        As for `plan_fleet`. Invalid rows are left out, with a warning.
    horizon : float or str
        In the table's unit of time, or text such as ``"90 days"``. Work that is due at its end is listed,
        and ``math.inf`` lists every unit that is ever due.
    use : {"plan", "current"}
        The recommended intervals, or each row's ``current_interval``.
    fit_by : {"mode"}, optional
        The `by` of `plan_fleet`.
    records, distribution, shape, covariates, lifetimes, placement, policy, kijima, budget, setup_cost
        What to plan, as for `plan_fleet`.
    discount_rate, interest, intervals, threads, **reader
        The discounting, the allowed intervals, the threads and how to read the tables, as for `plan_fleet`.

    Returns
    -------
    DataFrame
        The soonest first, and among units that are due together, the likeliest to fail.

        - ``asset, unit``: the unit's id is that of the records, or of the table's own column of ids. Like
          units with no id share a line: ``count`` says how many, and ``row`` is their row of the table.
        - ``age, due_in``: in the row's ``time_unit``. An overdue unit has a negative ``due_in``.
        - ``due_date``: the day on which that time ends, if ``as_of`` and the length of a year are known.
          Downtime delays only a group's later visits. Under a calendar, a failure does not move the date.
        - ``failure_probability``: the chance of a failure before then, which is 0 for an overdue unit.
        - ``failure_probability_if_left``: that of one within the horizon, if the work is not done.
        - The row's `covariates`, if any.

        ``attrs`` has the ``horizon``, the listed ``units`` and ``overdue_units``, the units that are left
        out as ``not_yet_due, run_to_failure, unknown_age``, the ``invalid_rows``, and if a year is known,
        ``time_units_per_year``.

    Raises
    ------
    Question
        If no unit's age is known, or as for `plan_fleet`.

    Warns
    -----
    InputWarning
        If units of unknown age are left out, and for any assumption.

    Examples
    --------
    >>> import fastrenewal as fr
    >>> seals = pd.DataFrame({"asset": "seal", "tag": ["P-1", "P-2", "P-3"], "current_age": [420, 50, 600]})
    >>> seals = seals.assign(shape=2.5, scale=1000, preventive_cost=100, failure_cost=500)
    >>> fr.work_list(seals, 90, policy="age")[["unit", "due_in", "failure_probability"]].round(3)
      unit   due_in  failure_probability
    0  P-3 -106.953                0.000
    1  P-1   73.047                0.055
    """
    length = horizon_length(horizon)
    checks.choice("use", use, ("plan", "current"))
    plan = make_plan(table, Request.of(locals()))
    due = DueUnits(plan, length, use, is_asked=True)
    warn_of_rows(plan, "the work list", use)
    return due.table()
