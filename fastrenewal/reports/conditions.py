"""Rows of one asset that only their covariates tell apart."""

from collections.abc import Hashable, Mapping
from typing import TYPE_CHECKING

from .._core.notes import Reading
from ..tables.columns import places_of
from ..tables.options import listed

if TYPE_CHECKING:
    import pandas as pd


def with_conditions(plan: "pd.DataFrame", reading: Reading) -> "pd.DataFrame":
    """Return a plan to show, in which each row's covariates follow the name of its asset."""
    names = list(map(str, listed(reading.arguments, "covariates")))
    headers = dict(enumerate(plan.columns))
    places = [place for name in names for place in places_of(headers, [name])[:1]]
    if not places:
        return plan
    cells = plan.iloc[:, places].astype(object).fillna("")
    conditions = (_in_words(row) for row in cells.to_dict("records"))
    return plan.assign(
        asset=[f"{asset}{words}" for asset, words in zip(plan["asset"], conditions, strict=True)]
    )


def _in_words(cells: Mapping[Hashable, object]) -> str:
    stated = [
        f"{name} {cell:g}" if isinstance(cell, float) else f"{name} {cell}"
        for name, cell in cells.items()
        if cell != ""
    ]
    return f" ({', '.join(stated)})" if stated else ""
