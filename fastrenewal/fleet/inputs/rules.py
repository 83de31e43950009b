"""What an unread column of a fleet table may mean."""

from collections.abc import Iterator, Sequence
from functools import partial

from ..._core.notes import assume, tell
from ..._core.questions import Answer, Offer
from ..._core.quoting import few, quoted
from ..._core.spelling import option, spelled
from ...lifetimes.named import DISTRIBUTIONS
from ...policies.registry import POLICIES
from ...tables.columns import letters, places_of
from ...tables.evidence import FEW_VALUES, Evidence, unread
from ...tables.opening import complete
from ...tables.questioning import asking_once
from ...tables.settling import Rule, settle
from ...tables.table import Table
from ...tables.unit_rules import currency, unit_of_time
from ..result_columns import RESULTS, is_a_plan
from .unmodelled import is_about_unmodelled

_SAMPLED_ROWS = 5000
_TERMS = {
    "discount_rate": "discount",
    "preventive_downtime": "downtime",
    "failure_downtime": "downtime",
    "downtime_cost": "downtime",
    "min_availability": "least_availability",
}
_NOT_COUNTS = (
    *("time", "interval", "mean_life", "failure_free", "not_a_life", "shape", "scale"),
    *("failure", "preventive", "cost", "setup", "status", *_TERMS.values()),
)


def settle_fleet(table: Table, usual_policy: str) -> Table:
    """Account for each column. A stored plan must open as it is, so a question about one is a warning."""
    return asking_once(partial(_settled, usual_policy=usual_policy), table)


def _settled(table: Table, usual_policy: str) -> Table:
    results = RESULTS if is_a_plan(table.cells.frame.columns) else ()
    policies = sorted(POLICIES, key=lambda name: name != usual_policy)
    rows = slice(None, None, len(table) // _SAMPLED_ROWS + 1)
    named = partial(choice, "policy", policies), partial(choice, "distribution", list(DISTRIBUTIONS))
    rules: list[Rule] = [count_of_units, failure_free_time, unit_of_time, currency, *named]

    def is_open(column: Evidence) -> bool:
        return column.header not in results and not is_about_unmodelled(column.header)

    def meanings(column: Evidence) -> list[Answer]:
        return [each for rule in rules for each in rule(column)] if is_open(column) else []

    table = _with_lead_time(table)
    if "asset" not in table:  # The first column of names will do, for the choice changes no figure.
        names = (
            each
            for each in unread(table, rows)
            if each.numbers is None and not (each.is_dates or meanings(each))
        )
        table = next((table.taking("asset", column.place) for column in names), table)
    table = settle(complete(table), meanings, rows, ask=not results)
    for column in filter(is_open, unread(table, rows)):
        _mention(column)
    return table


def _with_lead_time(table: Table) -> Table:
    """Take the column of lead times. No interval depends on it, so two of them are no reason to ask."""
    headers = {place: table.header_at(place) for place in table.unread}
    places = [] if "lead_time" in table else places_of(headers, ["lead_time"])
    if len(places) > 1:
        assume(
            f"{table.title}: there are no reorder points, as more than one column could be lead_time: "
            f"{few(headers[place] for place in places)}; rename all but one"
        )
        return table
    return table.taking("lead_time", places[0]) if places else table


def count_of_units(column: Evidence) -> Iterator[Answer]:
    """Whole numbers may be counts, unless they number or measure something."""
    if "count" in column.table or not column.is_whole or column.has_only(0, 1):
        return
    is_sure = column.says_only("count", "number", "asset", "installed")
    is_aside = column.is_aside and not column.says("count")
    if is_sure or not (column.says(*_NOT_COUNTS) or is_aside or column.is_measurement or column.is_numbering):
        yield column.answer("count", "it is the number of units in each row", sure=is_sure, assumed=True)


def failure_free_time(column: Evidence) -> Iterator[Answer]:
    """A third Weibull parameter shifts every life."""
    if (
        "failure_free_time" not in column.table
        and column.figures.any()
        and column.says_only("failure_free", "time")
    ):
        yield column.answer("failure_free_time", "it is a failure-free time")


def choice(name: str, words: Sequence[str], column: Evidence) -> Iterator[Answer]:
    """Names of policies, or of laws, choose one for each row. The first of the `words` is the default."""
    values = {letters(value).removesuffix("replacement") for value in column.values[: 2 * FEW_VALUES]} - {""}
    known = [letters(word) for word in words]
    hits = values.intersection(known)
    is_default = hits == {known[0]} and hits == values
    if name not in column.table and 2 * len(hits) >= max(len(values), 1) and not is_default:
        is_sure = (
            hits == values and column.says_only(name, "time") and "current" not in letters(column.header)
        )
        yield column.answer(name, f"it gives the {name} of each row", sure=is_sure, assumed=True)


def _mention(column: Evidence) -> None:
    """Point out a column that a planner may expect to count, though it does not."""
    table = column.table
    terms = [name for name, topic in _TERMS.items() if column.says(topic) and name not in table]
    if terms and (column.figures.any() or any(value.endswith("%") for value in column.values[:FEW_VALUES])):
        offers = [Offer(f"it is {name}", column.as_column(name), wording="or {}") for name in terms[1:]]
        first = Offer(f"it is {terms[0]}", column.as_column(terms[0]), wording="to plan with it, give {}")
        assume(f"{table.title}: {column} is not used", first, *offers)
    elif column.says("setup") and column.figures.any():
        hint = f"{option('setup_cost')} gives one cost for every visit"
        assume(f"{table.title}: {column} is not used; {hint}")
    elif "leadtime" in letters(column.header) and column.figures.size and "lead_time" not in table:
        pointer = spelled(column.as_column("lead_time"))
        tell(f"for reorder points from {quoted(column.header)}, give {pointer}", key=True)
    elif column.says("age") and column.figures.size and "current_age" not in table:
        pointer = spelled(column.as_column("current_age"))
        tell(f"to count from the ages in {quoted(column.header)}, give {pointer}", key=True)
    elif column.says("interval") and column.figures.size and "current_interval" not in table:
        pointer = spelled(column.as_column("current_interval"))
        tell(f"to compare the plan with {quoted(column.header)}, give {pointer}", key=True)
