"""What failure records say of the rows of a fleet."""

import math
from functools import partial
from pathlib import PurePath

import numpy as np
import pandas as pd

from .._core import lexicon
from .._core.reading import assume, few, option, question, quoted, tell
from ..fitting.weibull import WeibullFit, beyond_records
from ..records.fits import fit_assets, shape_doubt
from ..records.lives import Lives
from ..tables import Table
from ..tables.by_row import ByRow
from ..tables.conversion import Units
from ..tables.meanings.evidence import Evidence, unread
from ..tables.names import Roster

_CONFIDENCE = 0.95
_NAMES_TRIED = 200


class Fits:
    """For each row of a fleet: whether it is `recorded`, and the `shape`, `scale` and `units` of its fit."""

    def __init__(self, fleet: Table, records: Table) -> None:
        key, records = _join(fleet, records)
        roster = Roster(key.values)
        owner = "" if "asset" in records else _owner(records, key.values, roster)
        lives = Lives(records, partial(_as_in_fleet, roster, owner), as_asked=False)
        self.table, self._fleet = lives.table, fleet
        self._names = ByRow(key.codes, key.values).map(lambda name: roster.find(name)[0])
        wanted = set(self._names.values)
        if strays := [name for name in lives.rows if name not in wanted]:
            left_out = sum(lives.rows[name].size for name in strays)
            assume(
                f"{records.title}: left out {left_out:,} records that match no asset of the fleet: "
                f"{few(strays)}"
            )
        self._outcomes = fit_assets(lives, (name for name in lives.rows if name in wanted))
        self._fits = {name: fit for name, fit in self._outcomes.items() if isinstance(fit, WeibullFit)}
        self._shape_intervals = {name: fit.shape_interval(_CONFIDENCE) for name, fit in self._fits.items()}
        self.recorded = self._names.map(self._outcomes.__contains__).array(bool)
        self.shape, self.scale = (self._by_row(name) for name in ("shape", "scale"))
        self.units: Units = self._names.map(lives.units.get)
        tell(f"rows whose lifetime is fitted to the records: {self.recorded.sum():,} of {len(fleet):,}")

    def cause(self, row: int) -> str:
        """Say why a row's records have no fit."""
        return f"no fit for {self._names.at(row)}: {self._outcomes[self._names.at(row)]}"

    def results(self, plan: pd.DataFrame) -> dict[str, object]:
        """Return the columns that say how far each fit can be trusted, with the plan's messages."""
        messages = plan["message"].to_numpy(object, copy=True)
        laws = self._fleet.text("distribution").to_numpy(object) if "distribution" in self._fleet else None
        # The plan may be in another unit than the records.
        intervals = (
            plan["interval"].to_numpy()
            * self.scale
            / pd.to_numeric(plan["scale"], errors="coerce").to_numpy()
        )
        for row in np.flatnonzero(~np.isnan(self.scale)):
            name = self._names.at(row)
            fit = self._fits[name]
            notes = shape_doubt(fit, self._shape_intervals[name], _CONFIDENCE)
            # Running to failure has no interval, but its cost rests on the scale.
            answer = ("scale", fit.scale) if math.isinf(intervals[row]) else ("interval", intervals[row])
            notes.append(beyond_records(fit, *answer))
            if laws is not None and laws[row].casefold() not in ("", "weibull"):
                notes.append(f"the Weibull law fitted to its records replaces the {laws[row]} law")
            messages[row] = "; ".join(filter(None, [messages[row], *notes]))
        ends = self._names.map(lambda name: self._shape_intervals.get(name, (math.nan, math.nan))).array(
            float
        )
        low, high = ends.reshape(-1, 2).T
        return {
            "failures": pd.array(self._by_row("failures"), "Int64"),
            "shape_low": low,
            "shape_high": high,
            "message": messages,
        }

    def _by_row(self, figure: str) -> np.ndarray:
        return self._names.map(lambda name: getattr(self._fits.get(name), figure, math.nan)).array(float)


def _join(fleet: Table, records: Table) -> tuple[Evidence, Table]:
    """Return the fleet's column by which the records name its assets, and the records with theirs.

    If the two columns of assets share no name, another pair of columns may.
    """
    ours = [
        Evidence(fleet, fleet.places["asset"]),
        *(each for each in unread(fleet) if each.numbers is None or each.says("asset")),
    ]
    named = "asset" in records
    theirs = [Evidence(records, records.places["asset"])] if named else list(unread(records))
    for key in ours if not records.options.get("asset") else ():
        roster = Roster(key.values)
        for column in theirs if named or key is ours[0] else ():
            names = [name for name in column.values[:_NAMES_TRIED] if name]
            matches = sum(bool(roster.find(name)) for name in names)
            is_usual = named and key is ours[0]
            if matches and (
                is_usual
                or (
                    2 * matches > len(names)
                    and (named or column.numbers is None or column.says("asset", "identifier"))
                )
            ):
                if key is not ours[0]:
                    tell(f"the records name their assets as the fleet's column {quoted(key.header)} does")
                return key, records.taking("asset", column.place)
    return ours[0], records


def _owner(records: Table, names: list[str], roster: Roster) -> str:
    """Return the asset of records that name none: the option's, the only one, or that of the file's name."""
    if given := records.options.get("asset"):
        if len(roster.find(given)) != 1:
            raise ValueError(f"--asset must be one of the fleet's: {few(names)}, got {given!r}")
        return roster.find(given)[0]
    stem = f" {' '.join(lexicon.words(PurePath(records.title).stem))} "
    spelled = {name: f" {' '.join(lexicon.words(name))} " for name in names if name}
    owners = (
        names
        if len(names) == 1
        else [name for name, words in spelled.items() if stem in words or words in stem]
    )
    if len(owners) != 1:
        answers = [
            (f"all are those of {quoted(name)}", option("asset", name)) for name in (owners or names)[:3]
        ]
        raise question(
            "the records have no column asset", [("a column names it", "--column asset=HEADER"), *answers]
        )
    (tell if len(names) == 1 else assume)(
        f"{records.title} names no asset, so its records are taken to be those of {quoted(owners[0])}"
    )
    return owners[0]


def _as_in_fleet(roster: Roster, owner: str, names: pd.Series) -> pd.Series:
    """Spell each record's asset as the fleet does."""
    spellings = {}
    for name in names.unique():
        found = roster.find(name or owner)
        if len(found) > 1:
            raise ValueError(
                f"asset {quoted(name)} could be the fleet's {few(found)}; spell it as one of them"
            )
        spellings[name] = found[0] if found else name
    return names.map(spellings)
