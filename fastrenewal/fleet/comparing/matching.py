"""Which row of an earlier plan each row of a new one continues."""

from collections.abc import Hashable, Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..._core import lexicon
from ..._core.notes import assume
from ..._core.quoting import quoted
from ..._core.rounding import counted
from ...tables.cells import as_text
from ...tables.names import likeness
from ...tables.values.numbers import to_numbers
from ..columns import COLUMNS
from ..result_columns import RESULTS
from .written import REASONS, WrittenPlan

_ALIKE_IN = (
    (*REASONS["policy"], *REASONS["law"]),
    (*REASONS["policy"], *REASONS["costs"], *REASONS["count"]),
    (*REASONS["policy"], *REASONS["costs"]),
    REASONS["policy"],
)


class Matches(NamedTuple):
    """The positions of the `old` and `new` rows that go together, and the `headers` that told them apart."""

    old: np.ndarray
    new: np.ndarray
    headers: list[Hashable]


def match_rows(earlier: WrittenPlan, plan: WrittenPlan, covariates: Sequence[Hashable]) -> Matches:
    """Pair rows by name, and rows of one name by the `covariates` and whatever else identifies them."""
    pairing = _Pairing(len(earlier), len(plan))
    names = pd.concat([earlier.table.text("asset"), plan.table.text("asset")], ignore_index=True)
    key = _text_codes(names, len(earlier))
    pairing.pair_lone(key)
    if not pairing.has_rivals(key):
        return pairing.matches([])

    def alike_in(columns: Iterable[str]) -> np.ndarray:
        shown = (name for name in columns if earlier.has(name) or plan.has(name))
        return _joint(key, *(_codes(np.concatenate([earlier.values(at), plan.values(at)])) for at in shown))

    candidates = dict(_candidates(earlier, plan))
    headers = [header for header in covariates if header in candidates]
    key = _joint(key, *map(candidates.pop, headers))
    while candidates:
        gains = {header: pairing.count_lone(_joint(key, codes)) for header, codes in candidates.items()}
        best = max(gains, key=gains.__getitem__)
        if gains[best] <= pairing.count_lone(key):
            break
        headers.append(best)
        key = _joint(key, candidates.pop(best))
    pairing.pair_lone(key)
    if pairing.has_rivals(key):
        pairing.pair_in_order(alike_in(name for names in REASONS.values() for name in names))
    for columns in _ALIKE_IN:
        if pairing.has_rivals(key):
            pairing.pair_lone(alike_in(columns))
    pairing.pair_lone(key)
    if (guessed := pairing.pair_in_order(key, if_as_many=True)).size:
        assume(
            f"no column tells apart {counted(guessed.size, 'row')} with repeated names, first "
            f"{quoted(names[len(earlier) + guessed.min()])}, so they are compared with those of "
            f"{earlier.table.title} in order; a column such as site would tell them apart"
        )
    return pairing.matches(headers)


class _Pairing:
    """Pairs of rows. A key has a code for each old row and then for each new one."""

    def __init__(self, old: int, new: int) -> None:
        self._old = old
        self._is_free = np.ones(old + new, bool)
        self._partners = np.full(new, -1)

    def matches(self, headers: list[Hashable]) -> Matches:
        new = np.flatnonzero(self._partners >= 0)
        return Matches(self._partners[new], new, headers)

    def has_rivals(self, key: np.ndarray) -> bool:
        """Tell whether some free rows could still be paired."""
        old, new = self._tallies(key)
        return bool((old * new).any())

    def count_lone(self, key: np.ndarray) -> int:
        """Count the codes that exactly one free row has on each side."""
        old, new = self._tallies(key)
        return int(np.count_nonzero(old * new == 1))

    def pair_lone(self, key: np.ndarray) -> None:
        old, new = self._tallies(key)
        self._pair(key, self._is_free & (old * new == 1)[key])

    def pair_in_order(self, key: np.ndarray, if_as_many: bool = False) -> np.ndarray:
        """Pair the first free rows with a code, then the second, and so on. Return the new rows paired."""
        old, new = self._tallies(key)
        may_pair = self._is_free & ((old == new) if if_as_many else (old * new > 0))[key]
        rows = np.flatnonzero(may_pair)
        sides = 2 * key[rows] + (rows >= self._old)
        turns = np.zeros(key.size, int)
        turns[rows] = pd.Series(sides).groupby(sides).cumcount()
        return self._pair(_joint(key, turns), may_pair)

    def _pair(self, key: np.ndarray, among: np.ndarray) -> np.ndarray:
        old, new = np.flatnonzero(among[: self._old]), np.flatnonzero(among[self._old :])
        row_of_code = np.full(key.size, -1)
        row_of_code[key[old]] = old
        partners = row_of_code[key[self._old + new]]
        new = new[partners >= 0]
        self._partners[new] = partners[partners >= 0]
        self._is_free[self._partners[new]] = self._is_free[self._old + new] = False
        return new

    def _tallies(self, key: np.ndarray) -> list[np.ndarray]:
        sides = slice(self._old), slice(self._old, None)
        return [np.bincount(key[side][self._is_free[side]], minlength=key.size) for side in sides]


def _candidates(earlier: WrittenPlan, plan: WrittenPlan) -> Iterator[tuple[Hashable, np.ndarray]]:
    """Yield the codes of the user's own columns that both plans have, remarks aside."""
    for header, new in plan.table.cells.frame.items():
        is_ours = header != "group" and (header in COLUMNS or header in RESULTS)
        if is_ours or lexicon.mentions(header, "header.remark"):
            continue
        if (old := earlier.cells_under(header)) is None:
            continue
        if new.dtype.kind == "f" and (new % 1).any():
            yield header, _codes(np.concatenate([to_numbers(old, earlier.decimal), to_numbers(new, None)]))
        else:
            yield header, _text_codes(pd.concat([as_text(old), as_text(new)], ignore_index=True), len(old))


def _text_codes(texts: pd.Series, old_rows: int) -> np.ndarray:
    """Number the texts. One that only one plan has takes the number of another spelling, if there is one."""
    codes, distinct = pd.factorize(texts)
    in_old, in_new = (np.bincount(side, minlength=len(distinct)) > 0 for side in np.split(codes, [old_rows]))
    is_shared = in_old & in_new
    if is_shared.all():
        return codes
    # A text that has its own partner is a new spelling's only if its rows differ in number.
    surplus = np.bincount(codes, np.where(np.arange(codes.size) < old_rows, 1, -1))
    loose = np.flatnonzero(surplus)
    first: dict[str, int] = {}
    merged = np.arange(len(distinct))
    spellings = zip(distinct[loose].tolist(), loose.tolist(), strict=True)
    merged[loose] = [first.setdefault(likeness(text), code) for text, code in spellings]
    return merged[codes]


@np.errstate(over="ignore")
def _codes(values: np.ndarray) -> np.ndarray:
    """Number the values. Single precision overlooks the last digits, which a spreadsheet drops."""
    comparable = values.astype(np.float32) if values.dtype.kind == "f" else values
    return pd.factorize(comparable, use_na_sentinel=False)[0]


def _joint(key: np.ndarray, *others: np.ndarray) -> np.ndarray:
    for other in others:
        key = pd.factorize(key * key.size + other)[0]
    return key
