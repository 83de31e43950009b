"""A fleet table's rows as checked arrays, with a cause for each row that cannot be planned."""

import math
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from ..._core.checks import Array
from ..._core.notes import tell
from ..._core.quoting import quoted
from ..._core.spelling import option
from ...lifetimes.named import DISTRIBUTIONS
from ...policies.policy import WIDEST_COST_RATIO
from ...policies.registry import POLICIES
from ...tables import Table
from ...tables.choices import choice_index
from ...tables.names import likeness
from ...tables.values.by_row import ByRow
from ...tables.values.conversion import UNSTATED
from ..columns import COLUMNS, PARAMETERS, WIDEST_RATIO
from ..request import Request
from ..rows import Rows
from .given_laws import GivenLaws
from .money_units import COSTS
from .parameters import checked_parameters
from .row_checks import RowChecks
from .terms import TermsReader
from .units import FleetUnits

if TYPE_CHECKING:
    from ..fitted.fits import Fits


@dataclass(frozen=True)
class Fleet:
    """A `table`, and its valid `rows`, each in the `units` of its own results.

    Attributes
    ----------
    places, causes
        The position in the table of each valid row, and for every row why it is invalid, or "".
    shown
        The columns that the plan shows in place of the table's own.
    fits
        The laws of the rows that have records.
    """

    table: Table
    rows: Rows
    places: np.ndarray
    causes: np.ndarray
    units: FleetUnits
    shown: dict[str, Any]
    fits: "Fits | None"

    @property
    def invalid(self) -> np.ndarray:
        """The causes of the invalid rows."""
        return np.delete(self.causes, self.places)

    def without(self, is_dropped: np.ndarray, causes: list[str]) -> "Fleet":
        """Return the fleet with some of its valid rows made invalid, for these causes."""
        all_causes = self.causes.copy()
        numbered = zip(self.rows.number[is_dropped], causes, strict=True)
        all_causes[self.places[is_dropped]] = [f"row {number}: {cause}" for number, cause in numbered]
        return replace(self, rows=self.rows[~is_dropped], places=self.places[~is_dropped], causes=all_causes)

    def from_records(self) -> Array:
        """Return what brings the times of each valid row's records to the row's unit; NaN if it has none."""
        assert self.fits
        return self.rows.scale / self.fits.scales[self.places]

    def to_common(self) -> Array:
        """Return what brings each valid row's times to the unit in which the rows add up."""
        factors = self.units.time.to_common
        return factors if factors.size == 1 else factors[self.places]


def check_rows(table: Table, fits: "Fits | None", given: GivenLaws | None, request: Request) -> Fleet:
    """Check each row, and convert it to the units of its results. Its law is fitted, `given` or typed."""
    cells = RowChecks(table)
    rows = Rows(
        number=table.row_numbers,
        group=_groups(table),
        policy=cells.choice("policy", list(POLICIES), request.policy),
        **_laws(cells, fits, given),
        **_costs(cells),
        current_interval=cells.number("current_interval"),
        count=_counts(cells, fits, request),
    )
    rows = replace(rows, **checked_parameters(cells, rows.policy, _fitted_parameters(fits)))
    cells.number("usage_per_year")
    units = FleetUnits(table, vars(rows), cells.valid, fits, given.units if given else UNSTATED)
    converted = {name: getattr(rows, name) * by for name, by in units.factors.items() if (by != 1).any()}
    cells.shown |= converted
    with np.errstate(all="ignore"):
        _reject_shapes(cells, rows)
        reader = TermsReader(cells, units, request.terms)
        rows = _with_scales(cells, reader.with_terms(replace(rows, **converted), fits))
        rows = reader.with_intervals(reader.with_downtime(reader.with_discount(rows)))
        _reject_extremes(cells, rows)
    rows = rows if table.expected["failure_cost"].required else _with_stand_in_costs(rows)
    rows = rows if "mean_life" in table else replace(rows, mean_life=None)
    shown = _shown_numbers(cells) | _shown_names(table, fits, given, request.policy) | units.columns()
    valid_rows = rows if cells.valid.all() else rows[cells.valid]
    return Fleet(table, valid_rows, np.flatnonzero(cells.valid), cells.causes, units, shown, fits)


def _counts(cells: RowChecks, fits: "Fits | None", request: Request) -> Array:
    """Return each row's count: as typed, or else its units in service in the records, or else one."""
    table, counts = cells.table, cells.number("count")
    is_counted = fits.census.is_counted if fits else np.zeros(len(table), bool)
    if fits:
        fits.census.tell_counts(request.budget is not None or request.setup_cost is not None)
    if "count" not in table and not is_counted.all():
        which = "each other row" if is_counted.any() else "each row"
        tell(f"{table.title}: no column count, so {which} is one unit", key=True)
    if fits and is_counted.any():
        is_filled = is_counted | ("count" not in table)
        counts = np.where(is_filled, fits.census.counts, counts)
        is_whole = (abs(counts) <= np.iinfo(np.int32).max) & (np.floor(counts) == counts)
        cells.shown["count"] = counts.astype(np.int64) if is_whole.all() else counts
    return np.nan_to_num(counts, nan=COLUMNS["count"].default)


def _costs(cells: RowChecks) -> dict[str, Any]:
    return {name: cells.number(name, needed=cells.table.expected[name].required) for name in COSTS}


def _with_stand_in_costs(rows: Rows) -> Rows:
    """Let rows that lack a cost pass through the planning, for a forecast that reports no such cost."""
    known = np.nan_to_num(np.fmax(rows.preventive_cost, rows.failure_cost), nan=1.0)
    costs = {name: getattr(rows, name) for name in COSTS}
    filled: dict[str, Any] = {name: np.where(np.isnan(cost), known, cost) for name, cost in costs.items()}
    return replace(rows, **filled)


def _groups(table: Table) -> np.ndarray:
    """Return a number for each row's group, or −1 where it has none."""
    names = ByRow.of(table.text("group")) if "group" in table else ByRow.same("")
    numbers = {"": -1}
    groups = names.map(lambda name: numbers.setdefault(likeness(name), len(numbers) - 1))
    return np.broadcast_to(groups.array(int), len(table))


def _laws(cells: RowChecks, fits: "Fits | None", given: GivenLaws | None) -> dict[str, Any]:
    """Return the columns that make up each row's law."""
    table = cells.table
    is_fitted = fits.recorded if fits else np.zeros(len(table), bool)
    is_given = given.place >= 0 if given else np.zeros(len(table), bool)
    cells.reject(is_fitted & is_given, "the asset has both records and a given lifetime")
    is_typed = ~(is_fitted | is_given)
    is_typed &= ~_reject_untypable_laws(cells, is_typed)
    distribution = cells.choice("distribution", list(DISTRIBUTIONS), among=is_typed)
    shaped = [number for number, law in enumerate(DISTRIBUTIONS.values()) if law.has_shape]
    shape = cells.number("shape", np.isin(distribution, shaped), is_typed)
    by_mean_alone = "mean_life" in table and "scale" not in table
    mean_life = cells.number("mean_life", by_mean_alone, is_typed)
    no_records = ", and the asset has no records" if fits else ""
    scale = cells.number("scale", np.isnan(mean_life) & (not by_mean_alone), is_typed, no_records)
    own_laws = fits.laws.own_laws if fits else ()
    if fits:
        cells.reject(fits.recorded & np.isnan(fits.scales), fits.cause)
        distribution = fits.by_row(fits.laws.distribution, distribution)
        shape = cells.shown["shape"] = fits.by_row(fits.laws.shape, shape)
        scale = cells.shown["scale"] = np.where(fits.recorded, fits.scales, scale)
    if given:
        distribution = np.where(is_given, len(DISTRIBUTIONS) + len(own_laws) + given.place, distribution)
        shape = cells.shown["shape"] = np.where(is_given, math.nan, shape)
        scale = cells.shown["scale"] = np.where(is_given, given.scale, scale)
        own_laws += given.laws
    return {
        "distribution": distribution,
        "shape": shape,
        "scale": scale,
        "mean_life": mean_life,
        "own_laws": own_laws,
    }


def _reject_untypable_laws(cells: RowChecks, is_typed: np.ndarray) -> np.ndarray:
    """Reject and return the rows whose law a shape and a scale do not give, as in an earlier plan."""
    if "distribution" not in cells.table:
        return np.zeros(is_typed.size, bool)
    names = ["series", *(name for name, law in DISTRIBUTIONS.items() if law.further and not law.delays)]
    places = ByRow.of(cells.table.text("distribution")).map(lambda word: choice_index(word, names))
    is_untypable = is_typed & (places.array(int) >= 0)
    cells.reject(
        is_untypable,
        lambda row: (
            f"a {names[places.at(row)]} law has more parameters than a row can hold, "
            f"so it can be planned only from its records: give {option('records')}"
        ),
    )
    return np.asarray(is_untypable)


def _fitted_parameters(fits: "Fits | None") -> dict[str, Array]:
    """Return, by row, each parameter of a policy that the fits have as an attribute."""
    if not fits:
        return {}
    names = [column.name for column in PARAMETERS if hasattr(fits, column.name)]
    return {name: fits.by_row(getattr(fits, name)) for name in names}


def _with_scales(cells: RowChecks, rows: Rows) -> Rows:
    """Give a row that has a mean life and no scale the scale at which its law has that mean."""
    needed = cells.valid & np.isnan(rows.scale)
    if rows.mean_life is None or not needed.any():
        return rows
    wearing = rows.mean_life - (0 if rows.failure_free_time is None else rows.failure_free_time)
    cells.reject(needed & (wearing <= 0), "mean_life must be longer than failure_free_time")
    at_unit_scale = replace(rows, scale=np.ones(len(rows)), failure_free_time=None)
    scale = cells.shown["scale"] = rows.scale.copy()
    scale[needed] = wearing[needed] / at_unit_scale[needed].mean_lives()
    tell(
        f"{cells.table.title}: each missing scale is that at which the law has the mean life in "
        f"{quoted(cells.table.headers['mean_life'])}",
        key=True,
    )
    return replace(rows, scale=scale)


def _reject_shapes(cells: RowChecks, rows: Rows) -> None:
    for number, (name, law) in enumerate(DISTRIBUTIONS.items()):
        if law.has_shape:
            cells.within(f"shape of a {name} life", rows.shape, law.shapes, rows.distribution == number)


def _reject_extremes(cells: RowChecks, rows: Rows) -> None:
    cells.reject(
        cells.valid & (rows.count % 1 != 0), lambda row: f"count must be whole, got {rows.count[row]}"
    )
    for column, values in rows.declared_columns():
        if column.bounds:
            cells.within(column.name, values, column.bounds)
        if column.is_near_scale:
            ends = 1 / WIDEST_RATIO, WIDEST_RATIO
            cells.within(f"{column.name} / scale", values / rows.scale, ends, values < math.inf)
    ratios = rows.failure_cost / rows.preventive_cost
    cells.within("failure_cost / preventive_cost", ratios, (1 / WIDEST_COST_RATIO, WIDEST_COST_RATIO))


def _shown_numbers(cells: RowChecks) -> dict[str, Any]:
    """Return the columns that were converted, in which a cell that is no number stays as it was typed."""
    table, shown = cells.table, dict(cells.shown)
    for name, values in cells.shown.items():
        if name in table and values.dtype != object and np.isnan(values).any():
            unread = np.isnan(values) & (table.text(name) != "").to_numpy(bool)
            if unread.any():
                shown[name] = np.where(unread, table.column(name).to_numpy(object), values)
    return shown


def _shown_names(
    table: Table, fits: "Fits | None", given: GivenLaws | None, policy: str | None
) -> dict[str, Any]:
    """Return the columns that name each row's law and policy, where the table does not."""
    shown: dict[str, Any] = {}
    if fits or given:
        typed: Any = table.text("distribution").to_numpy(object) if "distribution" in table else ""
        if fits and ("distribution" in table or (fits.law_names() != "weibull").any()):
            typed = shown["distribution"] = fits.by_row(fits.law_names(), typed)
        if given:
            shown["distribution"] = np.where(given.place >= 0, "given", np.asarray(typed, object))
    if policy:
        shown["policy"] = table.text("policy").replace("", policy) if "policy" in table else policy
    return shown
