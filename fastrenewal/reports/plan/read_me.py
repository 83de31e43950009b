"""The notes with which a plan's workbook opens."""

from typing import TYPE_CHECKING

from ... import reports
from ..._core.notes import Reading
from .. import notes as how_read
from .. import wording

if TYPE_CHECKING:
    import pandas as pd

_LISTED_ROWS = 30


def notes(plan: "pd.DataFrame", reading: Reading) -> list[str]:
    """Return the answer, what the sheets hold, the totals, and then the whole account of the reading."""
    totals = [each for each in wording.totals(plan, reading) if each.name != "marginal_saving"]
    year = wording.year_heading(plan.attrs, reading)
    work = reading.most_urgent
    return [
        *wording.answer(plan, reading),
        *how_read.assumption_lines(reading),
        "",
        f"The sheet Plan has the rows: {wording.tally(plan, reading)}",
        *(reports.changes.notes(reading) if reading.changes else []),
        *([] if work is None else reports.work.notes(work, reading)),
        "",
        wording.totals_heading(plan, reading),
        *(_line(each, wording.per_uptime(reading), year) for each in totals),
        *filter(None, [wording.present_value(plan, reading.currency)]),
        *_wide_savings(plan),
        "",
        *how_read.account_lines(reading),
    ]


def _line(total: wording.Total, per: str, year: str) -> str:
    line = f"{total.label}: {total.value} {per}"
    if total.yearly:
        line += f", {total.yearly} {year}"
    return f"{line} ({total.remark})" if total.remark else line


def _wide_savings(plan: "pd.DataFrame") -> list[str]:
    if not len(wide := wording.wide_savings(plan)):
        return []
    rows = map(wording.row_words, wide.head(_LISTED_ROWS).to_dict("records"))
    lines = [
        "",
        "Savings that the records leave open, with their 95% limits (saving_ci_low, saving_ci_high):",
        *(f"{row['asset']}: {row['saving']}" for row in rows),
    ]
    if len(wide) > _LISTED_ROWS:
        lines.append(f"... and {len(wide) - _LISTED_ROWS:,} more")
    return lines
