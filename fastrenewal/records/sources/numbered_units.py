"""Units whose numbers two files write in different ways, since a spreadsheet turns 007 into 7."""

from decimal import Decimal

import pandas as pd

from ..._core.notes import assume
from ..._core.quoting import quoted

_PLAIN = r"0|[1-9][0-9]*"
_OTHERWISE = r"0[0-9]+|[0-9]+\.0+|[0-9](?:\.[0-9]+)?[eE]\+?[0-9]{1,2}"  # Such as 007, 7.0 and 1.00E+03.


def in_first_spelling(parts: list[pd.Series], titles: list[str]) -> list[pd.Series]:
    """Write the units' numbers in each file's column as the first file that has them does."""
    distinct = [pd.Series(cells.unique()) for cells in parts]
    if not any(names.str.fullmatch(f"(?:{_OTHERWISE})").any() for names in distinct):
        return parts
    first: dict[Decimal, str] = {}
    spelled: set[str] = set()
    respelt = []
    for cells, names, title in zip(parts, distinct, titles, strict=True):
        changes = {}
        for number, name in _by_number(names).items():
            if name not in spelled and first.setdefault(number, name) != name:
                changes[name] = first[number]
        spelled.update(set(names.tolist()) - changes.keys())
        if changes:
            own, earlier = map(quoted, next(iter(changes.items())))
            assume(f"{title}: units are matched by their numbers, so {own} is an earlier file's {earlier}")
        respelt.append(cells.map(changes).fillna(cells) if changes else cells)
    return respelt


def _by_number(names: pd.Series) -> dict[Decimal, str]:
    """Return the names that are numbers; none if two are equal, since their file then tells 007 from 7."""
    numbers = names[names.str.fullmatch(f"(?:{_PLAIN}|{_OTHERWISE})")].tolist()
    found = {Decimal(name): name for name in numbers}
    return found if len(found) == len(numbers) else {}
