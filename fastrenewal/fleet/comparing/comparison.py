"""A new plan beside an earlier one: what changed in each row, and why."""

import math
from collections.abc import Hashable, Sequence

import numpy as np
import pandas as pd

from ..._core.checks import Array
from ..._core.notes import recording
from ...reports.changes import Change, Changes
from ...tables.cells import TEXT, as_text
from ...tables.values.by_row import ByRow
from ..planning.stages import Plan
from ..result_columns import set_aside
from .conversion import to_new_rows
from .keeping import may_keep
from .matching import match_rows
from .precision import agree, is_rounded, rounding_of
from .totals import TwoTotals
from .written import CHOICES, INPUTS, REASONS, WrittenPlan

_COARSEST = 0.05  # A figure is not taken to be rounded by more than this share.
_COUNTED = ("count", "failures")
_BEARING_ON_OPTIMUM = [name for name in INPUTS if name not in _COUNTED]
_RANKS = {change: rank for rank, change in enumerate(Change)}
_OF_TIES = "budget, visits or allowed intervals"


def compare_plans(earlier: WrittenPlan, plan: Plan, shown: pd.DataFrame) -> pd.DataFrame:
    """Return a plan's table with the columns of its changes, and record them all for the reports."""
    both = _TwoPlans(earlier, plan, shown)
    totals = both.totals()
    costs = totals.by_the_calendar(is_unchanged=both.ranks == _RANKS[Change.UNCHANGED])
    with recording() as reading:
        reading.changes = Changes(earlier.table.title, shown, both.changed_rows(), costs)
    results = {
        "previous_interval": both.previous,
        "kept_interval": both.kept,
        "change": _words(both.ranks, [change.value for change in Change]),
        "change_reason": both.reasons,
    }
    table = shown.set_axis(list(set_aside(dict.fromkeys(shown.columns), results)), axis=1).assign(**results)
    table.attrs = shown.attrs | {
        "removed_rows": float(both.removed.size),
        "previous_cost_rate": math.nan if earlier.has("multiple") else totals.of_uptime().before,
    }
    return table


class _TwoPlans:
    """Arrays have a figure for each row of the new plan, in its units."""

    def __init__(self, earlier: WrittenPlan, plan: Plan, shown: pd.DataFrame) -> None:
        self._earlier, self._plan, self._shown = earlier, plan, shown
        self._new = new = WrittenPlan.of(shown, plan.fleet.table.decimal)
        table = plan.fleet.table
        covariates = [table.frame.columns[place] for place in table.covariates]
        self._matches = match_rows(earlier, new, covariates)
        self._label_headers = list(dict.fromkeys([*covariates, *self._matches.headers]))
        self._factors = to_new_rows(earlier, new, self._matches, plan.fleet)
        self._is_rounded = is_rounded(earlier.values("cost_rate"))
        self.removed = np.delete(np.arange(len(earlier)), self._matches.old)

        self._interval = new.intervals()
        self.previous = self._as_before("interval", earlier.intervals(), self._interval)
        self._is_in_both = ~np.isnan(self.previous) & ~np.isnan(self._interval)
        shared = [name for name in INPUTS if earlier.has(name) or new.has(name)]
        self._inputs = {name: found for name in shared if (found := self._changed_input(name))}
        self._cost_rate = new.values("cost_rate")
        self._previous_cost_rate = self._cost_rates_before()
        self._kept_before = self._beside_new_rows("interval", earlier.values("kept_interval"))
        self.ranks, self.kept = self._with_drift(self._ranked())
        self.reasons = self._reasons()

    def totals(self) -> TwoTotals:
        """Return the total costs of the two plans."""
        return TwoTotals(
            self._earlier, self._new, self._plan, self._matches, self._previous_cost_rate, self._is_in_both
        )

    def changed_rows(self) -> pd.DataFrame:
        """Return the rows that changed or were removed, by urgency and then by their cost."""
        earlier, new, removed = self._earlier, self._new, self.removed
        at = np.flatnonzero(self.ranks != _RANKS[Change.UNCHANGED])
        cost = self._cost_rate * new.values("count") / self._plan.fleet.units.time.to_common
        at = at[np.argsort(-cost[at], kind="stable")]
        columns = {
            "rank": self.ranks[at],
            "place": at,
            "asset": _labels(new, at, self._label_headers),
            "time_unit": _time_units(new, at),
            "previous_interval": self.previous[at],
            "interval": self._interval[at],
            **{name: self._shown[name].to_numpy()[at] for name in ("interval_low", "interval_high")},
            "reason": self.reasons.take(at),
            "message": self._shown["message"].array.take(at),
            "kept_before": self._kept_before[at],
        }
        for name, (before, now, _) in self._inputs.items():
            columns |= {f"previous_{name}": before[at], name: now[at]}
        gone = {
            "rank": np.full(removed.size, _RANKS[Change.REMOVED]),
            "asset": _labels(earlier, removed, self._label_headers),
            "time_unit": _time_units(earlier, removed),
            "previous_interval": earlier.intervals()[removed],
        }
        rows = pd.DataFrame(columns, copy=False)
        if removed.size:
            rows = pd.concat([pd.DataFrame(gone), *([rows] if at.size else [])]).reindex(
                columns=list(columns)
            )
        rows = rows.sort_values("rank", kind="stable", ignore_index=True)
        changes = pd.Categorical.from_codes(rows.pop("rank"), pd.Index([each.value for each in Change]))
        return rows.assign(change=changes)

    def _beside_new_rows(self, name: str, stored: np.ndarray) -> np.ndarray:
        """Convert a column of the earlier plan, and put it in the order of the new one."""
        found = np.full(len(self._new), math.nan, stored.dtype)
        matched = stored[self._matches.old]
        found[self._matches.new] = matched if name in CHOICES else matched * self._factors.of(name)
        return found

    def _as_before(self, name: str, stored: Array, fresh: Array) -> Array:
        """Return the earlier figures, with the fresh one wherever only rounding parts the two."""
        before, rounding = self._beside_new_rows(name, stored), np.zeros(1)
        if self._is_rounded or (name == "interval" and is_rounded(stored)):
            rounding = self._beside_new_rows(name, np.minimum(rounding_of(stored), _COARSEST * abs(stored)))
        return np.where(agree(before, fresh, rounding), fresh, before)

    def _changed_input(self, name: str) -> tuple[np.ndarray, np.ndarray, np.ndarray] | None:
        """Return an input before and now, with NaN where it is the same, and a mask of where it is not."""
        stored, now = self._earlier.values(name), self._new.values(name)
        if name in CHOICES or name in _COUNTED:
            before = self._beside_new_rows(name, stored)
        else:
            before = self._as_before(name, stored, now)
        differs = self._is_in_both & (before != now)
        if name not in CHOICES:
            differs &= ~np.isnan(before) & ~np.isnan(now)
        if not differs.any():
            return None
        return np.where(differs, before, math.nan), np.where(differs, now, math.nan), differs

    def _has_new(self, names: Sequence[str]) -> np.ndarray:
        masks = [self._inputs[name][2] for name in names if name in self._inputs]
        return np.any(masks, axis=0) if masks else np.zeros(len(self._new), bool)

    def _cost_rates_before(self) -> Array:
        """A small rate may be rounded to nothing, but that explains it only if no input changed."""
        stored = self._earlier.values("cost_rate")
        before, rounding = self._beside_new_rows("cost_rate", stored), np.zeros(1)
        if self._is_rounded:
            is_same = ~self._has_new(_BEARING_ON_OPTIMUM)
            rounding = self._beside_new_rows("cost_rate", rounding_of(stored)) * is_same
        return np.where(agree(before, self._cost_rate, rounding), self._cost_rate, before)

    def _ranked(self) -> np.ndarray:
        """Return the place in `Change` of each row's change."""
        previous, interval = self.previous, self._interval
        is_added = np.ones(interval.size, bool)
        is_added[self._matches.new] = False
        # A policy that never replaces anything is no other than the next one that never does.
        has_new_policy = self._has_new(["policy"]) & (np.isfinite(previous) | np.isfinite(interval))
        has_new_cost = abs(self._previous_cost_rate - self._cost_rate) > 0
        is_same = (previous == interval) | (np.isnan(previous) & np.isnan(interval))
        cases = {
            Change.ADDED: is_added,
            Change.NOW_INVALID: np.isnan(interval) & ~is_same,
            Change.NOW_VALID: np.isnan(previous) & ~is_same,
            Change.NEW_POLICY: has_new_policy,
            Change.SAME_INTERVAL: is_same & (self._has_new(INPUTS) | has_new_cost),
            Change.UNCHANGED: is_same,
            Change.MAY_STAY: self._may_keep(np.where(has_new_policy, math.nan, previous)),
            Change.START: np.isinf(previous),
            Change.STOP: np.isinf(interval),
            Change.SHORTER: interval < previous,
        }
        return np.select(list(cases.values()), [_RANKS[each] for each in cases], _RANKS[Change.LONGER])

    def _with_drift(self, ranks: np.ndarray) -> tuple[np.ndarray, Array]:
        """Return the ranks, and the oldest interval that each row has been allowed to keep.

        Small moves add up. Without this, a monthly comparison would let an interval stay for ever.
        """
        needs_no_action = ranks >= _RANKS[Change.MAY_STAY]
        in_use = np.where(np.isnan(self._kept_before), self.previous, self._kept_before)
        if (was_kept := needs_no_action & ~np.isnan(self._kept_before) & ~np.isnan(self._interval)).any():
            has_drifted = was_kept & ~self._may_keep(np.where(needs_no_action, in_use, math.nan))
            ranks = np.where(has_drifted, _RANKS[Change.DRIFTED], ranks)
            needs_no_action &= ~has_drifted
        return ranks, np.where(needs_no_action & (in_use != self._interval), in_use, math.nan)

    def _may_keep(self, intervals: Array) -> np.ndarray:
        places, found = self._plan.fleet.places, np.zeros(intervals.size, bool)
        had_visits = ~np.isnan(self._beside_new_rows("multiple", self._earlier.values("multiple")))
        found[places] = may_keep(self._plan, intervals[places], had_visits[places])
        return found

    def _reasons(self) -> pd.api.extensions.ExtensionArray:
        """Return the kinds of input that differ in each row, as text."""
        request = self._plan.request
        masks = {reason: self._has_new(names) for reason, names in REASONS.items()}
        has_ties = request.budget is not None or request.setup_cost is not None or request.terms.intervals
        if has_ties or self._earlier.has("multiple"):
            has_moved = self._is_in_both & (self.previous != self._interval)
            masks[_OF_TIES] = has_moved & ~self._has_new(_BEARING_ON_OPTIMUM)
        # One bit for each reason, so that each combination is put into words only once.
        patterns = ByRow.of(sum(mask * (1 << bit) for bit, mask in enumerate(masks.values())))
        texts = patterns.map(
            lambda bits: ", ".join(each for bit, each in enumerate(masks) if bits >> bit & 1)
        )
        return _words(np.broadcast_to(texts.codes, len(self._new)), texts.values)


def _words(codes: np.ndarray, words: Sequence[str]) -> pd.api.extensions.ExtensionArray:
    return pd.Series(list(words)).array.take(codes)


def _time_units(plan: WrittenPlan, rows: np.ndarray) -> pd.api.extensions.ExtensionArray:
    units = plan.time_units().map(lambda unit: str(unit or ""))
    return _words(np.broadcast_to(units.codes, len(plan))[rows], units.values)


def _labels(plan: WrittenPlan, rows: np.ndarray, headers: list[Hashable]) -> pd.api.extensions.ExtensionArray:
    """Name rows by their asset, and by the columns that tell rows of one asset apart."""
    labels = as_text(plan.table.column("asset").iloc[rows]).reset_index(drop=True)
    for header in headers:
        if (column := plan.cells_under(header)) is not None:
            cells = as_text(column.iloc[rows]).reset_index(drop=True)
            labels = labels.mask(cells != "", labels + f", {header} " + cells)
    return labels.astype(TEXT).array
