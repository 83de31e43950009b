"""The lives that go into each fit: an asset's own, or all of them once for each of its failure modes."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from .._core.checks import Array
from .._core.quoting import quoted
from .lives import Lives

_MOST_MODES = 50


class GroupedLives(NamedTuple):
    """Lives sorted into samples.

    Attributes
    ----------
    owners, modes
        Whose records each sample holds, in rising order, and which mode counts as a failure in it.
    sample, position, columns
        For each life in a sample: that sample, its position in ``lives.frame``, and its figures.
    """

    owners: np.ndarray
    modes: np.ndarray
    sample: np.ndarray
    position: np.ndarray
    columns: dict[str, Array]


def group_by_asset(lives: Lives, wanted: np.ndarray) -> GroupedLives:
    """Make a sample of each `wanted` owner's lives."""
    position = _positions(lives, wanted)
    sample_of_owner = wanted.searchsorted(np.arange(len(lives.units)))
    sample = sample_of_owner[lives.frame.owner.to_numpy()[position]]
    columns = {name: each[position] for name, each in lives.columns.items()}
    return GroupedLives(wanted, np.full(wanted.size, "", object), sample, position, columns)


def group_by_mode(lives: Lives, wanted: np.ndarray) -> GroupedLives:
    """Repeat each life for every mode of its asset. Under another mode, a failure is a survivor."""
    own = pd.DataFrame({"owner": lives.frame.owner.to_numpy(), "own_mode": lives.mode_of_each()})
    own = own.iloc[_positions(lives, wanted)].reset_index(names="position")
    modes = own.loc[own.own_mode != "", ["owner", "own_mode"]].drop_duplicates()
    if (most := modes.owner.value_counts().max()) > _MOST_MODES:
        raise ValueError(
            f"column {quoted(lives.modes[0].header)} must name at most {_MOST_MODES} failure "
            f"modes of an asset, got {most:,}"
        )
    unfailed = pd.DataFrame({"owner": np.setdiff1d(wanted, modes.owner), "mode": ""})
    samples = pd.concat([modes.rename(columns={"own_mode": "mode"}), unfailed])
    samples = samples.sort_values("owner", kind="stable").assign(sample=np.arange(len(samples)))
    pairs = own.merge(samples, on="owner")
    position = pairs.position.to_numpy()

    columns = {name: each[position] for name, each in lives.columns.items()}
    is_other = (columns["event"] == 1) & (pairs.own_mode != pairs["mode"]).to_numpy(bool)
    last_seen = np.fmin(np.maximum(columns["last_working"], columns["entry"]), columns["time"])
    columns["time"] = np.where(is_other, last_seen, columns["time"])
    columns["event"] = columns["event"] * ~is_other
    owners = samples.owner.to_numpy(np.intp)
    return GroupedLives(
        owners, samples["mode"].to_numpy(object), pairs["sample"].to_numpy(), position, columns
    )


def _positions(lives: Lives, wanted: np.ndarray) -> np.ndarray:
    """Return where the lives of the wanted owners are. An owner with a bad record has none."""
    return np.flatnonzero(np.isin(lives.frame.owner.to_numpy(), np.setdiff1d(wanted, list(lives.faults))))
