"""A fleet table's rows as checked arrays, with a cause for each row that cannot be planned."""

import math
from collections.abc import Callable

import numpy as np
import pandas as pd

from .._checks import Array
from ..lifetimes.named import DISTRIBUTIONS
from ..policies.cycles import POLICIES
from ..policies.optimise import WIDEST_COST_RATIO
from ..tables import Column, Table
from ..tables.cells import notice
from ..tables.columns import letters
from .rows import Rows

_EITHER_PARAMETER = ("alpha", "α", "weibull alpha", "lambda", "λ")
COLUMNS = (
    Column(
        "asset",
        ("asset name", "asset id", "asset type", "name", "component", "equipment", "part", "item"),
        required=True,
        numeric=False,
    ),
    Column(
        "shape",
        ("beta", "β", "weibull shape", "weibull beta", "shape beta", "shape parameter", "weibull slope"),
        required=True,
        ambiguous=(*_EITHER_PARAMETER, "k"),
    ),
    Column(
        "scale",
        ("eta", "η", "weibull scale", "weibull eta", "scale eta", "scale parameter", "characteristic life"),
        required=True,
        ambiguous=(*_EITHER_PARAMETER, "theta", "θ"),
        measures="time",
    ),
    Column(
        "preventive_cost",
        (
            "cp",
            "cpm",
            "cost pm",
            "pm cost",
            "cost preventive",
            "preventative cost",
            "planned cost",
            "preventive replacement cost",
            "preventive maintenance cost",
            "planned replacement cost",
        ),
        required=True,
        measures="money",
    ),
    Column(
        "failure_cost",
        (
            "cf",
            "ccm",
            "cost cm",
            "cm cost",
            "cost failure",
            "cost of failure",
            "corrective cost",
            "cost corrective",
            "unplanned cost",
            "breakdown cost",
            "failure replacement cost",
            "corrective maintenance cost",
        ),
        required=True,
        measures="money",
    ),
    Column("distribution", ("dist", "life distribution", "lifetime distribution"), numeric=False),
    Column("policy", ("replacement policy", "maintenance policy"), numeric=False),
    Column("count", ("quantity", "qty", "number of units", "unit count")),
    Column("group", ("visit group", "maintenance group"), numeric=False),
    Column("current_interval", ("current pm interval", "existing interval"), measures="time"),
)
# Beyond these, a life is all but fixed or is spread over a hundred orders of magnitude.
_SHAPES = {
    "weibull": (0.01, 1e4),
    "gamma": (0.01, 1e5),
    "lognormal": (1e-4, 12),
    "truncated-normal": (1e-4, 1e4),
}
_MAGNITUDES = (1e-120, 1e120)  # Within these, no cost rate or total overflows.
_NOT_GIVEN = ("-", "–", "—", "n/a", "N/A", "NA")
# Headers that seem to matter, but change no plan.
_LOOK_ALIKES = {"location", "threshold", "gamma", "γ", "strategy", "law", "setupcost"}
_MOST_UNITS = 1e15
_WIDEST_CURRENT = 1e12


class Assets:
    """The rows of a fleet table: which are `valid`, the `causes` of the others, and the valid `rows`."""

    def __init__(self, table: Table) -> None:
        self.table, self.size = table, len(table.frame)
        self.valid, self.causes = np.ones(self.size, bool), np.full(self.size, "", object)
        self.numbers: dict[str, Array] = {}
        if unused := [repr(header) for header in table.frame.columns if letters(header) in _LOOK_ALIKES]:
            notice(f"column {', '.join(unused)} passes through, and is not used in the plan")
        policy = self._choice("policy", list(POLICIES))
        distribution = self._choice("distribution", list(DISTRIBUTIONS))
        shapeless = [i for i, each in enumerate(DISTRIBUTIONS.values()) if not each.has_shape]
        rows = Rows(
            policy,
            distribution,
            self._number("shape", optional=np.isin(distribution, [-1, *shapeless])),
            self._number("scale"),
            self._number("preventive_cost"),
            self._number("failure_cost"),
            np.nan_to_num(self._number("count", optional=True), nan=1.0),
            self._number("current_interval", optional=True, may_be_infinite=True),
        )
        with np.errstate(all="ignore"):
            self._reject_extremes(rows)
        self.rows = rows if self.valid.all() else rows[self.valid]

    def groups(self) -> np.ndarray:
        """Return a number for the group of each valid row, or −1 where it has none."""
        if "group" not in self.table:
            return np.full(len(self.rows), -1)
        names = self.table.text("group")
        return pd.factorize(names.mask(names == ""))[0][self.valid]

    def frame(self) -> pd.DataFrame:
        """Return the table, with numbers in place of text in each column where that loses nothing."""
        return self.table.frame.assign(**self.numbers)

    def _reject(self, rows: np.ndarray, cause: Callable[[int], str]) -> None:
        """Mark the rows of a mask invalid."""
        for row in np.flatnonzero(rows).tolist():
            earlier = self.causes[row]
            self.causes[row] = (
                f"{earlier}; " if earlier else f"row {self.table.row_numbers[row]}: "
            ) + cause(row)
        self.valid &= ~rows

    def _reject_extremes(self, rows: Rows) -> None:
        def within(
            name: str, values: Array, ends: tuple[float, float], among: np.ndarray | bool = True
        ) -> None:
            outside = self.valid & among & ((values < ends[0]) | (values > ends[1]))
            self._reject(
                outside,
                lambda row: f"{name} must be between {ends[0]:g} and {ends[1]:g}, got {values[row]:g}",
            )

        self._reject(
            self.valid & (rows.count % 1 != 0), lambda row: f"count must be whole, got {rows.count[row]}"
        )
        within("count", rows.count, (1, _MOST_UNITS))
        for law, ends in _SHAPES.items():
            within(
                f"shape of a {law} life",
                rows.shape,
                ends,
                rows.distribution == list(DISTRIBUTIONS).index(law),
            )
        for name in ("scale", "preventive_cost", "failure_cost"):
            within(name, getattr(rows, name), _MAGNITUDES)
        ratios, current = rows.failure_cost / rows.preventive_cost, rows.current_interval
        within("failure_cost / preventive_cost", ratios, (1 / WIDEST_COST_RATIO, WIDEST_COST_RATIO))
        ends = 1 / _WIDEST_CURRENT, _WIDEST_CURRENT
        within("current_interval / scale", current / rows.scale, ends, current < math.inf)

    def _choice(self, name: str, options: list[str]) -> np.ndarray:
        """Return each row's index in `options`: 0 for an empty cell, −1 for an unknown word."""
        if name not in self.table:
            return np.zeros(self.size, int)
        codes, words = pd.factorize(self.table.text(name))
        known = {letters(option): index for index, option in enumerate(options)}
        chosen = np.array(
            [known.get(letters(word).removesuffix("replacement"), -1) if word else 0 for word in words], int
        )[codes]
        self._reject(
            chosen < 0, lambda row: f"{name} {words[codes[row]]!r} is not one of {', '.join(options)}"
        )
        return chosen

    def _number(self, name: str, optional: np.ndarray | bool = False, may_be_infinite: bool = False) -> Array:
        """Return a column of positive numbers, with NaN where an optional cell is empty."""
        if name not in self.table:
            return np.full(self.size, math.nan)
        values = self.table.numbers(name)
        bad, unread = ~((values > 0) & ((values < math.inf) | may_be_infinite)), np.isnan(values)
        if bad.any():
            text = self.table.text(name).to_numpy(object)
            unread &= text != ""
            empty = np.isin(text, ["", *_NOT_GIVEN] if name == "current_interval" else [""])
            self._reject(bad & ~(empty & optional), lambda row: _cause(name, text[row], values[row]))
        if not unread.any() and self.table.frame[name].dtype.kind not in "fiu":
            self.numbers[name] = values
        return values


def _cause(name: str, text: str, value: float) -> str:
    if not text:
        return f"{name} is missing"
    if math.isnan(value):
        return f"{name} is not a number: {text!r}"
    return f"{name} must be {'positive' if value <= 0 else 'finite'}, got {text}"
