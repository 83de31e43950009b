"""The columns that are a policy's own parameters. In the rows of other policies, they only pass through."""

import math
from typing import Any, NamedTuple

import numpy as np

from ..._core.checks import Array
from ..._core.notes import tell
from ..._core.quoting import quoted
from ...policies.registry import POLICIES, policies_with
from ...tables import Table
from ..columns import PARAMETERS
from .row_checks import RowChecks


class TypedRepairs(NamedTuple):
    """What a repair does in each row of a fleet table, as far as the table says.

    Attributes
    ----------
    policy
        A position in POLICIES, or −1 for an unknown word.
    restoration
        1 under a policy that renews, and 0 under minimal repair. Where it is the row's own, it is NaN if the
        cell is empty or invalid.
    kijima
        1 or 2.
    """

    policy: np.ndarray
    restoration: Array
    kijima: np.ndarray


def typed_repairs(table: Table, usual_policy: str | None) -> TypedRepairs:
    """Read what each row says of its repairs, before any fit. Faults are left for `check_rows` to report."""
    cells = RowChecks(table)
    policy = cells.choice("policy", list(POLICIES), usual_policy)
    own = read_parameters(cells, policy)

    def by_row(name: str) -> Array:
        fixed = np.array([getattr(each, name) for each in POLICIES.values()], float)[policy]
        typed = own.get(name, fixed)
        return np.where(np.isnan(typed), fixed, typed)

    restoration = np.where(policy < 0, 1.0, by_row("restoration"))
    return TypedRepairs(policy, restoration, by_row("kijima").astype(int))


def without_unused_parameters(table: Table, usual_policy: str) -> Table:
    """Return the table with each parameter that no row's policy has as a column like any other."""
    present = [column.name for column in PARAMETERS if column.name in table]
    if not present:
        return table
    policy = RowChecks(table).choice("policy", list(POLICIES), usual_policy)
    unused = [name for name in present if not _rows_with(name, policy).any()]
    for name in unused:
        owners = " or ".join(policies_with(name))
        tell(
            f"{table.title}: {quoted(table.headers[name])} counts only in rows whose policy is {owners}",
            key=True,
        )
    return table.releasing(*unused)


def read_parameters(cells: RowChecks, policy: np.ndarray) -> dict[str, Array]:
    """Return each parameter that some row's policy has, with NaN where a row has no valid one."""
    parameters = {}
    for column in PARAMETERS:
        if (among := _rows_with(column.name, policy)).any():
            typed = cells.number(column.name, among=among)
            is_allowed = column.allows(typed)
            is_in_range = (typed > 0) & (typed < math.inf)  # Others have been rejected.
            _reject(cells, among & is_in_range & ~is_allowed, f"{column.name} must be {column.wanted}", typed)
            values = np.where(is_allowed, typed, math.nan)
            values[np.isnan(typed)] = column.default
            parameters[column.name] = np.where(among, values, math.nan)
    return parameters


def checked_parameters(cells: RowChecks, policy: np.ndarray, fitted: dict[str, Array]) -> dict[str, Any]:
    """Read the parameters, fill empty cells with the `fitted` values, and reject a row that lacks one."""
    parameters = read_parameters(cells, policy)
    for name, typed in parameters.items():
        among = _rows_with(name, policy)
        is_fitted = among & np.isnan(typed) & cells.valid & ~np.isnan(fitted.get(name, math.nan))
        values = parameters[name] = np.where(is_fitted, fitted.get(name, math.nan), typed)
        cause = f"{name} is missing: the row's policy needs it, or records to fit it to"
        cells.reject(among & np.isnan(values) & cells.valid, cause)
        if name in cells.shown or is_fitted.any():
            cells.shown[name] = _beside_other_cells(cells.table, name, values)
    return parameters


def _rows_with(name: str, policy: np.ndarray) -> np.ndarray:
    return np.isin(policy, [at for at, each in enumerate(POLICIES.values()) if name in each.parameters])


def _reject(cells: RowChecks, rows: np.ndarray, rule: str, values: Array) -> None:
    cells.reject(rows, lambda row: f"{rule}, got {values[row]:g}")


def _beside_other_cells(table: Table, name: str, values: Array) -> Array:
    """Return a column to show, in which a cell that was not used stays as it was typed."""
    if name not in table:
        return values
    is_kept = np.isnan(values) & (table.text(name) != "").to_numpy(bool)
    return np.where(is_kept, table.column(name).to_numpy(object), values) if is_kept.any() else values
