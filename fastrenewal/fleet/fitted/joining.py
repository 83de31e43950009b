"""Which asset of a fleet each record belongs to."""

from dataclasses import replace
from functools import partial
from pathlib import PurePath

import numpy as np
import pandas as pd

from ..._core import lexicon
from ..._core.notes import assume, tell
from ..._core.questions import Answer, Question
from ..._core.quoting import few, quoted
from ..._core.spelling import option
from ...records.lives import Lives
from ...tables import Table
from ...tables.evidence import Evidence, all_taken, any_header, taken, unread
from ...tables.names import Roster
from ...tables.questioning import asking_once
from ...tables.values.by_row import ByRow

_NAMES_TRIED = 200


def join(fleet: Table, records: Table) -> tuple[ByRow[str], Lives]:
    """Return the name by which the records know each row of a fleet, and their lives under those names."""
    key, records = _keys(fleet, records)
    roster = Roster(key.values)
    owner = "" if "asset" in records else _owner(records, key.values, roster)
    lives = asking_once(
        partial(Lives, name_asset=partial(_as_in_fleet, roster, owner), as_asked=False), records
    )
    return ByRow(key.codes, key.values).map(lambda name: roster.find(name)[0]), lives


def _keys(fleet: Table, records: Table) -> tuple[Evidence, Table]:
    """Return the fleet's column by which the records name its assets, and the records with theirs.

    If the two columns of assets share no name, another pair of columns may.
    """
    assets, usual = taken(fleet, "asset"), all_taken(records, "asset")
    if records.options.get("asset"):
        return assets, records
    others = [] if "asset" in records.chosen else list(unread(records))
    other_keys = [each for each in unread(fleet) if each.numbers is None or each.says("asset")]
    for key in (assets, *other_keys):
        roster = Roster(key.values)
        for column in usual + others if key is assets else usual:
            names = [name for name in column.values[:_NAMES_TRIED] if name]
            matches = sum(bool(roster.find(name)) for name in names)
            needed = 0 if column in usual and key is assets else len(names) / 2
            may_name_assets = column in usual or column.numbers is None or column.says("asset", "identifier")
            if matches > needed and may_name_assets:
                if key is not assets:
                    tell(f"the records name their assets as the fleet's column {quoted(key.header)} does")
                return key, replace(records.taking("asset", column.place), chosen=records.chosen | {"asset"})
    if usual and usual[0].names_single_units and "asset" not in records.chosen:
        return assets, records.releasing("asset")
    return assets, records


def _owner(records: Table, names: list[str], roster: Roster) -> str:
    """Return the asset of records that name none: the option's, the only one, or that of the file's name."""
    if given := records.options.get("asset"):
        if len(roster.find(given)) != 1:
            raise ValueError(f"{option('asset')} must be one of the fleet's: {few(names)}, got {given!r}")
        return roster.find(given)[0]
    stem = f" {' '.join(lexicon.words(PurePath(records.title).stem))} "
    spelled = {name: f" {' '.join(lexicon.words(name))} " for name in names if name}
    owners = names
    if len(names) != 1:
        owners = [name for name, words in spelled.items() if stem in words or words in stem]
    if len(owners) != 1:
        answers = [
            Answer(f"all are those of {quoted(name)}", {"asset": name}) for name in (owners or names)[:3]
        ]
        raise Question(
            "the records have no column asset", [any_header("asset", "a column names it"), *answers]
        )
    (tell if len(names) == 1 else assume)(
        f"{records.title} names no asset, so its records are taken to be those of {quoted(owners[0])}"
    )
    return owners[0]


def _as_in_fleet(roster: Roster, owner: str, names: pd.Series) -> pd.Series:
    """Spell each record's asset as the fleet does."""
    codes, distinct = pd.factorize(names)
    spellings = []
    for name in distinct:
        found = roster.find(name or owner)
        if len(found) > 1:
            raise ValueError(
                f"asset {quoted(name)} could be the fleet's {few(found)}; spell it as one of them"
            )
        spellings.append(found[0] if found else name)
    return pd.Series(np.array(spellings, object)[codes], names.index, object)
