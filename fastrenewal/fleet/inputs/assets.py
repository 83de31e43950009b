"""A fleet table's rows as checked arrays, with a cause for each row that cannot be planned."""

import math
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ..._core.checks import Array
from ..._core.notes import tell
from ..._core.quoting import quoted
from ...lifetimes.named import DISTRIBUTIONS
from ...policies.policy import WIDEST_COST_RATIO
from ...policies.registry import POLICIES
from ...tables import Table
from ...tables.names import likeness
from ...tables.values.by_row import ByRow
from ...tables.values.conversion import UNSTATED
from ..fitted.fits import Fits
from ..rows import Rows
from .given_laws import GivenLaws
from .row_checks import RowChecks
from .terms import NO_TERMS, Terms, TermsReader
from .units import FleetUnits

_MAGNITUDES = (1e-120, 1e120)  # Within these, no cost rate or total overflows.
_MOST_UNITS = 1e15
_WIDEST_CURRENT = 1e12


class Assets(RowChecks):
    """The rows of a fleet table: which are `valid`, the `causes` of the others, and the valid `rows`.

    `rows` is in the `units` that the rows have in common, if they have any. A row that has records takes
    its law from the `fits`, unless it has its `own`, and one that names no policy takes `policy`.
    """

    def __init__(
        self,
        table: Table,
        fits: Fits | None = None,
        policy: str | None = None,
        terms: Terms = NO_TERMS,
        own: GivenLaws | None = None,
    ) -> None:
        super().__init__(table)
        self.fits, self._policy, self._own = fits, policy, own
        policies = self.choice("policy", list(POLICIES), policy)
        distribution, shape, scale, mean_life = self._laws()
        given: dict[str, Any] = {
            "scale": scale,
            "mean_life": mean_life,
            "preventive_cost": self.number("preventive_cost"),
            "failure_cost": self.number("failure_cost"),
            "current_interval": self.number("current_interval", optional=True, ends="(]"),
        }
        count = np.nan_to_num(self.number("count", optional=True), nan=1.0)
        self.number("usage_per_year", optional=True)
        self.units = FleetUnits(table, given, self.valid, fits, own.units if own else UNSTATED)
        for name, factors in self.units.factors.items():
            if (factors != 1).any():
                given[name] = self.shown[name] = given[name] * factors
        self.mean_life = given.pop("mean_life")
        with np.errstate(all="ignore"):
            rows = Rows(
                table.row_numbers,
                self._groups(),
                policies,
                distribution,
                shape,
                count=count,
                own_laws=(fits.laws.own_laws if fits else ()) + (own.laws if own else ()),
                **given,
            )
            self._reject_shapes(rows)
            reader = TermsReader(self, self.units, terms)
            rows = self._with_scales(reader.with_times(rows, fits.recorded if fits else False))
            rows = reader.with_limits(reader.with_downtime(reader.with_discount(rows)))
            self._reject_extremes(rows)
        self.rows = self.units.in_common(rows)
        self.rows = self.rows if self.valid.all() else self.rows[self.valid]

    def drop(self, rows: np.ndarray, causes: list[str]) -> None:
        """Make some of the valid rows invalid, for these causes."""
        places = np.flatnonzero(self.valid)[rows]
        self.reject(
            np.isin(np.arange(self.size), places), dict(zip(places.tolist(), causes, strict=True)).__getitem__
        )
        self.rows = self.rows[~rows]

    def _groups(self) -> np.ndarray:
        """Return a number for the group of each row, or −1 where it has none."""
        if "group" not in self.table:
            return np.full(self.size, -1)
        numbers = {"": -1}
        groups = ByRow.of(self.table.text("group")).map(
            lambda name: numbers.setdefault(likeness(name), len(numbers) - 1)
        )
        return np.broadcast_to(groups.array(int), self.size)

    def frame(self) -> pd.DataFrame:
        """Return the table, with numbers in the units of the results wherever that loses nothing."""
        table = self.table
        columns: dict[str, object] = {}
        for name, values in self.shown.items():
            unread = (
                np.isnan(values) & (table.text(name) != "").to_numpy(bool)
                if name in table and np.isnan(values).any()
                else np.zeros(1, bool)
            )
            columns[name] = (
                np.where(unread, table.column(name).to_numpy(object), values) if unread.any() else values
            )
        if (fits := self.fits) and ("distribution" in table or fits.laws.distribution.any()):
            typed: Any = table.text("distribution").to_numpy(object) if "distribution" in table else ""
            columns["distribution"] = fits.by_row(fits.law_names(), typed)
        if self._own:
            typed = columns.get("distribution", table.text("distribution") if "distribution" in table else "")
            columns["distribution"] = np.where(self._own.place >= 0, "given", np.asarray(typed, object))
        if self._policy:
            columns["policy"] = (
                table.text("policy").replace("", self._policy) if "policy" in table else self._policy
            )
        return table.frame.assign(**columns, **self.units.columns())

    def _laws(self) -> tuple[np.ndarray, Array, Array, Array]:
        """Return each row's distribution, shape, scale and mean life."""
        fits = self.fits
        recorded = fits.recorded if fits else np.zeros(self.size, bool)
        if own := self._own:
            self.reject(
                recorded & (own.place >= 0), lambda row: "the asset has both records and a given lifetime"
            )
            recorded = recorded | (own.place >= 0)
        distribution = self.choice("distribution", list(DISTRIBUTIONS), among=~recorded)
        shapeless = [i for i, each in enumerate(DISTRIBUTIONS.values()) if not each.has_shape]
        shape = self.number("shape", optional=np.isin(distribution, [-1, *shapeless]), among=~recorded)
        mean_life = self.number("mean_life", optional="scale" in self.table, among=~recorded)
        scale = self.number(
            "scale",
            optional=~np.isnan(mean_life) | ("scale" not in self.table and "mean_life" in self.table),
            among=~recorded,
            missing=", and the asset has no records" * bool(fits),
        )
        if fits:
            self.reject(fits.by_row(np.isnan(fits.laws.scale), False), fits.cause)
            distribution = fits.by_row(fits.laws.distribution, distribution)
            shape = self.shown["shape"] = fits.by_row(fits.laws.shape, shape)
            scale = self.shown["scale"] = fits.by_row(fits.laws.scale, scale)
        if own:
            first = len(DISTRIBUTIONS) + (len(fits.laws.own_laws) if fits else 0)
            distribution = np.where(own.place >= 0, first + own.place, distribution)
            shape = self.shown["shape"] = np.where(own.place >= 0, math.nan, shape)
            scale = self.shown["scale"] = np.where(own.place >= 0, own.scale, scale)
        return distribution, shape, scale, mean_life

    def _with_scales(self, rows: Rows) -> Rows:
        """Give a row that has a mean life and no scale the scale at which its law has that mean."""
        if not (needed := self.valid & np.isnan(rows.scale)).any():
            return rows
        scale = self.shown["scale"] = rows.scale.copy()
        wearing = self.mean_life - (0 if rows.failure_free_time is None else rows.failure_free_time)
        self.reject(needed & (wearing <= 0), lambda row: "mean_life must be longer than failure_free_time")
        scale[needed] = (
            wearing[needed]
            / replace(rows, scale=np.ones(self.size), failure_free_time=None)[needed].mean_lives()
        )
        tell(
            f"{self.table.title}: each missing scale is that at which the law has the mean life in "
            f"{quoted(self.table.headers['mean_life'])}"
        )
        return replace(rows, scale=scale)

    def _reject_shapes(self, rows: Rows) -> None:
        for number, (name, law) in enumerate(DISTRIBUTIONS.items()):
            if law.has_shape:
                self.within(f"shape of a {name} life", rows.shape, law.shapes, rows.distribution == number)

    def _reject_extremes(self, rows: Rows) -> None:
        self.reject(
            self.valid & (rows.count % 1 != 0), lambda row: f"count must be whole, got {rows.count[row]}"
        )
        self.within("count", rows.count, (1, _MOST_UNITS))
        for name in ("scale", "preventive_cost", "failure_cost"):
            self.within(name, getattr(rows, name), _MAGNITUDES)
        ratios, current = rows.failure_cost / rows.preventive_cost, rows.current_interval
        self.within("failure_cost / preventive_cost", ratios, (1 / WIDEST_COST_RATIO, WIDEST_COST_RATIO))
        ends = 1 / _WIDEST_CURRENT, _WIDEST_CURRENT
        self.within("current_interval / scale", current / rows.scale, ends, current < math.inf)
