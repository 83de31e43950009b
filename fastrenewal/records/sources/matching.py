"""Which columns of several files hold the same thing."""

from collections.abc import Callable, Sequence

from ..._core.notes import tell
from ..._core.quoting import quoted
from ...tables import Table
from ...tables.columns import letters
from ...tables.evidence import FEW_VALUES, Evidence
from ..rules.log_units import names_a_unit
from ..rules.status import phrase_outcome, plain_outcome

Matched = dict[int, Evidence]  # By the position of each file that has it, a column.
_ENDS_OF_A_LIFE = ("installed", "failure", "removed")


def matched_columns(tables: Sequence[Table]) -> list[Matched]:
    """Match the columns of each file with those of the files before it, by the surest signs first."""
    groups: list[Matched] = []
    for number, table in enumerate(tables):
        free = [Evidence(table, place) for place in range(table.cells.frame.shape[1])]
        for is_alike in _SIGNS:
            open_groups = [group for group in groups if number not in group]
            pairs = [(group, each) for group in open_groups for each in free if is_alike(first(group), each)]
            for group, column in pairs:
                if sum(other is group or each is column for other, each in pairs) == 1:
                    group[number] = column
                    free.remove(column)
                    _tell_match(first(group), column)
        groups += [{number: column} for column in free]
    return groups


def first(group: Matched) -> Evidence:
    """Return the column as the first file that has it holds it."""
    return next(iter(group.values()))


def role(column: Evidence) -> str:
    """Return our name for a column, or "" if its header does not show one."""
    return next((name for name, place in column.table.places.items() if place == column.place), "")


def names_outcomes(column: Evidence) -> bool:
    """Tell whether a column has a few values, of which half or more say what became of a unit."""
    if role(column) in ("event", "censored"):
        return True
    if column.table.chosen & {"event", "censored"} or len(column.values) > 4 * FEW_VALUES:
        return False
    known = sum(bool(plain_outcome(each) or phrase_outcome(each, in_log=True)) for each in column.values)
    return 2 * known >= len(column.values) > 0


def _tell_match(known: Evidence, column: Evidence) -> None:
    if not _same_header(known, column):
        other = f"{quoted(known.header)} of {known.table.title}"
        tell(f"{column.table.title}: read {quoted(column.header)} as {other}")


def _same_header(one: Evidence, other: Evidence) -> bool:
    return letters(one.header) == letters(other.header)


def _same_names(one: Evidence, other: Evidence) -> bool:
    if any(each.numbers is not None or each.is_dates for each in (one, other)):
        return False
    ours, theirs = set(one.values) - {""}, set(other.values) - {""}
    return 2 * len(ours & theirs) > min(len(ours), len(theirs))


def _same_role(one: Evidence, other: Evidence) -> bool:
    return role(one) == role(other) != ""


def _both_dates(one: Evidence, other: Evidence) -> bool:
    return one.may_be_dates and other.may_be_dates and (one.is_dates or other.is_dates)


def _same_dates(one: Evidence, other: Evidence) -> bool:
    return _both_dates(one, other) and any(one.says(each) and other.says(each) for each in _ENDS_OF_A_LIFE)


def _both_outcomes(one: Evidence, other: Evidence) -> bool:
    # A 1 means a survivor under "censored", and a failure under any other header.
    are_opposite = (role(one) == "censored") != (role(other) == "censored")
    return names_outcomes(one) and names_outcomes(other) and not are_opposite


def _both_units(one: Evidence, other: Evidence) -> bool:
    return names_a_unit(one) and names_a_unit(other)


_SIGNS: tuple[Callable[[Evidence, Evidence], bool], ...] = (
    *(_same_header, _same_names, _same_role),
    *(_same_dates, _both_dates, _both_outcomes, _both_units),
)
