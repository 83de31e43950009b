"""What a plan says, and does not claim, of the rows that a column shows to be outside the model."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..._core.notes import assume
from ..._core.questions import Answer
from ..._core.quoting import few
from ..inputs.checked import Fleet
from ..inputs.unmodelled import Feature, find_signs

_AVAILABILITIES = ("availability", "best_availability", "best_availability_interval")


@dataclass(frozen=True)
class OutsideModel:
    """For each feature that the model lacks, a mask of the table's `rows` that have it.

    Hidden failures only add downtime, so a ``min_availability`` stays in force: an interval that misses it
    in the model misses it in the plant too.
    """

    rows: dict[Feature, np.ndarray]

    @classmethod
    def of(cls, fleet: Fleet) -> "OutsideModel":
        """Find the features that a fleet's columns show, and warn of each."""
        signs, rows = find_signs(fleet), {}
        for feature in dict.fromkeys(sign.feature for sign in signs):
            own = [sign for sign in signs if sign.feature is feature]
            rows[feature] = np.any([sign.rows for sign in own], axis=0)
            _warn(fleet, feature, [sign.header for sign in own], rows[feature][fleet.places])
        return cls(rows)

    def remarks(self, fleet: Fleet) -> Iterator[tuple[np.ndarray, str]]:
        """Yield some of the valid rows, and what to say of them."""
        for feature, rows in self.rows.items():
            having = rows[fleet.places]
            yield having, f"{feature.name} are not modelled: {_error(fleet, feature, having)}"

    def without_claims(self, results: dict[str, Any]) -> dict[str, Any]:
        """Return a plan's columns with no availability where failures may be hidden."""
        if not (masks := [rows for feature, rows in self.rows.items() if feature.may_hide_failures]):
            return results
        is_unknown = np.any(masks, axis=0)
        claims = filter(results.__contains__, _AVAILABILITIES)
        return results | {name: np.where(is_unknown, np.nan, results[name]) for name in claims}


def _error(fleet: Fleet, feature: Feature, having: np.ndarray) -> str:
    """Say how the plan errs in the valid rows `having` a feature."""
    least = fleet.rows.min_availability
    if feature.may_hide_failures and least is not None and (least[having] > 0).any():
        return f"{feature.error}; a min_availability still limits the interval, but may not be met"
    return feature.error


def _warn(fleet: Fleet, feature: Feature, headers: list[str], having: np.ndarray) -> None:
    numbers = fleet.rows.number[having]
    columns = f"column {few(headers)} shows" if len(headers) == 1 else f"columns {few(headers)} show"
    rows = f"row {numbers[0]}" if numbers.size == 1 else f"{numbers.size:,} rows, first row {numbers[0]}"
    assume(
        f"{fleet.table.title}: in {rows}, {columns} {feature.name}, which are not modelled: "
        f"{_error(fleet, feature, having)}",
        Answer("that has no bearing", {"ignore": headers}),
    )
