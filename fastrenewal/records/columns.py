"""The columns of a table of failure records."""

from ..tables.columns import ASSET_HEADERS, Column
from ..tables.values.units import TIME
from .layouts.registry import LAYOUTS

_TIMES = (
    *("hours", "hrs", "days", "weeks", "months", "years"),
    *("miles", "km", "kilometres", "kilometers", "cycles"),
    *("age", "life", "lifetime", "duration", "mileage", "time to failure", "ttf", "failure time"),
    *("run time", "operating time", "operating hours", "running hours"),
)
_ENTRIES = ("entry time", "entry age", "age at entry", "left truncation")
_LAST_CHECKS = ("last seen working", "last inspection", "last inspected", "last ok")
_KINDS = ("asset type", "component", "part")  # Beside a machine's name, these say what is fitted.

_OF_LIVES = (
    Column("time", _TIMES, required=True, measures=TIME, about=("time",), may_say=("failure", "reading")),
    Column("event", ("status", "state", "outcome", "failed", "failure", "event type", "f/s"), numeric=False),
    Column("censored", ("suspended", "is censored", "right censored"), numeric=False),
    Column("entry", _ENTRIES, measures=TIME),
    Column("count", ("quantity", "qty", "frequency", "freq", "number in state", "n")),
    Column("last_working", _LAST_CHECKS, measures=TIME),
    Column("asset", (*_KINDS, *ASSET_HEADERS), numeric=False, about=("asset",), any_alias=True),
    Column("time_unit", numeric=False),
    Column("usage_per_year"),
    Column("mode", numeric=False, by_name=False, may_share=True),
)


def expected_columns() -> tuple[Column, ...]:
    """Return the columns of lives, and those that the layouts add."""
    added = (column for layout in LAYOUTS.values() for column in layout.columns)
    return (*_OF_LIVES, *dict.fromkeys(added))
