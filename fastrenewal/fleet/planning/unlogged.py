"""The units that a fleet counts and its log never names. They have had no work for as long as it was kept.

That time is the least that their age can be, and it is taken for their age. The log has a check on this:
the share of the units that failed while it ran, which the fitted law must explain.
"""

import math

import numpy as np
import pandas as pd
from scipy import special

from ..._core.checks import Array
from ..._core.notes import assume
from ..._core.rounding import figure
from ..fitted.fits import Fits
from ..inputs.checked import Fleet

_BEYOND_CHANCE = 1e-3
_FEWEST_FAILURES = 10  # To tell how often the older units fail.
_MUCH_MORE_OFTEN = 1.3
_GREATEST_HAZARD = 1e4  # Cumulative. A unit that has come so far fails at once, however much older it is.
_STEP = 1.01  # Of an age, over which a rate of failure is taken.
_MOST_WARNED = 5  # Assets.


def unlogged_ages(fleet: Fleet, fits: Fits, wanted: np.ndarray) -> pd.DataFrame:
    """Return the fields of `Ages` for the unlogged units of some valid rows, and say what is assumed."""
    row = wanted[fits.census.unlogged[fleet.places[wanted]] > 0]
    places, age, span = fleet.places[row], np.empty(0), np.empty(0)
    if row.size:
        span = _spans(fits)[fits.owners[fits.asset[places]]] * fleet.from_records()[row]
        age = _lowered_to_the_law(fleet, row, span)
        _warn(fleet, fits, row, span)
    has_calendar = fleet.rows.where_policy(lambda policy: policy.renews and policy.keeps_calendar)[row]
    times = {"age": age, "virtual_age": age, "since_planned": np.where(has_calendar, span, math.nan)}
    return pd.DataFrame({"row": row, "life": -1, "units": fits.census.unlogged[places], **times})


def _spans(fits: Fits) -> Array:
    """Return how long the log has watched each owner: its days, or the most that any unit ran on a meter."""
    lives = fits.lives
    assert lives.coverage
    if "date" in lives.table:
        return np.full(len(lives.units), lives.coverage.days)
    watched = lives.frame.groupby(["owner", "unit"]).time.sum().groupby("owner").max()
    return watched.reindex(range(len(lives.units))).to_numpy(float)


@np.errstate(all="ignore")
def _hazards(fleet: Fleet, row: np.ndarray, ages: Array) -> Array:
    rows = fleet.rows[row]
    return rows.of_each_law(lambda life, at: life.cumulative_hazard(ages[at] / rows.scale[at]))


def _lowered_to_the_law(fleet: Fleet, row: np.ndarray, ages: Array) -> Array:
    """Lower the ages at which a law leaves no survivor to forecast."""
    renews = fleet.rows.where_policy(lambda policy: policy.renews)[row]
    while (is_beyond := renews & ~(_hazards(fleet, row, ages) <= _GREATEST_HAZARD) & (ages > 0)).any():
        ages = np.where(is_beyond, ages / _STEP, ages)
    return ages


def _warn(fleet: Fleet, fits: Fits, row: np.ndarray, span: Array) -> None:
    """State the assumption for each asset, with the figures of its first row."""
    census, places = fits.census, fleet.places[row]
    assets, first = np.unique(census.owner[places], return_index=True)
    for owner, at in zip(assets[:_MOST_WARNED], first, strict=False):
        own = places[census.owner[places] == owner]
        unlogged, unit = census.unlogged[own].sum(), fits.units.at(places[at])
        length = f"{figure(span[at] / fleet.from_records()[row[at]])} {unit or ''}".rstrip()
        assume(
            f"{fits.table.title}: there is no entry for {unlogged:,.0f} of the units of "
            f"{census.asset_names(own)}, so they are taken to have gone the log's whole {length} without "
            "work, and to be that old"
            f"{_check_against_the_law(fleet, fits, row[at], span[at], unlogged)}. "
            "If the log covers only part of the fleet, or you know their age, give them a row of their own "
            "with a current_age"
        )
    if (rest := assets.size - _MOST_WARNED) > 0:
        assume(f"{rest:,} more of the assets have units that are taken to be older than {fits.table.title}")


def _check_against_the_law(fleet: Fleet, fits: Fits, row: int, span: float, unlogged: float) -> str:
    """Say how the forecast errs if far more or far fewer of the units failed than the law expects."""
    assert fits.lives.coverage
    units = fits.lives.coverage.units
    units = units[units.owner == fits.census.owner[fleet.places[row]]]
    so_far, soon, later = _hazards(fleet, np.full(3, row), span * np.array([1, _STEP, 2]))
    # Under a falling rate of failure, old units are the likeliest to have no work.
    chance_of_no_failure = math.exp(-np.fmin(so_far, later - so_far))
    if special.betainc(unlogged, len(units) + 1, chance_of_no_failure) < _BEYOND_CHANCE:
        share = unlogged / (unlogged + len(units))
        lasting = f"only {chance_of_no_failure:.0%}" if chance_of_no_failure >= 0.01 else "hardly any"
        return (
            f". By the fitted law {lasting} of the units would last so long, not {share:.0%}: "
            "either lives are longer than fitted and the plan replaces too early, or the log is not whole, "
            "and either way the forecast has too many failures or overdue units"
        )
    older = units[~units.is_installation]
    failures = older.is_failure.sum()
    # A unit leaves the older ones at its first entry, which on average is halfway through the log.
    seen_rate = failures / (span * (unlogged + len(older) / 2))
    fitted_rate = (soon - so_far) / (span * (_STEP - 1))
    if failures < _FEWEST_FAILURES or not seen_rate > _MUCH_MORE_OFTEN * fitted_rate:
        return ""
    how = f"{seen_rate / fitted_rate:,.1f} times as often as" if fitted_rate > 0 else "sooner than"
    return (
        f". They are probably older: units like them failed {how} the law gives at that age, "
        "so the forecast has too few failures, and their work falls due too late"
    )
