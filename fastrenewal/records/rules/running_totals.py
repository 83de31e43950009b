"""Whether the times are running totals within each unit, as a meter's readings are."""

import numpy as np
import pandas as pd

from ..._core.questions import Answer
from ...tables import Table
from ...tables.evidence import Evidence, covariates, taken
from ...tables.values.units import TIME
from .status_columns import is_about_status

_MOST_TIES = 0.5  # Of the steps. A total that mostly stands still is a time that units share.
FEWEST_UNITS = 4  # Whose last entries must end the watching, to outweigh a header.


def totals_or_lives(unit_column: dict[str, dict[str, str]]) -> list[Answer]:
    """Return the two readings of times that rise within the column that an option points out."""
    return [
        Answer("the times are running totals within each of its values", {"layout": "log", **unit_column}),
        Answer("each row is one whole life", {"layout": "lives"}),
    ]


def asset_codes(table: Table) -> np.ndarray:
    """Return the number of each row's asset."""
    return taken(table, "asset").codes if "asset" in table else np.zeros(len(table), int)


def group_codes(table: Table) -> np.ndarray:
    """Return the number of each row's group: its asset, and its covariates if rows share their values."""
    assets = asset_codes(table)
    if not (columns := covariates(table)):
        return assets
    groups = pd.Series(assets).groupby([assets, *(each.codes for each in columns)]).ngroup().to_numpy()
    return groups if 2 * (groups.max() + 1) <= len(table) else assets


def rise_with(dates: Evidence, owner: Evidence | None) -> bool:
    """Tell whether the times never fall as the dates go on, within each value of `owner`."""
    log = pd.DataFrame({"day": dates.rough_days, "time": dates.table.numbers("time")})
    log["owner"] = 0 if owner is None else owner.codes
    steps = log.sort_values(["day", "time"]).groupby("owner").time.diff().dropna()
    return len(steps) > 1 and bool((steps >= 0).all() and (steps > 0).any())


def rise_within(column: Evidence, survived: np.ndarray | None) -> bool:
    """Tell whether the times behave as running totals within each value of a column."""
    table, is_id = column.table, column.says("individual")
    if not 0 < len(column.values) < len(table) or _neighbours_rule_out_totals(column, survived):
        return False
    if column.is_dates or column.blank.mean() > 0.5:
        return False
    if not is_id and (is_about_status(column) or len(column.values) == 1 or column.holds_units(TIME)):
        return False
    owner = pd.factorize(asset_codes(table) * len(column.values) + column.codes)[0]
    time = pd.Series(table.numbers("time"))
    steps = time.groupby(owner).diff().dropna()
    if steps.empty or (steps == 0).mean() > _MOST_TIES:
        return False
    is_ordered = (steps >= 0).all() or ((steps <= 0).all() and len(steps) > 2)
    may_end_once = survived is not None and survived.sum() == owner.max() + 1
    if not (is_ordered or may_end_once):
        return False
    is_last = (time == time.groupby(owner).transform("max")).to_numpy()
    ends_once = survived is not None and _end_once(survived, is_last, owner)
    if is_id:
        return bool(is_ordered or ends_once)
    if column.says("aside", "group") or column.is_measurement:
        return ends_once and FEWEST_UNITS <= owner.max() + 1 < len(steps)
    by_asset = time.groupby(asset_codes(table)).diff().dropna()
    is_sorted = (by_asset >= 0).all() or (by_asset <= 0).all()
    ends_early = survived is not None and (survived & ~is_last).any()
    is_asset = column.place == table.places.get("asset")
    return bool(len(steps) > 2 and (ends_once or (is_ordered and not (is_sorted or ends_early or is_asset))))


def _neighbours_rule_out_totals(column: Evidence, survived: np.ndarray | None) -> bool:
    """Tell whether adjacent rows of one unit already show times in no order, and two survivors."""
    is_same = (np.diff(column.codes) == 0) & (np.diff(asset_codes(column.table)) == 0)
    with np.errstate(invalid="ignore"):
        steps = np.diff(column.table.numbers("time"))
    may_end_once = survived is not None and not (is_same & survived[1:] & survived[:-1]).any()
    return bool((is_same & (steps > 0)).any() and (is_same & (steps < 0)).any() and not may_end_once)


def _end_once(survived: np.ndarray, is_last: np.ndarray, owner: np.ndarray) -> bool:
    """Tell whether each of several units has one survivor, at its largest time."""
    survivors = np.bincount(owner, survived)
    return bool(survivors.size > 1 and (survivors == 1).all() and is_last[survived].all())
