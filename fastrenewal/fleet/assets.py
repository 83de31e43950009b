"""A fleet table's rows as checked arrays, with a cause for each row that cannot be planned."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np
import pandas as pd

from .._core.checks import Array
from .._core.reading import quoted, tell
from ..lifetimes.named import DISTRIBUTIONS
from ..policies.cycles import POLICIES
from ..policies.optimise import WIDEST_COST_RATIO
from ..tables import Table
from ..tables.by_row import ByRow
from ..tables.columns import letters
from ..tables.markup import NEVER_CALCULATED
from ..tables.names import likeness
from .asset_arrays import AssetArrays
from .records import Fits
from .units import FleetUnits

# Beyond these, a life is all but fixed or is spread over a hundred orders of magnitude.
_SHAPES = {
    "weibull": (0.01, 1e4),
    "gamma": (0.01, 1e5),
    "loglogistic": (0.01, 1e4),
    "lognormal": (1e-4, 12),
    "truncated-normal": (1e-4, 1e4),
}
_MAGNITUDES = (1e-120, 1e120)  # Within these, no cost rate or total overflows.
_NOT_GIVEN = ("-", "–", "—", "n/a", "N/A", "NA")
_MOST_UNITS = 1e15
_WIDEST_CURRENT = 1e12


class Assets:
    """The rows of a fleet table: which are `valid`, the `causes` of the others, and the valid `rows`.

    `rows` is in the `units` that the rows have in common, if they have any. A row that has records takes
    its law from the `fits`, and one that names no policy takes `policy`.
    """

    def __init__(self, table: Table, fits: Fits | None = None, policy: str | None = None) -> None:
        self.table, self.size, self._fits, self._policy = table, len(table), fits, policy
        self.valid, self.causes = np.ones(self.size, bool), np.full(self.size, "", object)
        self._shown: dict[str, Array] = {}  # Columns whose cells the plan gives as numbers.
        policies = self._choice("policy", list(POLICIES), policy)
        distribution, shape, scale, mean_life = self._laws()
        given = {
            "scale": scale,
            "mean_life": mean_life,
            "preventive_cost": self._number("preventive_cost"),
            "failure_cost": self._number("failure_cost"),
            "current_interval": self._number("current_interval", optional=True, may_be_infinite=True),
        }
        count = np.nan_to_num(self._number("count", optional=True), nan=1.0)
        self._number("usage_per_year", optional=True)
        self.units = FleetUnits(table, given, self.valid, fits)
        for name, factors in self.units.factors.items():
            if (factors != 1).any():
                given[name] = self._shown[name] = given[name] * factors
        self.mean_life = given.pop("mean_life")
        with np.errstate(all="ignore"):
            rows = AssetArrays(
                policies,
                distribution,
                shape,
                count=count,
                own_laws=fits.laws.own_laws if fits else (),
                **given,
            )
            self._reject_shapes(rows)
            rows = self._with_scales(rows)
            self._reject_extremes(rows)
        self.rows = self.units.in_common(rows)
        self.rows = self.rows if self.valid.all() else self.rows[self.valid]

    def groups(self) -> np.ndarray:
        """Return a number for the group of each valid row, or −1 where it has none."""
        if "group" not in self.table:
            return np.full(len(self.rows), -1)
        numbers = {"": -1}
        groups = ByRow.of(self.table.text("group")).map(
            lambda name: numbers.setdefault(likeness(name), len(numbers) - 1)
        )
        return np.broadcast_to(groups.array(int), self.size)[self.valid]

    def frame(self) -> pd.DataFrame:
        """Return the table, with numbers in the units of the results wherever that loses nothing."""
        table = self.table
        columns: dict[str, object] = {}
        for name, values in self._shown.items():
            unread = (
                np.isnan(values) & (table.text(name) != "").to_numpy(bool)
                if name in table and np.isnan(values).any()
                else np.zeros(1, bool)
            )
            columns[name] = (
                np.where(unread, table.column(name).to_numpy(object), values) if unread.any() else values
            )
        if (fits := self._fits) and ("distribution" in table or fits.laws.distribution.any()):
            typed = table.text("distribution").to_numpy(object) if "distribution" in table else ""
            columns["distribution"] = fits.by_row(fits.law_names(), typed)
        if self._policy:
            columns["policy"] = (
                table.text("policy").replace("", self._policy) if "policy" in table else self._policy
            )
        return table.frame.assign(**columns, **self.units.columns())

    def _laws(self) -> tuple[np.ndarray, Array, Array, Array]:
        """Return each row's distribution, shape, scale and mean life."""
        fits = self._fits
        recorded = fits.recorded if fits else np.zeros(self.size, bool)
        distribution = self._choice("distribution", list(DISTRIBUTIONS), among=~recorded)
        shapeless = [i for i, each in enumerate(DISTRIBUTIONS.values()) if not each.has_shape]
        shape = self._number("shape", optional=np.isin(distribution, [-1, *shapeless]), among=~recorded)
        mean_life = self._number("mean_life", optional="scale" in self.table, among=~recorded)
        scale = self._number(
            "scale",
            optional=~np.isnan(mean_life) | ("scale" not in self.table and "mean_life" in self.table),
            among=~recorded,
        )
        if fits:
            self._reject(fits.by_row(np.isnan(fits.laws.scale), False), fits.cause)
            distribution = fits.by_row(fits.laws.distribution, distribution)
            shape = self._shown["shape"] = fits.by_row(fits.laws.shape, shape)
            scale = self._shown["scale"] = fits.by_row(fits.laws.scale, scale)
        return distribution, shape, scale, mean_life

    def _with_scales(self, rows: AssetArrays) -> AssetArrays:
        """Give a row that has a mean life and no scale the scale at which its law has that mean."""
        if not (needed := self.valid & np.isnan(rows.scale)).any():
            return rows
        scale = self._shown["scale"] = rows.scale.copy()
        scale[needed] = self.mean_life[needed] / replace(rows, scale=np.ones(self.size))[needed].mean_lives()
        tell(
            f"{self.table.title}: each missing scale is that at which the law has the mean life in "
            f"{quoted(self.table.headers['mean_life'])}"
        )
        return replace(rows, scale=scale)

    def _reject(self, rows: np.ndarray, cause: Callable[[int], str]) -> None:
        """Mark the rows of a mask invalid."""
        for row in np.flatnonzero(rows).tolist():
            earlier = self.causes[row]
            self.causes[row] = (
                f"{earlier}; " if earlier else f"row {self.table.row_numbers[row]}: "
            ) + cause(row)
        self.valid &= ~rows

    def _within(
        self, name: str, values: Array, ends: tuple[float, float], among: np.ndarray | bool = True
    ) -> None:
        outside = self.valid & among & ((values < ends[0]) | (values > ends[1]))
        self._reject(
            outside, lambda row: f"{name} must be between {ends[0]:g} and {ends[1]:g}, got {values[row]:g}"
        )

    def _reject_shapes(self, rows: AssetArrays) -> None:
        for law, ends in _SHAPES.items():
            self._within(
                f"shape of a {law} life",
                rows.shape,
                ends,
                rows.distribution == list(DISTRIBUTIONS).index(law),
            )

    def _reject_extremes(self, rows: AssetArrays) -> None:
        self._reject(
            self.valid & (rows.count % 1 != 0), lambda row: f"count must be whole, got {rows.count[row]}"
        )
        self._within("count", rows.count, (1, _MOST_UNITS))
        for name in ("scale", "preventive_cost", "failure_cost"):
            self._within(name, getattr(rows, name), _MAGNITUDES)
        ratios, current = rows.failure_cost / rows.preventive_cost, rows.current_interval
        self._within("failure_cost / preventive_cost", ratios, (1 / WIDEST_COST_RATIO, WIDEST_COST_RATIO))
        ends = 1 / _WIDEST_CURRENT, _WIDEST_CURRENT
        self._within("current_interval / scale", current / rows.scale, ends, current < math.inf)

    def _choice(
        self, name: str, options: list[str], usual: str | None = None, among: np.ndarray | bool = True
    ) -> np.ndarray:
        """Return each row's index in `options`: the `usual` or first if empty, −1 for an unknown word."""
        default = options.index(usual) if usual else 0
        if name not in self.table:
            return np.full(self.size, default)
        words = ByRow.of(self.table.text(name))
        chosen = np.broadcast_to(
            words.map(lambda word: choice_index(word, options) if word else default).array(int), self.size
        )
        self._reject(
            (chosen < 0) & among,
            lambda row: f"{name} {quoted(words.at(row))} is not one of {', '.join(options)}",
        )
        return chosen

    def _number(
        self,
        name: str,
        optional: np.ndarray | bool = False,
        may_be_infinite: bool = False,
        among: np.ndarray | bool = True,
    ) -> Array:
        """Return a column of positive numbers, with NaN where an optional cell is empty."""
        missing = f"{name} is missing" + (
            ", and the asset has no records" if self._fits and name == "scale" else ""
        )
        if name not in self.table:
            if name in ("shape", "scale"):
                self._reject(np.full(self.size, True) & among & ~np.asarray(optional), lambda row: missing)
            return np.full(self.size, math.nan)
        values = self.table.numbers(name)
        bad, unread = ~((values > 0) & ((values < math.inf) | may_be_infinite)), np.isnan(values)
        if bad.any():
            text = self.table.text(name).to_numpy(object)
            unread &= text != ""
            empty = np.isin(
                text, ["", *_NOT_GIVEN] if name in ("current_interval", "usage_per_year") else [""]
            )
            self._reject(
                bad & among & ~(empty & optional), lambda row: _cause(name, text[row], values[row]) or missing
            )
        if not unread.any() and self.table.column(name).dtype.kind not in "fiu":
            self._shown[name] = values
        return values


def choice_index(word: str, options: list[str]) -> int:
    """Return the place among `options` of a word such as "Age replacement", or −1."""
    known = [letters(option) for option in options]
    plain = letters(word).removesuffix("replacement")
    return known.index(plain) if plain in known else -1


def _cause(name: str, text: str, value: float) -> str:
    if text == NEVER_CALCULATED:
        return f"{name} is {text}: open the workbook in a spreadsheet, and save it"
    if math.isnan(value):
        return text and f"{name} is not a number: {quoted(text)}"
    return f"{name} must be {'positive' if value <= 0 else 'finite'}, got {text}"
