"""Entries that lack a unit, a date or a known kind of work, and the lives that they make unknowable.

An entry of unknown work spoils the two lives beside it. So does an undated one if the log is in date order;
otherwise it spoils all the lives of its unit. An entry that no unit can be found for is only left out.
"""

import numpy as np
import pandas as pd

from ..._core.notes import assume
from ..._core.questions import Offer
from ..._core.quoting import few, quoted
from ...tables import Table
from ...tables.evidence import all_taken, taken
from ..rules.log_units import IDS
from ..sources.rows import named_rows

_EVER = np.finfo(float).max
_IN_ORDER = 0.95  # The share of steps from row to row that must go one way for a log to count as sorted.
_MOST_UNDATED = 0.5


def are_bad(log: pd.DataFrame) -> pd.Series:
    """Return a mask of the entries that cannot be used."""
    return (log.unit < 0) | ~np.isfinite(log.time) | log.event.isna()


def without_unknowable(lives: pd.DataFrame, log: pd.DataFrame, table: Table) -> pd.DataFrame:
    """Leave out the lives, sorted by unit and time, within which a bad entry of the `log` may fall."""
    is_nameless = log.unit < 0
    is_undated = ~is_nameless & ~np.isfinite(log.time)
    is_unclear = ~is_nameless & ~is_undated & log.event.isna()
    if is_unclear.any():
        entries, work = log[is_unclear], taken(table, "event" if "event" in table else "censored")
        words = [work.values[code] for code in pd.unique(work.codes[entries.row])]
        spans = entries.assign(earliest=entries.time, latest=entries.time)
        offers = [Offer("it replaced nothing", {"no_replacement": words[:1]})] if words[0] else []
        cause = f"the work is not known ({quoted(work.header)} is {few(words)})"
        lives = _without(lives, spans, table, cause, *offers)
    if is_undated.any():
        header = quoted(table.headers["date" if "date" in table else "time"])
        if is_undated.mean() > _MOST_UNDATED:
            raise ValueError(f"{header} cannot be read in {named_rows(table, log.row[is_undated])}")
        cause = f"{header} is blank, unreadable or a placeholder"
        lives = _without(lives, _between_neighbours(log[~is_nameless], is_undated), table, cause)
    if is_nameless.any():
        spans = _with_possible_units(log, table)
        if len(spans):
            lives = _without(lives, spans, table, "a blank cell leaves the unit in doubt")
        if (lost := np.setdiff1d(log.row[is_nameless], spans.row)).size:
            assume(
                f"{table.title}: left out {named_rows(table, lost)}, where a blank cell hides the unit; "
                "until it is filled in, two lives of that unit count as one"
            )
    return lives


def _without(
    lives: pd.DataFrame, spans: pd.DataFrame, table: Table, cause: str, *offers: Offer
) -> pd.DataFrame:
    """Leave out the lives that overlap a span of their unit, from ``earliest`` to ``latest``, and say so."""

    def key(frame: pd.DataFrame, time: str) -> np.ndarray:  # Complex numbers sort as pairs do.
        return frame.unit.to_numpy() + 1j * frame[time].to_numpy()

    firsts = np.searchsorted(key(lives, "end"), key(spans, "earliest"), side="right")
    stops = np.maximum(np.searchsorted(key(lives, "start"), key(spans, "latest")), firsts)
    size = len(lives) + 1
    is_spoilt = (np.bincount(firsts, minlength=size) - np.bincount(stops, minlength=size)).cumsum()[:-1] > 0
    left_out = f"{table.title}: left out {named_rows(table, spans.row.to_numpy())}, where {cause}"
    if is_spoilt.any():
        left_out += ", and the lives that such an entry may end or begin"
    assume(left_out, *offers)
    return lives[~is_spoilt]


def _between_neighbours(log: pd.DataFrame, is_undated: pd.Series) -> pd.DataFrame:
    """Place an undated entry between its unit's rows above and below, if those are in order; or anywhere."""
    times = log.time.where(np.isfinite(log.time))
    steps = np.sign(times.dropna().groupby(log.unit).diff())
    direction = -1 if steps.sum() < 0 else 1
    goes_back = steps == -direction
    is_sorted = goes_back.sum() <= (1 - _IN_ORDER) * steps.count()
    is_placed = ~log.unit.isin(log.unit[goes_back.index[goes_back]]) & is_sorted
    before, after = (times.groupby(log.unit).ffill(), times.groupby(log.unit).bfill())[::direction]
    # A unit's only installation comes before all its other entries.
    is_first = log.opening & (log.opening.groupby(log.unit).transform("sum") == 1)
    earliest = before.where(is_placed & ~is_first).fillna(-_EVER)
    latest = after.where(is_placed).mask(is_first, times.groupby(log.unit).transform("min")).fillna(_EVER)
    return log.assign(earliest=earliest, latest=latest)[is_undated[log.index]]


def _with_possible_units(log: pd.DataFrame, table: Table) -> pd.DataFrame:
    """Pair each entry of no known unit with the units that it may belong to, where those are few.

    They are the units with its id; or, in a log that is sorted by unit, those of the rows above and below.
    """
    is_nameless, units = log.unit < 0, log.unit.where(log.unit >= 0)
    nameless, pairs = log[is_nameless].drop(columns="unit"), []
    if ids := all_taken(table, *IDS)[:1]:
        owners = log[~is_nameless].drop_duplicates("unit")
        owners = pd.DataFrame({"unit": owners.unit, "id": ids[0].codes[owners.row]})
        pairs.append(nameless.assign(id=ids[0].codes[nameless.row]).merge(owners, on="id"))
    if (units.dropna().diff().dropna() >= 0).all():
        pairs += [nameless.assign(unit=each[is_nameless]) for each in (units.ffill(), units.bfill())]
    spans = pd.concat(pairs or [log[:0]]).dropna(subset="unit")
    return spans.assign(earliest=spans.time.fillna(-_EVER), latest=spans.time.fillna(_EVER))
