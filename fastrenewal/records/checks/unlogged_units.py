"""Whether a log holds only the units that had work, together with the lives that led up to it.

A life that begins at an entry is a fair sample, however the unit came into the log. A first life is not, if
the log has it only because it ended. The other units are then survivors that the fit lacks. They cannot join
it: nothing says when they were new, or that the log would have shown their work.
"""

from collections.abc import Iterator

import numpy as np

from ..._core.questions import Answer
from ..._core.rounding import figure
from .finding import Alternative, Finding
from .fitted_lives import FittedLives

_MOST_ENDED_LIVES = 2  # For each unit. With more, work is too common for many units to have had none.
_LEAST_MISSING = 0.25  # The failures that the law expects of the unlogged units, as a share of those seen.


def check(fitted: FittedLives) -> Iterator[Finding]:
    """Yield the samples whose fit would be much longer with the fleet's unlogged units in it."""
    if fitted.unlogged is None:
        return
    unlogged = fitted.unlogged[fitted.owners]
    for sample in np.flatnonzero((unlogged > 0) & (fitted.selection.causes == "")).tolist():
        if (ages := _ages_of_like_units(fitted, sample)) is None:
            continue
        hazards = fitted.selection.hazards(np.full(2, sample), np.array(ages))
        failures = fitted.selection.samples.failures[sample]
        if unlogged[sample] * (hazards[1] - hazards[0]) > _LEAST_MISSING * failures:
            yield _finding(fitted, sample, unlogged[sample], *ages)


def _ages_of_like_units(fitted: FittedLives, sample: int) -> tuple[float, float] | None:
    """Return from what age to what age the log typically watched a unit, if work is what put it there."""
    members = fitted.members(sample)
    lives = fitted.lives.frame.iloc[fitted.position[members]].assign(
        time=fitted.columns["time"][members] - fitted.first_ages[members],
        entry=fitted.columns["entry"][members] - fitted.first_ages[members],
    )
    units = lives.assign(has_ended=~lives.in_service).groupby("unit")[["time", "entry", "has_ended"]].sum()
    if not units.has_ended.all() or units.has_ended.mean() >= _MOST_ENDED_LIVES:
        return None
    assert fitted.lives.coverage
    first = lives[lives.since == 0]
    if "date" in fitted.lives.table:
        logged = fitted.lives.coverage.units
        first = first[first.unit.isin(logged.index[logged.is_installation])]
    if first.empty:
        return None
    from_new = units.loc[first.unit]
    return from_new.entry.median(), from_new.time.median()


def _finding(fitted: FittedLives, sample: int, unlogged: float, entry: float, age: float) -> Finding:
    survivors = {"time": age, "event": 0.0, "entry": entry, "count": unlogged, "last_working": np.nan}
    members = fitted.members(sample)
    columns = {name: np.append(each[members], survivors[name]) for name, each in fitted.columns.items()}
    unit = list(fitted.lives.units.values())[fitted.owners[sample]]
    label = f"with them as survivors of {figure(age)} {unit or ''}".rstrip()
    text = (
        f"the log has only units that had work, and the fit lacks the fleet's {unlogged:,.0f} others, "
        "so lives look too short and the plan replaces too early"
    )
    advice = "add each one's installation to the log, or in a log of readings its present reading as End"
    return Finding(sample, text, (Answer("they had no work", advice=advice),), (Alternative(label, columns),))
