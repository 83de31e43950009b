"""Lives that began before failures were recorded, and so are watched only from some age."""

import numpy as np
import pandas as pd
from scipy import special

from .._core.notes import assume, tell
from .._core.questions import Question
from .._core.spelling import option
from ..fitting.samples import Samples
from ..fitting.selection import Selection
from ..tables import Table
from ..tables.values.dates import as_of_day
from .layouts.layout import Layout

_BEYOND_CHANCE = 4.6  # A fall in log-likelihood that chance gives to under one log in a hundred.


def entering_late(lives: pd.DataFrame, table: Table, layout: Layout) -> pd.DataFrame:
    """Let each life enter at its age on the day ``watched_from``, and leave out those that had ended."""
    if (given := table.options.get("watched_from")) is None:
        return lives
    name, order = option("watched_from"), table.options.get("date_order")
    if not layout.is_dated(table):
        raise ValueError(
            f"{name} applies only to records with dates; in others, a column entry gives the age from which "
            "each unit was watched"
        )
    if "entry" in table:
        raise ValueError(f"{name} and the column entry both say from when units were watched; keep one")
    try:
        day = as_of_day(given, order)
    except Question:
        raise
    except ValueError:
        raise ValueError(f"{name} must be a date such as 2024-01-31, got {given!r}") from None
    entry = np.fmax(day - lives.start.to_numpy(), 0.0)
    has_ended = (entry > 0) & lives.time.between(0, entry).to_numpy()
    if has_ended.all():
        raise ValueError(f"every life had ended by {option('watched_from', given)}")
    late = np.count_nonzero(entry[~has_ended])
    tell(
        f"{table.title}: left out {has_ended.sum():,} lives that had ended by {name}; "
        f"{late:,} enter at the age that they then had",
        key=True,
    )
    lives = lives.assign(entry=entry)[~has_ended]
    return _with_credible_ages(lives, table.title) if late and layout.lists_work else lives


def _with_credible_ages(lives: pd.DataFrame, title: str) -> pd.DataFrame:
    """A machine in a log may have had a new part without an entry, and its age is then unknown."""
    is_late, name = lives.entry.to_numpy() > 0, option("watched_from")
    is_unknown = is_late & _belies_ages(lives)[lives.asset.cat.codes]
    if is_unknown.any():
        assume(
            f"{title}: left out the {is_unknown.sum():,} lives that were running at {name}; the later lives "
            "belie their ages, so parts seem to have been replaced without an entry before it"
        )
    if kept := np.count_nonzero(is_late & ~is_unknown):
        assume(
            f"{title}: the ages of {kept:,} units at {name} are counted from their last entries before "
            "it; if failed parts were replaced since then without an entry, those ages are too high and "
            "lives look longer, so delete the entries before that date"
        )
    return lives[~is_unknown]


@np.errstate(all="ignore")
def _belies_ages(lives: pd.DataFrame) -> np.ndarray:
    """Say for each asset whether the lives that entered late drag its fit from what the others allow."""
    size, lives = len(lives.asset.cat.categories), lives[(lives.time > lives.entry) & lives.event.notna()]
    later = lives[lives.entry == 0]

    def weibull(part: pd.DataFrame) -> Selection:
        columns = {
            name: part[name].to_numpy(float) for name in ("time", "event", "entry", "count", "last_working")
        }
        return Selection(Samples.of(part.asset.cat.codes.to_numpy(np.intp), size, columns), "weibull", None)

    of_all, owner, ages = weibull(lives), later.asset.cat.codes.to_numpy(np.intp), later.time.to_numpy()
    hazards = of_all.hazards(owner, ages)
    terms = special.xlogy(later.event, of_all.shape[owner] * hazards / ages) - hazards
    return weibull(later).log_likelihood - np.bincount(owner, terms * later["count"], size) > _BEYOND_CHANCE
