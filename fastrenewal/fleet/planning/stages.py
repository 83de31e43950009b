"""A fleet's plan while it is made: each row alone, and then tied by visits or a budget."""

import math
from typing import Any

import numpy as np

from ..._core.accuracy import warn_accuracy
from ..._core.checks import Array
from ...reports.wording import LEFT_BY_BUDGET, LEFT_BY_VISITS
from ..fitted.fits import Fits
from ..fitted.results import FitResults
from ..inputs.assets import Assets
from ..optimise.binding import why_unmet
from ..optimise.row_optima import optimise_rows
from ..optimise.tying import tie
from ..request import Request
from .ages import known_ages
from .plausibility import implausible


class Planner:
    """The plan of the valid `rows` of `assets`.

    Attributes
    ----------
    optima, schedule
        Each row's own optimum, and its interval as the plan stands.
    columns, of_fits, figures, setup_spending
        What the steps so far add to the valid rows, to all rows, and to the totals.
    """

    def __init__(self, assets: Assets, request: Request) -> None:
        tolerance, threads = request.tolerance, request.threads or 1
        self.assets, self._threads = assets, threads
        self.optima = optimise_rows(assets.rows, tolerance, threads, request.executor)
        if (unmet := np.isnan(self.optima.schedule.interval)).any():
            to_own_unit = 1 / np.broadcast_to(assets.units.to_common, assets.size)[assets.valid][unmet]
            with np.errstate(all="ignore"):
                assets.drop(unmet, why_unmet(assets.rows[unmet], to_own_unit, threads))
            self.optima = self.optima[~unmet]
        self.rows, self.schedule = assets.rows, self.optima.schedule
        self._tolerance = tolerance
        self._notes: list[tuple[np.ndarray, str | np.ndarray]] = []  # Some rows, and what to say of each.
        self.of_fits: dict[str, Any] = {}
        self.columns: dict[str, Array] = {}
        self.figures: dict[str, float] = {}
        self.setup_spending = 0.0

    @property
    def intervals(self) -> Array:
        """Each row's interval as the plan stands."""
        return self.schedule.interval

    @property
    def bases(self) -> Array:
        """The time between the visits that each row shares, or NaN."""
        return self.columns.get("base_interval", np.full(len(self.rows), math.nan))

    def count_down(self) -> bool:
        """Add when each row's oldest unit is due, and how many are overdue; say whether any age is known."""
        ages, size = known_ages(self.assets), len(self.rows)
        if not ages.row.size:
            return False
        left, due_in = self.intervals[ages.row] - ages.age, np.full(size, math.nan)
        np.fmin.at(due_in, ages.row, left)
        overdue = np.bincount(ages.row, ages.units * (left < 0), size)
        self.columns |= {"due_in": due_in, "overdue_units": np.where(np.isnan(due_in), math.nan, overdue)}
        return True

    def tie(self, setup_cost: float | None, budget: float | None) -> None:
        """Let the rows of a group share visits, and keep all within a budget."""
        tied = tie(self.rows, self.schedule, setup_cost, budget, self._threads)
        self.schedule, self.figures, self.setup_spending = tied.schedule, tied.totals, tied.setup_spending
        if setup_cost is not None:
            self.columns = {"base_interval": tied.bases, "multiple": tied.multiples}
            alone = (self.rows.group >= 0) & np.isnan(tied.multiples)
            self._notes.append((alone, "planned alone: age replacement cannot share visits"))
        self._notes += [(tied.unvisited, LEFT_BY_VISITS), (tied.unfunded, LEFT_BY_BUDGET)]

    def weigh_doubt(self, fits: Fits) -> None:
        """Say how far the records bear out the plan as it stands."""
        found = FitResults(
            self.assets,
            fits,
            self.schedule.interval,
            self.optima.schedule.interval,
            self._tolerance,
            self._threads,
        )
        self.columns |= found.limits
        self._notes += found.notes
        self.of_fits = found.columns

    def messages(self) -> np.ndarray:
        """Return what there is to say of every row, and warn of those that may miss their accuracy."""
        doubts = [
            (self.schedule.doubtful, "the interval and its cost rate may miss their stated accuracy"),
            (self.optima.columns["doubtful_band"], "the band may miss its stated accuracy"),
            (self.optima.columns["doubtful_current"], "the current cost rate may miss its stated accuracy"),
        ]
        messages, places = self.assets.causes.copy(), np.flatnonzero(self.assets.valid)
        absurdities = implausible(self.assets, self.schedule, self.rows.cost_rate(self.schedule))
        for rows, text in (*absurdities, *self._notes, *doubts):
            earlier, note = messages[places[rows]], np.asarray(text, object)
            messages[places[rows]] = np.where(
                (earlier == "") | (note == ""), earlier + note, earlier + "; " + note
            )
        doubtful = places[np.any([rows for rows, _ in doubts], axis=0)]
        if doubtful.size:
            warn_accuracy(
                f"{doubtful.size} of the rows may miss the stated accuracy, first row "
                f"{self.assets.table.row_numbers[doubtful[0]]}; see the column message"
            )
        return messages


def planned(assets: Assets, request: Request) -> Planner:
    """Plan each row, and then tie the rows as the request asks."""
    if request.setup_cost is not None:
        if not ("group" in assets.table and (assets.table.text("group") != "").any()):
            raise ValueError("setup_cost needs a column group that names the rows which share visits")
        assets.units.require_common("a shared visit", assets.rows.group)
    if request.budget is not None:
        assets.units.require_common("the budget")
    planner = Planner(assets, request)
    planner.tie(request.setup_cost, request.budget)
    return planner
