"""The best interval for each row of a fleet table: alone, at shared visits or within a budget."""

import math
import os
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Unpack

import numpy as np
import pandas as pd

from .. import reports
from .._core import checks
from .._core.executors import Executor, check_executor
from .._core.reading import assume, recording
from ..lifetimes.affine import stretched
from ..policies.cycles import POLICIES
from ..policies.optimise import optimise
from ..policies.result import Replacement
from ..tables import ReaderOptions, check_destination
from ..tables.reading import Source
from .assets import Assets
from .planner import Planner
from .reading import read_fleet
from .records import Fitting
from .terms import Terms


def plan_fleet(
    table: Source,
    *,
    records: Source | None = None,
    distribution: str = "weibull",
    by: str | None = None,
    shape: float | None = None,
    policy: str | None = None,
    budget: float | None = None,
    setup_cost: float | None = None,
    discount_rate: float | str | None = None,
    interest: float | str | None = None,
    intervals: Sequence[float] | None = None,
    tolerance: float = 0.05,
    report: str | os.PathLike[str] | None = None,
    executor: Executor | None = None,
    threads: int | None = None,
    **reader: Unpack[ReaderOptions],
) -> pd.DataFrame:
    """Find the best replacement interval of every row of a fleet table.

    Parameters
    ----------
    table : DataFrame or path
        With the columns ``asset, shape, scale, preventive_cost, failure_cost``, and optionally
        ``distribution, policy, count, group, current_interval, usage_per_year, time_unit, currency,
        failure_free_time, discount_rate, preventive_downtime, failure_downtime, downtime_cost``, and the
        limits ``min_availability, max_failure_probability, max_interval``. ``mean_life`` can stand for
        ``scale``. Other columns pass through, unless they may bear on the plan.
    records : DataFrame or path, optional
        Failure records, in any layout that `read_records` takes. A row that has records gets the law fitted
        to them. The plan gains ``failures, shape_low, shape_high``, and 95 % profile-likelihood limits on
        each row's own best interval and on what the planned one saves: ``interval_ci_low, interval_ci_high,
        saving_ci_low, saving_ci_high``.
    distribution, by, shape
        What to fit to the records, as for `fit_records`. An asset's modes are planned as their series system.
    policy : {"block", "age", "minimal-repair"}, optional
        For the rows that name none; block replacement by default.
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
    report : path, optional
        An ``.html`` file in which to write the plan as one self-contained page.
    executor : dask.distributed.Client or concurrent.futures.Executor, optional
        Where chunks of 250,000 rows are planned, each on one thread.
    threads : int, optional
        By default, every core that the process may use.
    **reader
        What a table leaves open, named as on the command line: ``sheet, columns, ignore, keep_row,
        decimal, encoding, unit, time_unit, usage_per_year, exchange_rate``, and for the records ``failed,
        survived, found_failed, no_replacement, all_failed, layout, as_of, date_order, asset``. A repeatable
        option takes a list, or a mapping such as ``columns={"scale": "alpha"}``.

    Returns
    -------
    DataFrame
        The same rows in the same order, with ``status, interval, interval_low, interval_high, cost_rate,
        run_to_failure_cost_rate, saving, planned_rate, failure_rate, message``; rates are for one unit.
        ``current_interval`` adds ``current_cost_rate, saving_vs_current``, and `setup_cost` adds
        ``base_interval, multiple``. Discounting adds ``present_value``; downtime adds ``availability,
        best_availability, best_availability_interval``; and limits add ``binding_limit, limit_cost_rate``.
        A bad row, or one whose limits cannot be met, is marked invalid, and the others are planned.

        ``attrs`` holds the totals over all units: ``cost_rate, run_to_failure_cost_rate, saving,
        planned_rate, failure_rate, planned_spending``. Current intervals add ``current_cost_rate,
        saving_vs_current``; `setup_cost` adds ``setup_cost_rate, lower_bound``; `budget` adds ``budget,
        dual_bound, gap, marginal_saving``. A total is NaN if the rows have no common unit.

        Known units add the columns ``time_unit`` and ``currency``, and ``attrs["time_units_per_year"]``,
        which turns a total into one for a year.

    Raises
    ------
    ValueError
        If a table can be read in several ways that give different plans. It names the option for each.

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
    if budget is not None:
        budget = checks.single("budget", budget, checks.non_negative)
    if setup_cost is not None:
        setup_cost = checks.single("setup_cost", setup_cost, checks.non_negative)
    terms = Terms.of(discount_rate, interest, intervals)
    tolerance, threads = checks.single("tolerance", tolerance), checks.thread_count(threads)
    check_executor(executor)
    page = None if report is None else _checked_page(report, table, records)
    with recording() as reading:
        assets, fits = read_fleet(table, records, policy, reader, Fitting(distribution, shape, by), terms)
        if setup_cost is not None:
            if not ("group" in assets.table and (assets.table.text("group") != "").any()):
                raise ValueError("setup_cost needs a column group that names the rows which share visits")
            assets.units.require_common("a shared visit", assets.groups())
        if budget is not None:
            assets.units.require_common("the budget")

        planner = Planner(assets, tolerance, threads, executor)
        if setup_cost is not None:
            planner.share_visits(assets.groups(), setup_cost, budget)
        elif budget is not None:
            planner.keep_within(budget)
        if fits:
            planner.weigh_doubt(fits)
        plan = planner.table()
    if page:
        reports.page.write_page(
            page,
            plan,
            reading,
            assets.table.title,
            assets.table.row_numbers,
            tolerance,
            partial(_optimum, assets),
        )
    return plan


def _optimum(assets: Assets, place: int) -> Replacement:
    """Return the optimum of one valid row by itself, in the units of its results."""
    row, factor = (
        int(assets.valid[:place].sum()),
        np.broadcast_to(assets.units.to_common, assets.size)[[place]],
    )
    own = assets.rows[row : row + 1].retimed(1 / factor)
    life, rate = (
        stretched(own.law(0), own.scale[0]),
        0.0 if own.discount_rate is None else own.discount_rate[0],
    )
    return optimise(list(POLICIES)[own.policy[0]], life, own.preventive_cost[0], own.failure_cost[0], 1, rate)


def _checked_page(report: str | os.PathLike[str], *sources: Source | None) -> Path:
    page = Path(report)
    check_destination(page, *(Path(each) for each in sources if isinstance(each, str | os.PathLike)))
    if page.suffix.lower() not in (".html", ".htm"):
        raise ValueError(f"cannot write {page}: the name of a report must end in .html")
    return page


@dataclass(frozen=True, eq=False)
class GroupPlan:
    """The best shared visits of a group.

    Attributes
    ----------
    base_interval
        The time between visits; infinite if no visit pays.
    cost_rate
        The cost per unit of time of all units, with the set-up cost.
    lower_bound
        The least cost if multiples need not be whole, which no plan can beat.
    table
        The plan as `plan_fleet` gives it, with the column ``multiple``: infinite for never.
    """

    base_interval: float
    cost_rate: float
    lower_bound: float
    table: pd.DataFrame = field(repr=False)


def plan_group(
    table: Source,
    setup_cost: float,
    *,
    policy: str | None = None,
    discount_rate: float | str | None = None,
    interest: float | str | None = None,
    intervals: Sequence[float] | None = None,
    tolerance: float = 0.05,
    threads: int | None = None,
    **reader: Unpack[ReaderOptions],
) -> GroupPlan:
    """Plan all rows of a table as one group, which is visited at a fixed base interval T.

    This minimises setup_cost/T + Σ countᵢ·Rᵢ(kᵢ·T) over T and the multiples kᵢ in 1, 2, …, never. The
    set-up cost is paid at every T, and not at all if every multiple is never.

    Parameters
    ----------
    table : DataFrame or path
        As for `plan_fleet`. An age-replacement row follows no calendar, so it is planned alone; its cost
        is in the totals and its ``multiple`` is NaN. Invalid rows are left out, with a warning.
    setup_cost : float
        The cost of one visit, beyond the preventive costs of the units that are replaced.
    policy, discount_rate, interest, intervals, tolerance, threads, **reader
        As for `plan_fleet`.

    Examples
    --------
    >>> import fastrenewal as fr
    >>> parts = {"asset": ["belt", "gearbox"], "shape": 3, "scale": [100, 330]}
    >>> group = fr.plan_group(pd.DataFrame(parts).assign(preventive_cost=10, failure_cost=100), 2)
    >>> group.table.multiple.tolist()
    [1.0, 3.0]
    """
    setup_cost = checks.single("setup_cost", setup_cost, checks.non_negative)
    tolerance, threads = checks.single("tolerance", tolerance), checks.thread_count(threads)
    with recording():
        assets, _ = read_fleet(
            table, None, policy, reader, terms=Terms.of(discount_rate, interest, intervals)
        )
        assets.units.require_common("a shared visit", np.zeros(len(assets.rows), int))
        planner = Planner(assets, tolerance, threads)
        if not assets.valid.all():
            causes = assets.causes[~assets.valid]
            assume(f"the group's cost leaves out invalid rows ({causes.size}); {causes[0]}")
        bases = planner.share_visits(np.zeros(len(assets.rows), int), setup_cost)
        plan = planner.table()
    base_interval = float(bases[0]) if bases.size else math.inf
    return GroupPlan(base_interval, plan.attrs["cost_rate"], plan.attrs["lower_bound"], plan)
