"""What a plan says, and does not claim, of the rows that a column shows to be outside the model."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..._core.notes import assume
from ..._core.questions import Answer
from ..._core.quoting import few
from ..._core.rounding import counted
from ..inputs.checked import Fleet
from ..inputs.unmodelled import HIDDEN, Feature, find_signs

_AVAILABILITIES = ("availability", "best_availability", "best_availability_interval")
_WAIVED = "min_availability is not applied, and may not be met"


@dataclass(frozen=True)
class OutsideModel:
    """For each feature that the model lacks, a mask of the table's `rows` that have it.

    The rows in `waived` have hidden failures, and had a least availability.
    """

    rows: dict[Feature, np.ndarray]
    waived: np.ndarray | None = None

    def remarks(self, fleet: Fleet) -> Iterator[tuple[np.ndarray, str]]:
        """Yield some of the valid rows, and what to say of them."""
        for feature, rows in self.rows.items():
            yield rows[fleet.places], f"{feature.name} are not modelled: {feature.error}"
        if self.waived is not None:
            yield self.waived[fleet.places], _WAIVED

    def without_claims(self, results: dict[str, Any]) -> dict[str, Any]:
        """Return a plan's columns with no availability where failures are hidden."""
        if HIDDEN not in self.rows:
            return results
        claims = filter(results.__contains__, _AVAILABILITIES)
        return results | {name: np.where(self.rows[HIDDEN], np.nan, results[name]) for name in claims}


def allow_for_unmodelled(fleet: Fleet) -> tuple[Fleet, OutsideModel]:
    """Warn of each such feature. An availability that is not known must not set an interval either."""
    signs, rows = find_signs(fleet), {}
    for feature in dict.fromkeys(sign.feature for sign in signs):
        own = [sign for sign in signs if sign.feature is feature]
        rows[feature] = np.any([sign.rows for sign in own], axis=0)
        _warn(fleet, feature, [sign.header for sign in own], fleet.rows.number[rows[feature][fleet.places]])
    least = fleet.rows.min_availability
    if HIDDEN not in rows or least is None:
        return fleet, OutsideModel(rows)
    is_hidden, waived = rows[HIDDEN][fleet.places], np.zeros(len(fleet.table), bool)
    waived[fleet.places] = is_hidden & (least > 0)
    if waived.any():
        assume(f"{fleet.table.title}: in {counted(waived.sum(), 'row')} with hidden failures, {_WAIVED}")
    unlimited = replace(fleet.rows, min_availability=np.where(is_hidden, 0.0, least))
    return replace(fleet, rows=unlimited), OutsideModel(rows, waived)


def _warn(fleet: Fleet, feature: Feature, headers: list[str], numbers: np.ndarray) -> None:
    columns = f"column {few(headers)} shows" if len(headers) == 1 else f"columns {few(headers)} show"
    rows = f"row {numbers[0]}" if numbers.size == 1 else f"{numbers.size:,} rows, first row {numbers[0]}"
    assume(
        f"{fleet.table.title}: in {rows}, {columns} {feature.name}, which are not modelled: {feature.error}",
        Answer("that has no bearing", {"ignore": headers}),
    )
