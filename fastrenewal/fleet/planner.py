"""A fleet's plan while it is made: each row alone, then tied by visits or a budget, then as a table."""

import math
from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from .._core.accuracy import warn_accuracy
from .._core.checks import Array
from .._core.executors import Executor
from .._core.grouping import split_by
from .._core.progress import progress
from .._core.reading import tell
from ..policies.result import Status, saving
from ..reports.wording import LEFT_BY_BUDGET, LEFT_BY_VISITS
from .asset_arrays import AGE
from .assets import Assets
from .budget import allocate
from .columns import OCCASIONAL_RESULTS, is_a_plan
from .cost_curves import FleetCostCurves
from .fit_results import FitResults
from .plausibility import implausible
from .records import Fits
from .row_optima import optimise_rows
from .visits import Group, Visits

# The power of the unit of time in each result that has one.
_TIME_POWERS = dict.fromkeys(
    ("interval", "interval_low", "interval_high", "base_interval", "interval_ci_low", "interval_ci_high"), 1
) | dict.fromkeys(
    ("cost_rate", "run_to_failure_cost_rate", "current_cost_rate", "planned_rate", "failure_rate"), -1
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

    def __init__(
        self, assets: Assets, tolerance: float, threads: int, executor: Executor | None = None
    ) -> None:
        self._assets, self._rows, self._threads = assets, assets.rows, threads
        self._optima = optimise_rows(self._rows, tolerance, threads, executor)
        self._schedule, self._own_intervals = self._optima.schedule, self._optima.schedule.interval.copy()
        self._tolerance = tolerance
        self._notes: list[tuple[np.ndarray, str | np.ndarray]] = []  # Some rows, and what to say of each.
        self._of_fits: dict[str, Any] = {}
        self._columns: dict[str, Array] = {}
        self._figures: dict[str, float] = {}

    def share_visits(self, groups: np.ndarray, setup_cost: float) -> list[Visits]:
        """Plan together the rows that have the same number in `groups`; −1 stands for no group."""
        aged = self._rows.policy == AGE
        self._notes.append((aged & (groups >= 0), "planned alone: age replacement cannot share visits"))
        sharing = np.flatnonzero((groups >= 0) & ~aged)
        curves, best = FleetCostCurves(self._rows[sharing], self._threads), self._schedule[sharing]
        base, multiple = np.full((2, len(self._rows)), math.nan)
        plans = []
        with progress("Sharing visits", sharing.size) as advance, np.errstate(all="ignore"):
            for members in split_by(groups[sharing]):
                plans.append(Group(curves, best, members).plan(setup_cost))
                base[sharing[members]], multiple[sharing[members]] = (
                    plans[-1].base_interval,
                    plans[-1].multiples,
                )
                advance(members.size)
            shared = curves.schedule_at(np.arange(sharing.size), (base * multiple)[sharing])
        shared.doubtful[best.doubtful] = True
        self._note_dropped(np.isinf(multiple), LEFT_BY_VISITS)
        self._schedule[sharing] = shared
        self._columns = {"base_interval": base, "multiple": multiple}
        setup_cost_rate = sum(setup_cost / each.base_interval for each in plans)
        excess = sum(each.cost_rate - each.lower_bound for each in plans)
        bound = self._rows.total_cost_rate(self._schedule) + setup_cost_rate - excess
        self._figures = {"setup_cost_rate": setup_cost_rate, "lower_bound": bound}
        return plans

    def keep_within(self, budget: float) -> None:
        """Lengthen or drop intervals until the planned spending is at most `budget`."""
        with np.errstate(all="ignore"):
            found = allocate(FleetCostCurves(self._rows, self._threads), self._schedule, budget)
        self._note_dropped(np.isinf(found.schedule.interval), LEFT_BY_BUDGET)
        self._schedule = found.schedule
        cost_rate = self._rows.total_cost_rate(self._schedule)
        gap = cost_rate - found.dual_bound if cost_rate > found.dual_bound else 0.0
        self._figures = {
            "budget": budget,
            "dual_bound": found.dual_bound,
            "gap": gap,
            "marginal_saving": found.price,
        }

    def weigh_doubt(self, fits: Fits) -> None:
        """Say how far the records bear out the plan as it stands."""
        found = FitResults(
            self._assets, fits, self._schedule.interval, self._own_intervals, self._tolerance, self._threads
        )
        self._columns |= found.limits
        self._notes += found.notes
        self._of_fits = found.columns

    def table(self) -> pd.DataFrame:
        """Return the user's table with the results, and the totals in its ``attrs``."""
        optima, schedule = self._optima, self._schedule
        cost_rate = self._rows.cost_rate(schedule)
        numbers = {
            "interval": schedule.interval,
            "interval_low": optima.low,
            "interval_high": optima.high,
            "cost_rate": cost_rate,
            "run_to_failure_cost_rate": optima.run_to_failure_cost_rate,
            "saving": saving(cost_rate, optima.run_to_failure_cost_rate),
            "planned_rate": schedule.planned_rate,
            "failure_rate": schedule.failure_rate,
        }
        if "current_interval" in self._assets.table:
            numbers["current_cost_rate"] = optima.current_cost_rate
            numbers["saving_vs_current"] = saving(cost_rate, optima.current_cost_rate)
        results = {name: self._for_every_row(values) for name, values in (numbers | self._columns).items()}
        if ((to_common := self._assets.units.to_common) != 1).any():
            results |= {
                name: results[name] / to_common**power
                for name, power in _TIME_POWERS.items()
                if name in results
            }
        statuses = pd.Series([Status.OPTIMAL.value, Status.RUN_TO_FAILURE.value, Status.INVALID.value]).array
        status = statuses.take(np.where(self._assets.valid, np.isinf(results["interval"]), 2))
        results = {"status": status, **results, "message": self._messages(cost_rate), **self._of_fits}

        frame = self._assets.frame()
        if is_a_plan(frame.columns):
            stale = {*results, *OCCASIONAL_RESULTS} - (set() if "shape_low" in frame else {"failures"})
            frame = frame.drop(columns=list(stale), errors="ignore")
        plan = set_aside(frame, results).assign(**results)
        plan.attrs = {name: float(value) for name, value in self._totals(cost_rate).items()}
        return plan

    def _totals(self, cost_rate: Array) -> dict[str, float]:
        setup_cost_rate = self._figures.get("setup_cost_rate", 0.0)
        total, baseline = (
            self._rows.total(cost_rate) + setup_cost_rate,
            self._rows.total(self._optima.run_to_failure_cost_rate),
        )
        totals = {
            "cost_rate": total,
            "run_to_failure_cost_rate": baseline,
            "saving": float(saving(total, baseline)),
            "planned_rate": self._rows.total(self._schedule.planned_rate),
            "failure_rate": self._rows.total(self._schedule.failure_rate),
            "planned_spending": self._rows.spending(self._schedule).sum() + setup_cost_rate,
        }
        given = ~np.isnan(self._rows.current_interval)
        if given.any():
            current = self._rows.total(np.where(given, self._optima.current_cost_rate, 0.0))
            planned = self._rows.total(np.where(given, cost_rate, 0.0))
            totals |= {"current_cost_rate": current, "saving_vs_current": float(saving(planned, current))}
        return self._assets.units.addable(totals | self._figures)

    def _messages(self, cost_rate: Array) -> np.ndarray:
        doubts = [
            (self._schedule.doubtful, "the interval and its cost rate may miss their stated accuracy"),
            (self._optima.doubtful_band, "the band may miss its stated accuracy"),
            (self._optima.doubtful_current, "the current cost rate may miss its stated accuracy"),
        ]
        messages, places = self._assets.causes.copy(), np.flatnonzero(self._assets.valid)
        absurdities = implausible(self._assets, self._schedule.interval, cost_rate)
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
        column = np.full(self._assets.size, math.nan)
        column[self._assets.valid] = values
        return column
