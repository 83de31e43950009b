"""A fleet's plan while it is made: each row alone, then tied by visits or a budget, then as a table."""

import math
from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from .._core.accuracy import warn_accuracy
from .._core.checks import Array
from .._core.grouping import split_by
from .._core.reading import tell
from ..policies.discounted import present_value
from ..policies.result import Status, saving
from ..policies.schedule import Schedule
from ..reports.wording import LEFT_BY_BUDGET, LEFT_BY_VISITS
from .ages import known_ages
from .asset_arrays import AGE
from .assets import Assets
from .binding import why_unmet
from .budget import allocate
from .columns import OCCASIONAL_RESULTS, is_a_plan, stale_results
from .cost_curves import FleetCostCurves
from .fit_results import FitResults
from .limits import AllowedCurves
from .plausibility import implausible
from .records import Fits
from .request import Request
from .row_optima import optimise_rows
from .shared_visits import SharedVisits
from .visit_budget import allocate_with_visits

# The power of the unit of time in each result that has one.
_TIME_POWERS = dict.fromkeys(
    (
        "interval",
        "interval_low",
        "interval_high",
        "base_interval",
        "interval_ci_low",
        "interval_ci_high",
        "best_availability_interval",
        "due_in",
    ),
    1,
) | dict.fromkeys(
    (
        "cost_rate",
        "run_to_failure_cost_rate",
        "current_cost_rate",
        "planned_rate",
        "failure_rate",
        "limit_cost_rate",
    ),
    -1,
)


def set_aside(frame: pd.DataFrame, results: Iterable[str]) -> pd.DataFrame:
    """Rename the user's own columns that have the names of results, so that none is lost."""
    renamed = {}
    for name in filter(frame.columns.__contains__, results):
        renamed[name] = f"input_{name}"
        while renamed[name] in frame:
            renamed[name] += "_"
        tell(f"kept the table's own column {name!r} as {renamed[name]!r}")
    return frame.rename(columns=renamed)


class Planner:
    """The plan of the valid rows of `assets`."""

    def __init__(self, assets: Assets, request: Request) -> None:
        tolerance, threads = request.tolerance, request.threads or 1
        self._assets, self._threads = assets, threads
        self._optima = optimise_rows(assets.rows, tolerance, threads, request.executor)
        if (unmet := np.isnan(self._optima.schedule.interval)).any():
            to_own_unit = 1 / np.broadcast_to(assets.units.to_common, assets.size)[assets.valid][unmet]
            with np.errstate(all="ignore"):
                assets.drop(unmet, why_unmet(assets.rows[unmet], to_own_unit, threads))
            self._optima = self._optima[~unmet]
        self._rows, self._schedule = assets.rows, self._optima.schedule
        self._tolerance = tolerance
        self._notes: list[tuple[np.ndarray, str | np.ndarray]] = []  # Some rows, and what to say of each.
        self._of_fits: dict[str, Any] = {}
        self._columns: dict[str, Array] = {}
        self._figures: dict[str, float] = {}
        self._setup_spending = 0.0

    @property
    def intervals(self) -> Array:
        """Each row's interval as the plan stands."""
        return self._schedule.interval

    @property
    def bases(self) -> Array:
        """The time between the visits that each row shares, or NaN."""
        return self._columns.get("base_interval", np.full(len(self._rows), math.nan))

    def count_down(self) -> bool:
        """Add when each row's oldest unit is due, and how many are overdue; say whether any age is known."""
        ages, size = known_ages(self._assets), len(self._rows)
        if not ages.row.size:
            return False
        left, due_in = self.intervals[ages.row] - ages.age, np.full(size, math.nan)
        np.fmin.at(due_in, ages.row, left)
        overdue = np.bincount(ages.row, ages.units * (left < 0), size)
        self._columns |= {"due_in": due_in, "overdue_units": np.where(np.isnan(due_in), math.nan, overdue)}
        return True

    @np.errstate(all="ignore")
    def share_visits(self, groups: np.ndarray, setup_cost: float, budget: float | None = None) -> Array:
        """Plan together the rows that have the same number in `groups`, or −1; return the base intervals."""
        aged, own = self._rows.policy == AGE, self._schedule
        self._notes.append((aged & (groups >= 0), "planned alone: age replacement cannot share visits"))
        sharing = np.flatnonzero((groups >= 0) & ~aged)
        visits = SharedVisits(
            self._curves(), [sharing[each] for each in split_by(groups[sharing])], setup_cost
        )
        self._refuse(
            visits,
            [
                np.ptp(visits.curves.curves.rates[members]) > 1e-9 * rate
                for members, rate in zip(visits.groups, visits.rates, strict=True)
            ],
            "their discount rates differ, so a visit has no one present value",
        )
        plan, slack = visits.at_price(own)
        self._refuse(
            visits, np.isnan(plan.bases).tolist(), "no base interval has a multiple within each row's limits"
        )
        self._note_dropped(np.isinf(plan.multiples), LEFT_BY_VISITS)
        self._schedule, bound = plan.schedule, visits.cost_rate(plan) - slack
        if budget is not None:
            found = allocate_with_visits(visits, own, plan, slack, budget)
            plan, bound = found.plan, found.dual_bound
            self._keep_within(budget, plan.schedule, visits.cost_rate(plan), bound, found.price)
        self._columns = {"base_interval": visits.by_row(plan.bases), "multiple": plan.multiples}
        self._figures = {
            "setup_cost_rate": visits.setup_cost_rate(plan),
            "lower_bound": bound,
        } | self._figures
        self._setup_spending = float((setup_cost / plan.bases).sum())
        return plan.bases

    @np.errstate(all="ignore")
    def keep_within(self, budget: float) -> None:
        """Lengthen or drop intervals until the planned spending is at most `budget`."""
        found = allocate(self._curves(), self._schedule, budget)
        self._keep_within(
            budget, found.schedule, self._rows.total_cost_rate(found.schedule), found.dual_bound, found.price
        )

    def _keep_within(
        self, budget: float, schedule: Schedule, cost_rate: float, bound: float, price: float
    ) -> None:
        self._note_dropped(np.isinf(schedule.interval), LEFT_BY_BUDGET)
        self._schedule = schedule
        gap = cost_rate - bound if cost_rate > bound else 0.0
        self._figures = {"budget": budget, "dual_bound": bound, "gap": gap, "marginal_saving": price}

    def _curves(self) -> AllowedCurves:
        return AllowedCurves(FleetCostCurves(self._rows, self._threads))

    def _refuse(self, visits: SharedVisits, is_refused: list[bool], cause: str) -> None:
        if any(is_refused):
            numbers = self._assets.table.row_numbers[self._assets.valid][
                visits.groups[is_refused.index(True)]
            ]
            raise ValueError(
                f"rows {', '.join(map(str, numbers[:6]))}{', ...' * (numbers.size > 6)} cannot "
                f"share visits: {cause}"
            )

    def weigh_doubt(self, fits: Fits) -> None:
        """Say how far the records bear out the plan as it stands."""
        found = FitResults(
            self._assets,
            fits,
            self._schedule.interval,
            self._optima.schedule.interval,
            self._tolerance,
            self._threads,
        )
        self._columns |= found.limits
        self._notes += found.notes
        self._of_fits = found.columns

    def table(self) -> pd.DataFrame:
        """Return the user's table with the results, and the totals in its ``attrs``."""
        optima, schedule = self._optima.columns, self._schedule
        cost_rate = self._rows.cost_rate(schedule)
        numbers = {
            "interval": schedule.interval,
            "interval_low": optima["interval_low"],
            "interval_high": optima["interval_high"],
            "cost_rate": cost_rate,
            "run_to_failure_cost_rate": optima["run_to_failure_cost_rate"],
            "saving": saving(cost_rate, optima["run_to_failure_cost_rate"]),
            "planned_rate": schedule.planned_rate,
            "failure_rate": schedule.failure_rate,
        }
        if "current_interval" in self._assets.table:
            numbers["current_cost_rate"] = optima["current_cost_rate"]
            numbers["saving_vs_current"] = saving(cost_rate, optima["current_cost_rate"])
        if self._rows.discount_rate is not None:
            numbers["present_value"] = present_value(cost_rate, self._rows.discount_rate)
        if self._rows.failure_downtime is not None:
            numbers["availability"] = self._rows.availability(schedule)
        numbers |= {
            name: optima[name]
            for name in OCCASIONAL_RESULTS
            if name in optima and name != "current_cost_rate"
        }
        results = {name: self._for_every_row(values) for name, values in (numbers | self._columns).items()}
        if ((to_common := self._assets.units.to_common) != 1).any():
            results |= {
                name: results[name] / to_common**power
                for name, power in _TIME_POWERS.items()
                if name in results
            }
        statuses = pd.Series([Status.OPTIMAL.value, Status.RUN_TO_FAILURE.value, Status.INVALID.value]).array
        status = statuses.take(np.where(self._assets.valid, np.isinf(results["interval"]), 2))
        results = {"status": status, **results, "message": self.messages(), **self._of_fits}

        frame = self._assets.frame()
        if is_a_plan(frame.columns):
            stale = {*results}.difference(OCCASIONAL_RESULTS, [] if "shape_low" in frame else ["failures"])
            stale |= stale_results(self._assets.table.cells.frame.columns)
            frame = frame.drop(columns=list(stale), errors="ignore")
        plan = set_aside(frame, results).assign(**results)
        plan.attrs = {name: float(value) for name, value in self._totals(cost_rate).items()}
        return plan

    def _totals(self, cost_rate: Array) -> dict[str, float]:
        setup_cost_rate = self._figures.get("setup_cost_rate", 0.0)
        total, baseline = (
            self._rows.total(cost_rate) + setup_cost_rate,
            self._rows.total(self._optima.columns["run_to_failure_cost_rate"]),
        )
        totals = {
            "cost_rate": total,
            "run_to_failure_cost_rate": baseline,
            "saving": float(saving(total, baseline)),
            "planned_rate": self._rows.total(self._schedule.planned_rate),
            "failure_rate": self._rows.total(self._schedule.failure_rate),
            "planned_spending": self._rows.spending(self._schedule).sum() + self._setup_spending,
        }
        if "limit_cost_rate" in self._optima.columns:
            totals["limit_cost_rate"] = self._rows.total(self._optima.columns["limit_cost_rate"])
        if (rates := self._rows.discount_rate) is not None and len(self._rows):
            is_one_rate = np.ptp(rates) <= 1e-9 * rates[0]
            of_setups = float(present_value(setup_cost_rate, rates[0])) if is_one_rate else math.nan
            totals["present_value"] = self._rows.total(present_value(cost_rate, rates)) + (
                of_setups if setup_cost_rate else 0.0
            )
        given = ~np.isnan(self._rows.current_interval)
        if given.any():
            current = self._rows.total(np.where(given, self._optima.columns["current_cost_rate"], 0.0))
            planned = self._rows.total(np.where(given, cost_rate, 0.0))
            totals |= {"current_cost_rate": current, "saving_vs_current": float(saving(planned, current))}
        return self._assets.units.addable(totals | self._figures)

    def messages(self) -> np.ndarray:
        """Return what there is to say of every row, and warn of those that may miss their accuracy."""
        doubts = [
            (self._schedule.doubtful, "the interval and its cost rate may miss their stated accuracy"),
            (self._optima.columns["doubtful_band"], "the band may miss its stated accuracy"),
            (self._optima.columns["doubtful_current"], "the current cost rate may miss its stated accuracy"),
        ]
        messages, places = self._assets.causes.copy(), np.flatnonzero(self._assets.valid)
        absurdities = implausible(self._assets, self._schedule, self._rows.cost_rate(self._schedule))
        for rows, text in (*absurdities, *self._notes, *doubts):
            earlier, note = messages[places[rows]], np.asarray(text, object)
            messages[places[rows]] = np.where(
                (earlier == "") | (note == ""), earlier + note, earlier + "; " + note
            )
        doubtful = places[np.any([rows for rows, _ in doubts], axis=0)]
        if doubtful.size:
            warn_accuracy(
                f"{doubtful.size} of the rows may miss the stated accuracy, first row "
                f"{self._assets.table.row_numbers[doubtful[0]]}; see the column message"
            )
        return messages

    def _note_dropped(self, never: np.ndarray, reason: str) -> None:
        self._notes.append((never & (self._schedule.interval < math.inf), reason))

    def _for_every_row(self, values: Array) -> Array:
        if values.size == self._assets.size:
            return values
        column = np.full(self._assets.size, "" if values.dtype == object else math.nan, values.dtype)
        column[self._assets.valid] = values
        return column


def planned(assets: Assets, request: Request) -> Planner:
    """Plan each row, and then tie the rows as the request asks."""
    if request.setup_cost is not None:
        if not ("group" in assets.table and (assets.table.text("group") != "").any()):
            raise ValueError("setup_cost needs a column group that names the rows which share visits")
        assets.units.require_common("a shared visit", assets.groups())
    if request.budget is not None:
        assets.units.require_common("the budget")
    planner = Planner(assets, request)
    if request.setup_cost is not None:
        planner.share_visits(assets.groups(), request.setup_cost, request.budget)
    elif request.budget is not None:
        planner.keep_within(request.budget)
    return planner
