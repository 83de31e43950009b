"""A fleet table and its records, with every column accounted for."""

from dataclasses import replace

from ..._core.notes import assume, tell
from ..._core.quoting import quoted
from ..._core.reading import option
from ...fitting.selection import checked_choice
from ...lifetimes.named import DISTRIBUTIONS
from ...policies.registry import POLICIES
from ...records import columns as of_records
from ...tables import ReaderOptions, Table
from ...tables.evidence import Evidence
from ...tables.opening import Source, blaming, check_pointers, open_table
from ..fitted.fits import USUAL_FITTING, Fits
from ..request import Request
from .assets import Assets
from .columns import COLUMNS, RESULTS, is_a_plan
from .given_laws import GivenLaws
from .row_checks import choice_index
from .rules import settle_fleet

_FOR_RECORDS = (
    "failed",
    "survived",
    "found_failed",
    "no_replacement",
    "all_failed",
    "layout",
    "asset",
)
_BESIDE_RECORDS = [
    replace(each, required=False) if each.name in ("shape", "scale") else each for each in COLUMNS
]


def read_fleet(table: Source, request: Request, options: ReaderOptions) -> Assets:
    """Read a fleet. A row with records gets their fit, and any other keeps its own law.

    The options may point at either table's columns; ``sheet`` is the fleet's.
    """
    records, policy, fitting = request.records, request.policy, request.fitting
    policies = list(POLICIES)
    if policy is not None:
        if not isinstance(policy, str) or choice_index(policy, policies) < 0:
            raise ValueError(f"policy must be one of {', '.join(policies)}, got {policy!r}")
        policy = policies[choice_index(policy, policies)]
    checked_choice(fitting.distribution, fitting.shape)
    if records is None:
        idle = [name for name in _FOR_RECORDS if dict(options).get(name) not in (None, False, [], ())]
        idle += [name for name, usual in USUAL_FITTING._asdict().items() if getattr(fitting, name) != usual]
        if idle:
            raise ValueError(f"--{idle[0].replace('_', '-')} applies only to --records")
        tables = [open_table(table, _BESIDE_RECORDS if request.lifetimes else COLUMNS, options)]
    else:
        tables = [
            open_table(table, _BESIDE_RECORDS, options, elsewhere=of_records.COLUMNS),
            open_table(records, of_records.COLUMNS, options | {"sheet": None}, "the records", COLUMNS),
        ]
    check_pointers(options, *tables)
    with blaming(tables[0].title):
        fleet = _settled(tables[0], policy)
    with blaming(tables[-1].title):
        fits = None if records is None else Fits(fleet, tables[1], fitting)
    with blaming(fleet.title):
        own = GivenLaws(fleet, request.lifetimes, request.placement) if request.lifetimes else None
        return Assets(fleet, fits, policy, request.terms, own)


def _settled(table: Table, policy: str | None) -> Table:
    default = policy or next(iter(POLICIES))
    choices = {
        "policy": sorted(POLICIES, key=lambda name: name != default),
        "distribution": list(DISTRIBUTIONS),
    }
    results = RESULTS if is_a_plan(table.cells.frame.columns) else ()
    table = settle_fleet(table, choices, results)
    table.tell_columns()
    if "policy" not in table:
        tell(
            f"{table.title}: no column policy, so the policy of every row is {default} (--policy sets "
            "another)"
        )
    if "count" not in table:
        tell(f"{table.title}: no column count, so each row is one unit")
    if "scale" in table and (scale := Evidence(table, table.places["scale"], slice(0))).says("mean_life"):
        assume(
            f"{table.title}: column {quoted(scale.header)} is read as the scale, as asked, "
            f"but a mean life is not the scale: {option('column', f'mean_life={scale.header}')} converts it"
        )
    return table
