"""The ages that a fleet's units have today: from the table, or from the survivors in the records."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from ..._core.checks import Array
from ..._core.notes import assume, tell
from ..fitted.fits import Fits
from ..inputs.assets import Assets


class Ages(NamedTuple):
    """So many units of each age in each valid row, by rising row. A row of unknown age has none."""

    row: np.ndarray
    age: Array
    units: Array


def known_ages(assets: Assets, guess: bool = False) -> Ages:
    """Return the known ages. With `guess`, a survivor is in service unless it was surely replaced."""
    rows = assets.rows
    own = np.full(len(rows), np.nan) if rows.current_age is None else rows.current_age
    given = np.flatnonzero(own >= 0)
    ages = Ages(given, own[given], rows.count[given])
    if not assets.fits:
        return ages
    found = _of_survivors(
        assets, assets.fits, np.flatnonzero(assets.fits.recorded[assets.valid] & np.isnan(own)), guess
    )
    order = np.argsort(np.append(ages.row, found.row), kind="stable")
    return Ages(*(np.append(*pair)[order] for pair in zip(ages, found, strict=True)))


def all_ages(assets: Assets) -> Ages:
    """Return the ages of all the units, taking those of unknown age to be new."""
    known = known_ages(assets, guess=True)
    if not (new := np.setdiff1d(np.arange(len(assets.rows)), known.row)).size:
        return known
    rest = f"{new.size:,} of the rows have" if known.row.size else "no row has"
    assume(
        f"{rest} {'no ' * bool(known.row.size)}current_age or survivors in the records, "
        "so the forecast starts from new units there"
    )
    return Ages(
        np.append(known.row, new),
        np.append(known.age, np.zeros(new.size)),
        np.append(known.units, assets.rows.count[new]),
    )


def _of_survivors(assets: Assets, fits: Fits, wanted: np.ndarray, guess: bool) -> Ages:
    lives, title = fits.lives.frame, fits.table.title
    is_running = lives.in_service & (lives.event == 0)
    if guess and fits.table.options.get("layout") not in ("log", "dates"):
        unsure = (
            (lives.event == 0)
            & ~lives.replaced
            & ~is_running.groupby(lives.owner.to_numpy()).transform("any").to_numpy()
        )
        if unsure.any() and wanted.size:
            assume(
                f"{title}: its survivors are taken to be in service today, at those ages; "
                "a column current_age says otherwise"
            )
        is_running = is_running | unsure.to_numpy()
    running = (
        lives[is_running.to_numpy() & (lives["count"] > 0).to_numpy()]
        .groupby(["owner", "time"])["count"]
        .sum()
        .reset_index()
    )
    asset = fits.asset[assets.valid][wanted]
    pairs = pd.DataFrame(
        {
            "row": wanted,
            "owner": fits.owners[asset],
            "unit": assets.rows.scale[wanted] / fits.laws.scale[asset],
        }
    ).merge(running, on="owner")
    pairs = pairs.sort_values(["row", "time"])
    row, units = pairs.row.to_numpy(np.intp), pairs["count"].to_numpy(float)
    if row.size:
        tell(
            f"{title}: today's ages are those of its "
            f"{running['count'][running.owner.isin(pairs.owner)].sum():,.0f} units in service"
        )
    if "count" in assets.table:
        by_row, counts = pairs.groupby("row")["count"], assets.rows.count[row]
        totals, so_far = by_row.transform("sum").to_numpy(), by_row.cumsum().to_numpy()
        if (totals != counts).any():
            at = (totals != counts).argmax()
            assume(
                f"a row has a count of {counts[at]:,.0f}, but {totals[at]:,.0f} survivors in {title}; "
                "such a row's units are spread over their ages"
            )
        units = np.round(so_far * counts / totals) - np.round((so_far - units) * counts / totals)
    elif pairs.drop_duplicates("row").owner.duplicated().any():
        assume(
            f"several rows have the same asset and no count, so each is given all its survivors in {title}"
        )
    return Ages(row[units > 0], (pairs.time * pairs.unit).to_numpy(float)[units > 0], units[units > 0])
