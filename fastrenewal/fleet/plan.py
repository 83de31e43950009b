"""The best interval for each row of a fleet table: alone, at shared visits or within a budget."""

import os
from collections.abc import Sequence
from typing import Unpack

import pandas as pd

from .._core.option_names import FitBy, FittedLawName, PlacementName, PolicyName
from .._core.running.executors import Executor
from ..tables.opening import Source
from ..tables.options import TableOptions
from ..tables.settings import reads_tables
from . import comparing
from .ahead import Ahead
from .inputs.given_laws import Lifetimes
from .outputs import Outputs
from .planning.plan_table import plan_table
from .planning.stages import make_plan
from .request import Request


@reads_tables
def plan_fleet(
    table: Source,
    *,
    records: Source | Sequence[Source] | None = None,
    distribution: FittedLawName = "weibull",
    by: FitBy | None = None,
    shape: float | None = None,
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
    tolerance: float = 0.05,
    service_level: float = 0.95,
    compare: Source | None = None,
    report: str | os.PathLike[str] | None = None,
    out: str | os.PathLike[str] | None = None,
    work_list: str | os.PathLike[str] | None = None,
    bom: bool = False,
    horizon: float | str | None = None,
    period: float | str | None = None,
    executor: Executor | None = None,
    threads: int | None = None,
    **reader: Unpack[TableOptions],
) -> pd.DataFrame:
    """Find the best replacement interval of every row of a fleet table.

    Parameters
    ----------
    table : DataFrame or path
        With the columns ``asset, shape, scale, preventive_cost, failure_cost``. The manual's page on fleets
        has the optional ones, and so has ``fastrenewal fleet --help``. Other columns pass through, unless
        they may bear on the plan.
    records : DataFrame, path or a list of them, optional
        Failure records, in any layout that `read_records` takes. A row that has records gets the law fitted
        to them. The plan gains ``failures, shape_low, shape_high``, and 95 % profile-likelihood limits on
        each row's own best interval and on what the planned one saves: ``interval_ci_low, interval_ci_high,
        saving_ci_low, saving_ci_high``. A log is fitted under the repairs of the row's policy. A row of
        imperfect repair with no ``restoration`` gets the fitted one, with ``restoration_low,
        restoration_high``, and its other limits allow for that.
    distribution, by, shape
        What to fit to the records, as for `fit_records`. An asset's modes are planned as their series system.
    covariates : sequence of str, optional
        Columns of the records on which life depends: ln scale = b₀ + b·z, with one shape for an asset. Each
        row gets the scale and the limits of its own values in those columns. If the table lacks one, each
        row with records becomes a row for every such condition of its units. Not with `by`.
    lifetimes : mapping, optional
        For the names of some assets, any lifetime, or a life table as `read_life_table` takes it.
    placement : {"uniform", "end"}
        Where the failures of those life tables, or of a warranty chart, lie in their periods.
    policy : str, optional
        The name of a policy, such as ``"age"``, for the rows that name none; block replacement by default.
    kijima : {1, 2}, optional
        The model of `imperfect_repair`, for the rows of that policy that name none; 1 by default.
    budget : float, optional
        The most that the fleet may spend on planned replacements per unit of time; zero is allowed.
    setup_cost : float, optional
        The cost of one visit. Rows with the same ``group`` then share visits, as in `plan_group`; the
        others are planned alone and pay no set-up cost. A `budget` pays for the visits too.
    discount_rate : float or str, optional
        For the rows that have none: a continuous rate per unit of time, or text such as ``"5%/year"``.
    interest : float or str, optional
        The same as an effective interest a year: 0.04 or ``"4%"``. The unit of time must be known.
    intervals : sequence of float, optional
        The only intervals that are allowed, besides running to failure, in the unit of the results.
    tolerance : float
        ``interval_low`` to ``interval_high`` cost at most 1 + `tolerance` times the row's own optimum.
    service_level : float
        The chance with which a stock must last: the ``reorder_point`` that a column ``lead_time`` adds,
        and the spares in a report or a workbook.
    compare : DataFrame or path, optional
        An earlier plan, from any release. The new one gains ``previous_interval, change, change_reason``, and
        ``kept_interval``, the oldest interval that is still good enough to stay; and the totals
        ``removed_rows, previous_cost_rate``. It is read first, so `out` may replace its file.
    report : path, optional
        An ``.html`` file in which to write the plan as one self-contained page.
    out : path, optional
        A file in which to write the plan. A workbook also has the reading and the settings.
    work_list : path, optional
        A file in which to write the plan's `work_list`. A report and a workbook have it if ages are known.
    bom : bool
        Start a CSV or TSV file with the mark by which Excel knows UTF-8, and so keeps its accents.
    horizon, period : float or str, optional
        Those of the `forecast` that a report and a workbook have if ages are known, or if either is given.
        The horizon is also the work list's, which by default looks a year ahead if a year is known.
    executor : dask.distributed.Client or concurrent.futures.Executor, optional
        Where chunks of 250,000 rows are planned, each on one thread.
    threads : int, optional
        By default, every core that the process may use.
    **reader
        What a table leaves open, named as on the command line: ``sheet, columns, ignore, keep_row,
        decimal, encoding, unit, time_unit, usage_per_year, exchange_rate``, and for the records ``where,
        failed, survived, found_failed, no_replacement, retired, all_failed, layout, as_of, watched_from,
        merge_within, date_order, asset``. A repeatable option takes a list, or a mapping such as
        ``columns={"scale": "alpha"}``. ``save_settings`` keeps a call's options in a TOML file, and
        ``settings`` takes them from one.

    Returns
    -------
    DataFrame
        The same rows in the same order, with ``status, interval, interval_low, interval_high, cost_rate,
        run_to_failure_cost_rate, saving, planned_rate, failure_rate, message``; rates are for one unit.
        ``current_interval`` adds ``current_cost_rate, saving_vs_current``, and `setup_cost` adds
        ``base_interval, multiple``. Discounting adds ``present_value``; downtime adds ``availability,
        best_availability, best_availability_interval``; and limits add ``binding_limit, limit_cost_rate``.
        Ages add ``due_in``, the time to a row's next planned work, negative if late, and ``overdue_units``.
        A bad row, or one whose limits cannot be met, is marked invalid, and the others are planned.

        ``attrs`` holds the totals over all units: ``cost_rate, run_to_failure_cost_rate, saving,
        planned_rate, failure_rate, planned_spending``. Current intervals add ``current_cost_rate,
        saving_vs_current``; `setup_cost` adds ``setup_cost_rate, lower_bound``; `budget` adds ``budget,
        dual_bound, gap, marginal_saving``. A total is NaN if the rows have no common unit.

        Known units add the columns ``time_unit`` and ``currency``, and the totals ``time_units_per_year``
        and ``cost_per_year``. Rates count only the time that a unit is up, but that year is a calendar year.

    Raises
    ------
    Question
        If a table can be read in several ways that give different plans. It has the options for each.

    Warns
    -----
    InputWarning
        For each assumption about a table that could change the plan.

    Examples
    --------
    >>> import fastrenewal as fr
    >>> seals = {"asset": ["seal"], "shape": 2.5, "scale": 1000, "preventive_cost": 1, "failure_cost": 5}
    >>> plan = fr.plan_fleet(pd.DataFrame(seals).assign(count=100))
    >>> print(f"{plan.interval[0]:.1f} {plan.attrs['cost_rate']:.4f}")
    478.4 0.3644
    """
    request = Request.of(locals())
    outputs = Outputs(
        table,
        request,
        Ahead(horizon, period),
        compare=compare,
        out=out,
        report=report,
        work_list=work_list,
        bom=bom,
    )
    earlier = None if compare is None else comparing.read_earlier(compare, request.reader)
    plan = make_plan(table, request)
    shown = plan_table(plan)
    if earlier is not None:
        shown = comparing.compare_plans(earlier, plan, shown)
    outputs.write(plan, shown)
    return shown
