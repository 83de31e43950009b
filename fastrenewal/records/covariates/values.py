"""The cells of a covariate, as numbers or as categories."""

import math
import re

import numpy as np
import pandas as pd

from ..._core import lexicon
from ..._core.checks import Array
from ..._core.notes import assume, tell
from ..._core.quoting import few, quoted
from ...tables import Table
from ...tables.cells import as_text
from ...tables.columns import letters, places_of
from ...tables.evidence import FEW_VALUES, Evidence
from ...tables.names import likeness
from ...tables.values.numbers import decimal_mark, split_affixes, to_numbers
from ...tables.values.units import split_brackets
from ..cleaning import PLACEHOLDERS
from ..sources.rows import named_rows

UNITS = "units"  # The key, in a frame's attrs, of the unit that the cells of each covariate state.
_NAMING_TOPICS = tuple(f"header.{each}" for each in ("kind", "place", "group", "identifier", "part"))
_OTHER_NAMING_WORDS = {"batch", "lot", "supplier", "vendor", "manufacturer", "make", "brand", "variant"}
_STARTS_WITH_A_NUMBER = r"^[-+.,]?\d"
_FEWEST_CODES = 3  # Two values give the same fit as numbers and as categories.


def read_covariate(column: Evidence) -> pd.Series:
    """Return a column's floats, or its categories, and say which. A blank is NaN."""
    title, name = column.table.title, f"covariate {quoted(column.header)}"
    if column.is_dates:
        raise ValueError(f"{name} holds dates; give a column of numbers, such as the year, or of names")
    if (measured := _measured(column)) is not None:
        tell(
            f"{title}: {name} is a number, from {np.nanmin(measured):.6g} to {np.nanmax(measured):.6g}",
            key=True,
        )
        return pd.Series(measured)
    text = _filled_text(column)
    if not (text != "").any():
        raise ValueError(f"{name} is empty")
    numbers = _as_quantity(column, text)
    if numbers is None or isinstance(column.cells.dtype, pd.CategoricalDtype):
        levels = _as_categories(text)
        tell(f"{title}: {name} has the categories {few(levels.cat.categories, FEW_VALUES)}", key=True)
        return levels
    distinct = np.unique(numbers[~np.isnan(numbers)])
    if _are_codes(column, text, distinct):
        assume(
            f"{title}: took the numbers of {name} for names of categories, as its header or its leading "
            "zeros suggest; if they measure something, give the header a unit in brackets"
        )
        return _as_categories(text)
    tell(f"{title}: {name} is a number, from {distinct[0]:.6g} to {distinct[-1]:.6g}", key=True)
    if _may_be_codes(column, distinct):
        assume(
            f"{title}: took {name} for a quantity, so that each step of 1 changes life by one factor; "
            "if its numbers are only names, write a letter before each"
        )
    return pd.Series(numbers)


def unit_in_cells(column: Evidence) -> str:
    """Return the unit that stands after a column's numbers, or ""."""
    if column.cells.dtype.kind in "fiu":
        return ""
    return next(iter(_without_units(column, _filled_text(column))[1]), "")


def read_like(known: pd.DataFrame, table: Table) -> pd.DataFrame:
    """Read those covariates of the records that another table has, as the `known` ones were read.

    A category takes the records' spelling, and a new one keeps its own. A blank, or no number, is NaN.
    """
    values, headers = {}, dict(enumerate(table.cells.frame.columns))
    for header, ours in known.items():
        if not (places := places_of(headers, [str(header)]) or places_of(headers, [_bare(header)])):
            continue
        column = Evidence(table, places[0])
        if isinstance(ours.dtype, pd.CategoricalDtype):
            values[header] = _as_categories(_filled_text(column), list(ours.cat.categories)).astype(object)
        else:
            measured = _measured(column)
            numbers, units = _numbers(column, _filled_text(column)) if measured is None else (measured, [])
            _check_units(column, str(header), known.attrs.get(UNITS, {}).get(header, ""), units)
            values[header] = pd.Series(numbers)
    return pd.DataFrame(values, range(len(table)))


def _measured(column: Evidence) -> Array | None:
    """Return cells that are floats with fractions, which can be no codes and need not be read as text."""
    if column.cells.dtype.kind != "f" or not (column.figures % 1).any():
        return None
    return np.where(np.isfinite(column.floats), column.floats, math.nan)


def _bare(header: object) -> str:
    return split_brackets(str(header))[0]


def _check_units(column: Evidence, header: str, ours: str, in_cells: list[str]) -> None:
    """Refuse a column whose header or cells state another unit than the records do."""
    ours = ours or split_brackets(header)[1]
    for theirs in filter(None, in_cells or [split_brackets(column.header)[1]]):
        if ours and letters(theirs) != letters(ours):
            raise ValueError(
                f"column {quoted(column.header)} is in {quoted(theirs)}, and the records' {quoted(header)} "
                f"in {quoted(ours)}; give both in one unit"
            )


def _filled_text(column: Evidence) -> pd.Series:
    """Return the cells as text, with "" for a placeholder. Among names, "None" and "NA" are names too."""
    text = as_text(column.cells).reset_index(drop=True)
    is_placeholder = text.isin(PLACEHOLDERS)
    if not text[~is_placeholder].str.contains(_STARTS_WITH_A_NUMBER).any():
        is_placeholder &= ~text.isin(["None", "NA"])
    return text.mask(is_placeholder, "")


def _without_units(column: Evidence, text: pd.Series) -> tuple[pd.Series, list[str]]:
    """Return the cells without the units that stand after their numbers, and those units."""
    cells = column.cells.reset_index(drop=True)
    if cells.dtype.kind in "fiu":
        return cells, []
    # Only a column of objects may mix stored numbers, which have no decimal mark, with text.
    cells = cells.mask(text == "") if cells.dtype == object else text
    if not (parts := split_affixes(text)):
        return cells, []
    numbers, words = parts
    has_unit = (words != "") & text.str.contains(_STARTS_WITH_A_NUMBER)
    units = {likeness(each): each for each in words[has_unit].unique()}
    return cells.astype(object).mask(has_unit, numbers), list(units.values())


def _numbers(column: Evidence, text: pd.Series) -> tuple[Array, list[str]]:
    """Return the cells' numbers, or NaN, and the units that stand after them."""
    table = column.table
    cells, units = _without_units(column, text)
    others = (table.cells.frame.iloc[:, place] for place in table.places.values())
    mark = table.decimal or decimal_mark(
        {column.header: cells}, [cells], others, table.row_numbers, table.cells.expects_point
    )
    numbers = to_numbers(cells, mark)
    return np.where(np.isfinite(numbers), numbers, math.nan), units


def _as_quantity(column: Evidence, text: pd.Series) -> Array | None:
    """Return the cells as numbers, or None if they are names."""
    numbers, units = _numbers(column, text)
    title, name = column.table.title, f"covariate {quoted(column.header)}"
    is_unread = np.isnan(numbers) & (text != "").to_numpy(bool)
    if is_unread.sum() >= np.isfinite(numbers).sum():
        return None
    if units[1:] and text.nunique() > FEW_VALUES:
        raise ValueError(f"{name} is in several units, {few(units)}; give all in one")
    if units[1:] or (_is_named_as_category(column) and (units or is_unread.any())):  # Such as 2A and 2B.
        return None
    if is_unread.any():
        rows = named_rows(column.table, np.flatnonzero(is_unread))
        assume(
            f"{title}: {name} is no number in {rows} ({few(text[is_unread].unique())}), "
            "so those cells are taken for blank"
        )
    return numbers


def _as_categories(text: pd.Series, known: list[str] | None = None) -> pd.Series:
    """Give names that differ only in letter case or spacing their first spelling."""
    first = {likeness(name): name for name in known or []}
    codes, names = pd.factorize(text)
    spellings = [first.setdefault(likeness(name), name) if name else None for name in names]
    levels = sorted(dict.fromkeys(filter(None, spellings)), key=_natural_order)
    return pd.Series(pd.Categorical(np.array(spellings, object)[codes], levels))


def _natural_order(name: str) -> list[str | int]:
    """Return a key under which "line 2" comes before "line 10"."""
    return [int(part) if at % 2 else part for at, part in enumerate(re.split(r"(\d{1,18})", name))]


def _is_named_as_category(column: Evidence) -> bool:
    """Tell whether a header's last word names a kind or a place, as in "pump model" but not "line speed"."""
    words = list(lexicon.words(column.header))
    if not words or split_brackets(column.header)[1] or lexicon.spells(words[0], "header.number"):
        return False
    if lexicon.spells(words[-1], "header.number"):  # "Site no" names a site.
        words.pop()
    return words[-1] in _OTHER_NAMING_WORDS or (
        words[-1] != "index" and lexicon.mentions(words[-1], *_NAMING_TOPICS)
    )


def _are_codes(column: Evidence, text: pd.Series, distinct: Array) -> bool:
    if (distinct % 1).any():
        return False
    has_role = column.place in column.table.places.values()
    return has_role or _is_named_as_category(column) or bool(text.str.contains(r"^0\d").any())


def _may_be_codes(column: Evidence, distinct: Array) -> bool:
    counts_up = distinct[0] in (0, 1) and bool((np.diff(distinct) == 1).all())
    return counts_up and _FEWEST_CODES <= distinct.size <= FEW_VALUES and not column.is_measurement
