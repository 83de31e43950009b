"""A fleet table and its records, with every column accounted for."""

from dataclasses import replace

from ... import records
from ..._core.notes import assume, tell
from ..._core.questions import Answer, Question
from ..._core.quoting import quoted
from ..._core.spelling import Placeholder, option
from ...policies.registry import POLICIES
from ...tables import Table
from ...tables.evidence import Evidence
from ...tables.opening import Source, blaming, check_pointers, open_table
from ..columns import COLUMNS
from ..request import Request
from .money_units import COSTS
from .parameters import without_unused_parameters
from .rules import settle_fleet


def read_tables(source: Source, request: Request) -> tuple[Table, Table | None]:
    """Open the fleet's table and any records. The options may point at either; ``sheet`` is the fleet's."""
    options, columns = request.reader, list(COLUMNS.values())
    if request.records is not None or request.lifetimes:
        columns = [
            replace(each, required=False) if each.name in ("shape", "scale") else each for each in columns
        ]
    if request.records is None:
        table, record_table = open_table(source, columns, options), None
        check_pointers(options, table)
    else:
        table = open_table(source, columns, options, elsewhere=records.expected_columns())
        files = records.open_files(request.records, options | {"sheet": None}, columns)
        check_pointers(options, table, *files)
        record_table = records.as_one_table(files)
    usual_policy = request.policy or next(iter(POLICIES))
    with blaming(table.title):
        table = _with_needed_costs(table, request)
        table = without_unused_parameters(settle_fleet(table, usual_policy), usual_policy)
        _tell_defaults(table, usual_policy)
    return table, record_table


def _with_needed_costs(table: Table, request: Request) -> Table:
    """Let a forecast do without costs unless it follows the plan. They were still looked for as usual."""
    if not request.needs_costs:
        optional = {name: replace(table.expected[name], required=False) for name in COSTS}
        return replace(table, expected={**table.expected, **optional})
    if request.use and not any(name in table for name in COSTS):
        answers = [Answer("the units run to failure, and counts will do", {"use": "none"})]
        if "current_interval" in table:
            answers.insert(0, Answer("today's intervals are kept, and counts will do", {"use": "current"}))
        headers = dict.fromkeys(COSTS, Placeholder("HEADER"))
        answers.append(Answer("it has the costs under other headers", {"columns": headers}))
        raise Question(f"it has no column {' or '.join(COSTS)}, so there is no plan to forecast", answers)
    return table


def _tell_defaults(table: Table, usual_policy: str) -> None:
    table.tell_columns()
    if "policy" not in table:
        tell(
            f"{table.title}: every row's policy is {usual_policy}; {option('policy')} sets another",
            key=True,
        )
    if "scale" in table and (scale := Evidence(table, table.places["scale"], slice(0))).says("mean_life"):
        assume(
            f"{table.title}: column {quoted(scale.header)} is read as the scale, as asked, but a mean life "
            f"is not the scale: {option('columns', {'mean_life': scale.header})} converts it"
        )
