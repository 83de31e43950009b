"""What an unread column of a fleet table may mean."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from functools import partial

from ..._core.notes import assume, tell
from ..._core.quoting import quoted
from ...tables.columns import letters
from ...tables.evidence import FEW_VALUES, Evidence, Meaning, Rule, settle, unread
from ...tables.opening import complete
from ...tables.table import Table
from ...tables.unit_rules import currency, unit_of_time

_JUDGED_ROWS = 5000
_TERMS = {
    "discount_rate": "discount",
    "preventive_downtime": "downtime",
    "failure_downtime": "downtime",
    "downtime_cost": "downtime",
    "min_availability": "least_availability",
}


def settle_fleet(table: Table, choices: Mapping[str, Sequence[str]], results: Collection[str]) -> Table:
    """Account for each column. `choices` has the words of our columns, the default first.

    `results` has the columns of a plan, if the table is one. A stored plan must open as it is, so a doubt
    about one of its columns is a warning.
    """
    rows = slice(None, None, len(table) // _JUDGED_ROWS + 1)
    named = [partial(choice, name, words) for name, words in choices.items()]
    rules: list[Rule] = [count_of_units, failure_free_time, unit_of_time, currency, *named]

    def judge(column: Evidence) -> list[Meaning]:
        return [] if column.header in results else [each for rule in rules for each in rule(column)]

    if "asset" not in table:  # The first column of names will do, for the choice changes no figure.
        names = (
            each
            for each in unread(table, rows)
            if each.numbers is None and not (each.is_dates or judge(each))
        )
        table = next((table.taking("asset", column.place) for column in names), table)
    table = settle(complete(table), [judge], rows, ask=not results)
    for column in unread(table, rows):
        if column.header not in results:
            _mention(column)
    return table


def count_of_units(column: Evidence) -> Iterator[Meaning]:
    """Whole numbers may be counts, unless they number or measure something."""
    if "count" in column.table or not column.is_whole or set(column.figures) <= {0, 1}:
        return
    says, remedy = "it is the number of units in each row", column.as_column("count")
    if column.says_only("count", "number", "asset", "installed"):
        yield Meaning(says, remedy, "count", assumed=True)
        return
    is_other = column.says(
        "time",
        "interval",
        "mean_life",
        "failure",
        "preventive",
        "cost",
        "shape",
        "scale",
        "not_a_life",
        "setup",
        *_TERMS.values(),
        "failure_free",
        "status",
    )
    is_aside = column.is_aside and not column.says("count")
    if not (is_other or is_aside or column.is_measurement or column.is_numbering):
        yield Meaning(says, remedy)


def failure_free_time(column: Evidence) -> Iterator[Meaning]:
    """A third Weibull parameter shifts every life."""
    if (
        "failure_free_time" not in column.table
        and column.figures.any()
        and column.says_only("failure_free", "time")
    ):
        yield Meaning("it is a failure-free time", column.as_column("failure_free_time"))


def choice(name: str, words: Sequence[str], column: Evidence) -> Iterator[Meaning]:
    """Values that are the names of policies, or of laws, choose one for each row."""
    values = {letters(value).removesuffix("replacement") for value in column.values[: 2 * FEW_VALUES]} - {""}
    known = [letters(word) for word in words]
    hits = values.intersection(known)
    is_default = hits == {known[0]} and hits == values
    if name not in column.table and 2 * len(hits) >= max(len(values), 1) and not is_default:
        is_sure = (
            hits == values and column.says_only(name, "time") and "current" not in letters(column.header)
        )
        yield Meaning(
            f"it gives the {name} of each row", column.as_column(name), name * is_sure, assumed=True
        )


def _mention(column: Evidence) -> None:
    """Point out a column that a planner may expect to count, though it does not."""
    table = column.table
    terms = [name for name, topic in _TERMS.items() if column.says(topic) and name not in table]
    if terms and (column.figures.any() or any(value.endswith("%") for value in column.values[:FEW_VALUES])):
        remedy = " or ".join(map(column.as_column, terms))
        assume(f"{table.title}: {column} is not used; to plan with it, give {remedy}")
    elif column.says("setup") and column.figures.any():
        assume(f"{table.title}: {column} is not used; --setup-cost gives one cost for every visit")
    elif column.says("age") and column.figures.size and "current_age" not in table:
        tell(f"to count from the ages in {quoted(column.header)}, give {column.as_column('current_age')}")
    elif column.says("interval") and column.figures.size and "current_interval" not in table:
        tell(f"to compare the plan with {quoted(column.header)}, give {column.as_column('current_interval')}")
