"""A fleet's plan on the terminal, and in the notes of its workbook."""

from itertools import compress
from pathlib import Path
from typing import TYPE_CHECKING

from .._core.notes import Reading
from . import notes as how_read
from . import wording
from .terminal import more_rows, notify, say, show_table

if TYPE_CHECKING:
    import numpy as np
    import pandas as pd

_SHOWN_ROWS = 30
_SHOWN_MESSAGES = 10


def show(plan: "pd.DataFrame", reading: Reading, tolerance: float, out: Path | None) -> None:
    """Print how the files were read, the first rows, the totals, and the rows that need attention."""
    how_read.show(reading)
    places = wording.by_urgency(plan, _SHOWN_ROWS)
    top = plan.iloc[places]
    _show_rows(top, wording.verdicts(plan, reading).iloc[places], tolerance)
    more_rows(len(plan), _SHOWN_ROWS, out)
    say()
    _show_limits(top)
    for group in wording.visits(plan)[:_SHOWN_MESSAGES]:
        every = (
            "is never visited"
            if group["every"] == "never"
            else f"is visited every {group['every']}, for {group['rows']} rows"
        )
        say(f"Group {group['group']} {every}.")
    for line in _summary(plan, reading):
        say(line)
    invalid = wording.is_invalid(plan)
    _notify_remarks(plan["asset"], reading.remarks, invalid.to_numpy())
    _notify_first(plan["message"][invalid].head(_SHOWN_MESSAGES).tolist(), invalid.sum(), "invalid rows")


def notes(plan: "pd.DataFrame", reading: Reading) -> list[str]:
    """Return the lines with which the plan's workbook opens."""
    heading = wording.year_heading(plan.attrs, reading)
    lines = [
        f"{each.label}: {each.value} {wording.per_uptime(reading)}"
        + f", {each.yearly} {heading}" * bool(each.yearly)
        + f" ({each.remark})" * bool(each.remark)
        for each in wording.totals(plan, reading)
        if each.name != "marginal_saving"
    ]
    return [
        *how_read.lines(reading),
        f"The sheet Plan has the rows: {wording.tally(plan, reading)}",
        "",
        wording.totals_heading(plan, reading),
        *lines,
        *filter(None, [wording.present_value(plan)]),
        *_wide_savings(plan),
    ]


def _wide_savings(plan: "pd.DataFrame") -> list[str]:
    if not len(wide := wording.wide_savings(plan)):
        return []
    rows = map(wording.row_words, wide.head(_SHOWN_ROWS).to_dict("records"))
    lines = [
        "",
        "Savings that the records leave open, with their 95% limits (saving_ci_low, saving_ci_high):",
        *(f"{row['asset']}: {row['saving']}" for row in rows),
    ]
    if len(wide) > _SHOWN_ROWS:
        lines.append(f"... and {len(wide) - _SHOWN_ROWS:,} more")
    return lines


def _show_rows(top: "pd.DataFrame", verdicts: "pd.Series", tolerance: float) -> None:
    columns = {
        "asset": "asset",
        "policy": "policy",
        "status": "status",
        "count": "count",
        "interval": "interval",
    }
    if "overdue_units" in top:
        columns["due"] = "next due"
    if "setup_cost_rate" in top.attrs:
        columns["visits"] = "visits"
    columns |= {"band": f"within {100 * tolerance:g}%", "cost_rate": "cost of one", "saving": "saving"}
    if "current_cost_rate" in top.attrs:
        columns["saving_vs_current"] = "vs current"
    if "best_availability" in top:
        columns["availability"] = "availability"
    if "binding_limit" in top:
        columns["limit"] = "binding limit, and its cost"
    rows = (
        wording.row_words(row) | {"status": verdict}
        for row, verdict in zip(top.to_dict("records"), verdicts, strict=True)
    )
    show_table(list(columns.values()), ([row[name] for name in columns] for row in rows), text_columns=3)


def _show_limits(top: "pd.DataFrame") -> None:
    if "interval_ci_low" not in top or not len(fitted := top[top["interval_ci_low"].notna()]):
        return
    say("What the records leave open, at 95% confidence:")
    rows = map(wording.row_words, fitted.to_dict("records"))
    columns = {
        "asset": "asset",
        "failures": "failures",
        **({"restoration_limits": "restoration"} if "restoration_low" in top else {}),
        "interval_limits": "best interval",
        "saving_limits": "the plan saves",
    }
    show_table(list(columns.values()), ([row[name] for name in columns] for row in rows))
    say()


def _summary(plan: "pd.DataFrame", reading: Reading) -> list[str]:
    if wording.is_invalid(plan).all():
        return [wording.tally(plan, reading)]
    lines = [(each.label, each.value, each.yearly, each.remark) for each in wording.totals(plan, reading)]
    if lines:
        lines.insert(0, ("", wording.per_uptime(reading), wording.year_heading(plan.attrs, reading), ""))
    label, value, yearly = (max((len(line[at]) for line in lines), default=0) for at in range(3))
    shown = (
        f"  {line[0]:{label}}  {line[1]:>{value}}"
        + f"  {line[2]:>{yearly or 1}}" * bool(yearly)
        + f"  {line[3]}"
        for line in lines
    )
    return [
        wording.tally(plan, reading),
        *filter(None, [wording.overdue(plan)]),
        wording.totals_heading(plan, reading),
        *shown,
        *filter(None, [wording.present_value(plan)]),
    ]


def _notify_remarks(assets: "pd.Series", remarks: list[str], is_invalid: "np.ndarray") -> None:
    noted = [row for row in compress(range(len(remarks)), remarks) if not is_invalid[row]]
    _notify_first(
        [f"{assets.iloc[row]}: {remarks[row]}" for row in noted[:_SHOWN_MESSAGES]], len(noted), "notes"
    )


def _notify_first(first: list[str], count: int, what: str) -> None:
    for message in first:
        notify(message)
    if count > len(first):
        notify(f"... and {count - len(first):,} more {what}; see the plan's column message")
