"""What could spoil the decision, in the order in which it would."""

import math
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..._core.rounding import counted
from .. import wording
from .blocks import PageCell, PageTable, as_sentence, name_of, shortened
from .contents import Contents

_MOST_ASSUMPTIONS = 10
_MOST_MESSAGES = 3
_MOST_NAMES = 6
_MOST_ROWS = 50
_LONGEST_MESSAGE = 600


class Alert(NamedTuple):
    """A short `lead`, and a `text` about the rows that have these `names`, and so many `more`."""

    lead: str
    text: str
    names: tuple[PageCell, ...] = ()
    more: int = 0


def alerts(contents: Contents) -> list[Alert]:
    """Return the invalid rows, any overspending, the assumptions, thin records, and other rows' messages."""
    plan, overspending = contents.plan, contents.ahead.overspending if contents.ahead else ""
    assumptions = [each for each in contents.reading.assumptions if each.text != overspending]
    invalid = np.flatnonzero(wording.is_invalid(plan).to_numpy())
    found = []
    if invalid.size:
        lead = f"{counted(invalid.size, 'row')} could not be planned."
        found.append(Alert(lead, "Invalid rows are in none of the figures."))
        found += _messages(contents, invalid)
    if overspending:
        found.append(Alert("Over budget:", as_sentence(overspending)))
    found += [
        Alert("Check:", as_sentence(shortened(str(each), 2 * _LONGEST_MESSAGE)))
        for each in assumptions[:_MOST_ASSUMPTIONS]
    ]
    if rest := assumptions[_MOST_ASSUMPTIONS:]:
        found.append(Alert(f"{counted(len(rest), 'more assumption')}:", "see the end of this report."))
    is_unproven, is_rough = _thin_records(contents)
    found += _about(contents, is_unproven, "The records cannot show that replacing early pays for")
    found += _about(contents, is_rough, "The saving could be much smaller for")
    # A remark lacks what the row's message repeats of the assumptions.
    has_remark = np.array(contents.reading.remarks, object) != ""
    return found + _messages(contents, np.flatnonzero(has_remark & ~is_unproven & plan["interval"].notna()))


def rows_to_check(contents: Contents) -> tuple[PageTable, int]:
    """Return the first rows that have a message and no section to show it, and how many there are."""
    is_noted = wording.needs_attention(contents.plan).to_numpy(bool, copy=True)
    is_noted[contents.ranking.detailed] = False
    noted = np.flatnonzero(is_noted)
    noted = noted[np.argsort(contents.plan["interval"].notna().to_numpy()[noted], kind="stable")]
    rows: list[list[PageCell | str]] = [
        [
            name_of(contents, place)._replace(note=f"row {contents.row_numbers[place]}"),
            contents.plan["status"].iloc[place],
            shortened(contents.plan["message"].iloc[place], _LONGEST_MESSAGE),
        ]
        for place in noted[:_MOST_ROWS]
    ]
    return PageTable(["Asset", "Status", "Why"], rows, words=(0, 1, 2)), noted.size


def _thin_records(contents: Contents) -> tuple[np.ndarray, np.ndarray]:
    """Return masks of the rows whose plan may lose money, and of the others that may save under half."""
    plan = contents.plan
    if "saving_ci_low" not in plan:
        return np.zeros(len(plan), bool), np.zeros(len(plan), bool)
    least = plan["saving_ci_low"].where(plan["interval"] < math.inf).to_numpy()
    saving = plan["saving"].to_numpy()
    # Where the estimate is itself a loss, a limit is the cause, and not the records.
    return (least < 0) & (saving > 0), (least >= 0) & (least < saving / 2)


def _about(contents: Contents, is_meant: np.ndarray, text: str) -> list[Alert]:
    if not (places := _costliest_first(contents, np.flatnonzero(is_meant))).size:
        return []
    failures = contents.plan["failures"]
    names = tuple(
        name_of(contents, place)._replace(note=counted(float(failures.iloc[place]), "failure"))
        for place in places[:_MOST_NAMES]
    )
    return [Alert("Thin records.", text, names, places.size - len(names))]


def _messages(contents: Contents, places: np.ndarray) -> list[Alert]:
    """Return the first few distinct messages of some rows, each with the rows that have it."""
    places = _costliest_first(contents, places)
    codes, texts = pd.factorize(np.array(contents.reading.remarks, object)[places])
    found = []
    for code, text in enumerate(texts[:_MOST_MESSAGES]):
        own = places[codes == code]
        names = tuple(name_of(contents, place) for place in own[:_MOST_NAMES])
        found.append(Alert("", as_sentence(shortened(text, _LONGEST_MESSAGE)), names, own.size - len(names)))
    if rest := int((codes >= _MOST_MESSAGES).sum()):
        found.append(Alert(f"{counted(rest, 'more row')}:", "see the plan's column message."))
    return found


def _costliest_first(contents: Contents, places: np.ndarray) -> np.ndarray:
    return places[np.argsort(-contents.ranking.cost[places], kind="stable")]
