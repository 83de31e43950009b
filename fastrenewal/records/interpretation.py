"""Accounting for every column of a table of records: its layout, its status, and all the rest."""

import numpy as np

from .._core import checks
from .._core.notes import assume
from .._core.quoting import few, quoted
from .._core.reading import question
from ..tables import Table
from ..tables.evidence import Evidence, Meaning, Rule, ask_about, settle, unread
from ..tables.options import listed
from ..tables.unit_rules import unit_of_time
from ..tables.values.dates import SERIAL_DAYS
from .cleaning import cleaned
from .layouts import has_no_end
from .logs import names_a_unit, unit_in_log, with_units
from .recognition import dated_columns, with_layout
from .reshaping import lists_or_counts
from .rules.missing_time import find_time
from .rules.status import Outcome, StatusColumn, is_named_by_user, key, read_status, ways_to_read
from .rules.status_columns import evident_status, meaning_of_yes
from .rules.unread_columns import ColumnRules
from .warranty import from_chart

LAYOUTS = ("lives", "log", "dates", "bounds", "inspections")
_MEANINGS = ("failed", "survived", "found_failed", "no_replacement")


def interpret(table: Table) -> tuple[Table, StatusColumn | None]:
    """Return the table with every column that bears on the fit, and its status; or ask."""
    if (asked := table.options.get("layout")) is not None:
        checks.choice("layout", asked, LAYOUTS)
    table = with_layout(_checked_headers(_reshaped(cleaned(table))))
    layout = table.options.get("layout")
    table, status = _with_status(_with_times(table, layout))
    survived = None if status is None else status.rows(Outcome.survived)
    if layout == "log":
        table = with_units(table)
    if layout == "dates" and not status and Evidence(table, table.places["time"]).says("failure"):
        survived = has_no_end(table)
    if layout == "bounds" and not status:
        survived = ~((table.numbers("time") >= 0) & np.isfinite(table.numbers("time")))
    has_ages = layout != "dates" and "time" in table

    def known(column: Evidence) -> ColumnRules:
        return ColumnRules(column.table, column.table.numbers("time") if has_ages else None, survived)

    def rules(column: Evidence) -> list[Meaning]:
        records = known(column)
        usual: list[Rule] = [
            unit_of_time,
            records.status,
            records.count,
            records.running_totals,
            records.dated_log,
        ]
        usual += [records.earlier_age, records.later_age, records.rival_time]
        # The first rank of rules that has anything to say decides.
        ranks: list[list[Rule]] = [[records.failures_found], usual, [records.second_list]]
        if layout == "log":
            ranks = [[unit_of_time, records.status, unit_in_log]]
        return next(filter(None, ([each for rule in rank for each in rule(column)] for rank in ranks)), [])

    table = settle(table, [rules])
    if "asset" in table and not layout:
        _doubt_assets(known(asset := Evidence(table, table.places["asset"])), asset)
    if has_ages and not layout:
        _doubt_day_numbers(table)
    if layout == "dates" and survived is None and not (asked or table.options.get("all_failed")):
        raise question(
            f"no column says why the units in {Evidence(table, table.places['time'])} came out",
            [("all of them had failed", "--all-failed"), ("one does", "--column event=HEADER")],
        )
    return table, status


def _reshaped(table: Table) -> Table:
    """Give each life a row, where the table's rows hold several."""
    options = table.options
    is_open = options.get("layout") in (None, "inspections") and not table.chosen & {
        "event",
        "censored",
        "count",
    }
    if not is_open or options.get("all_failed") or any(listed(options, name) for name in _MEANINGS):
        return table
    return (None if "time" in table.chosen else from_chart(table)) or lists_or_counts(table) or table


def _checked_headers(table: Table) -> Table:
    """Give up the columns whose values belie their headers."""
    for name in {
        "time",
        "event",
        "censored",
        "count",
        "entry",
        "last_working",
    } & table.places.keys() - table.chosen:
        column = Evidence(table, table.places[name])
        if name == "count" and column.is_numbering and column.figures.min() <= 1 and len(table) >= 5:
            raise ask_about(
                column, [Meaning("it counts units", column.as_column("count"))], "may number the rows"
            )
        is_counts = (
            name in ("event", "censored")
            and column.says("failure", "survivor")
            and column.figures.max(initial=0) > 2
        )
        is_dated = name in ("time", "event") and column.is_dates
        # "Tag" is a day in German.
        is_id = (
            name == "time"
            and column.says("identifier")
            and (column.numbers is None or bool(dated_columns(table)))
        )
        if (is_counts and not is_named_by_user(column)) or is_dated or is_id:
            table = table.releasing(name)
    if "event" in table and "censored" in table:
        table = table.releasing("event" if "censored" in table.chosen else "censored")
    return table


def _with_times(table: Table, layout: str | None) -> Table:
    """Find the columns from which the layout takes its lives."""
    dates = [column for column in unread(table) if column.may_be_dates]
    if layout == "log" and "time" not in table.chosen:
        if (
            "date" not in table
            and dates
            and (table.options.get("as_of") or not _has_readings(table, dates[0]))
        ):
            table = _only(table, "date", dates)
        if "date" in table:
            return table.releasing("time")
    if layout == "bounds" and not ("time" in table and "last_working" in table):
        raise question(
            "this layout needs two columns of bounds",
            [("it has them", "--column last_working=LOWER --column time=UPPER")],
        )
    if layout == "dates":
        if "installed" not in table:
            starts = [column for column in unread(table) if column.is_dates or column.numbers is not None]
            table = _only(
                table, "installed", [column for column in starts if column.says("installed")] or starts
            )
        has_end = "time" in table and (
            "time" in table.chosen or Evidence(table, table.places["time"]).may_be_dates
        )
        if Evidence(table, table.places["installed"]).is_dates and not has_end:
            table = _only(
                table.releasing("time"), "time", [column for column in unread(table) if column.is_dates]
            )
    if "time" not in table:
        table = find_time(table)
    if layout != "dates" and Evidence(table, table.places["time"]).is_dates:
        return (
            table.taking("date", table.places["time"])
            if layout == "log"
            else find_time(table.releasing("time"))
        )
    return table


def _has_readings(table: Table, dates: Evidence) -> bool:
    """Tell whether a dated log's times are a meter's readings, which rise, or something else."""
    if "time" not in table:
        return False
    records = ColumnRules(table, table.numbers("time"), None)
    owners = [Evidence(table, table.places[name]) for name in ("id", "asset") if name in table]
    return any(
        records.rise_with(dates, owner) for owner in (*owners, *filter(names_a_unit, unread(table)), None)
    )


def _only(table: Table, name: str, candidates: list[Evidence]) -> Table:
    if len(candidates) != 1:
        answers = [(f"it is {column}", column.as_column(name)) for column in candidates[:4]]
        raise question(
            f"this layout needs one column {name}", answers or [("it has one", f"--column {name}=HEADER")]
        )
    return table.taking(name, candidates[0].place)


def _with_status(table: Table) -> tuple[Table, StatusColumn | None]:
    """Find the column that tells failures from survivors, if there is one, and read it."""
    options = table.options
    is_named = any(listed(options, name) for name in _MEANINGS)
    if options.get("all_failed"):
        if is_named:
            raise ValueError("--all-failed cannot be combined with --failed or --survived")
        table = table.releasing("event").releasing("censored")
        for column in filter(evident_status, unread(table)):
            assume(
                f"{table.title}: every record is read as a failure, as asked, though {column} marks survivors"
            )
        return table, None
    name = "censored" if "censored" in table else "event"
    if name not in table and is_named:
        columns = [column for column in unread(table) if is_named_by_user(column)]
        if len(columns) != 1:
            answers = [(f"it is {column}", column.as_column("event")) for column in columns[:4]]
            raise question(
                "it is unclear which column has the values that --failed or --survived name",
                answers or [("there is one", "--column event=HEADER")],
            )
        table = table.taking("event", columns[0].place)
    if name not in table:
        found = sorted(
            filter(None, map(evident_status, unread(table))), key=lambda status: len(status.assumptions)
        )
        return (table.taking("event", found[0].column.place), found[0]) if found else (table, None)

    column = Evidence(table, table.places[name])
    status = read_status(column, Outcome.survived if name == "censored" else Outcome.failed)
    if status.values(None) or len(status.outcomes) < len(column.values):
        _ask_unless_stray(table, status)
    codes = [value for value in status.outcomes if key(value) in ("0", "1")]
    is_plain = (
        name in table.chosen
        or name == "censored"
        or meaning_of_yes(column)
        or column.header.casefold() == "event"
    )
    if codes and not (is_named or is_plain):
        status.assumptions.append(
            f"read 1 in column {quoted(column.header)} as failed and 0 as survived; "
            "if it is the other way round, give --failed 0"
        )
    return table, status


def _ask_unless_stray(table: Table, status: StatusColumn) -> None:
    """Ask about unknown values, unless they are slips that leave some asset's records whole."""
    unknown, column = status.rows(None), status.column
    if "asset" in table and unknown.mean() < 0.25:
        assets = table.text("asset")
        if assets[unknown].nunique() < assets.nunique():
            return
    row, values = table.row_numbers[unknown.argmax()], status.values(None)
    cause = "is missing" if values[:1] == [""] else f"is {few(values[:1])}"
    doubt = f"has values whose meaning is not known; row {row} of the records: event {cause}"
    raise ask_about(column, ways_to_read(status), doubt)


def _doubt_assets(records: ColumnRules, asset: Evidence) -> None:
    """Doubt a column of assets that may name single machines, with running totals."""
    if not (meanings := list(records.running_totals(asset))):
        return
    remedies = [Meaning(meanings[0].says, "--layout log"), meanings[1]]
    if asset.says("individual"):
        raise question(
            f"the times rise within each value of {asset}", [(each.says, each.remedy) for each in remedies]
        )
    assume(
        f"{asset.table.title}: read each row as one whole life; if the times are running totals within each "
        f"of {asset}, give --layout log"
    )


def _doubt_day_numbers(table: Table) -> None:
    times = table.numbers("time")
    times = times[np.isfinite(times)]
    if times.size > 2 and SERIAL_DAYS[0] < 0.85 * times.max() < times.min() < times.max() < SERIAL_DAYS[1]:
        assume(
            f"{table.title}: read column {quoted(table.headers['time'])} as ages, "
            "though its values look like a spreadsheet's day numbers; "
            "dates need --layout dates or --layout log"
        )
