"""The assets or groups to which a fleet's rows belong, each of which may keep a stock of its own."""

import numpy as np

from ..tables.names import likeness
from ..tables.values.by_row import ByRow
from .inputs.checked import Fleet


def owners_by(fleet: Fleet, column: str) -> tuple[np.ndarray, list[str]]:
    """Return a number for each valid row, and the name of each number as it was first spelt."""
    first: dict[str, str] = {}
    names = ByRow.of(fleet.table.text(column).iloc[fleet.places]).map(
        lambda name: first.setdefault(likeness(name), name)
    )
    numbers = {name: at for at, name in enumerate(first.values())}
    return np.broadcast_to(names.map(numbers.__getitem__).array(np.intp), len(fleet.rows)), list(numbers)
