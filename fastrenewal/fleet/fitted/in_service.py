"""Which lives of the records belong to units that are still in service."""

import math

import numpy as np

from ..._core.checks import Array
from ...records.lives import Lives

_NEAR_THE_INTERVAL = 0.02  # Relative.
_FEWEST_AT_THE_INTERVAL, _LEAST_SHARE_AT_THE_INTERVAL = 3, 0.2  # Of an asset's survivors.


def running_lives(lives: Lives, current_intervals: Array) -> tuple[np.ndarray, np.ndarray]:
    """Return the positions of the lives in service, and the owners of those only presumed to be.

    Unless the records say which of an asset's survivors still run, all are presumed to, but for those that
    were replaced: by the records' own word, or because they ended at the asset's current interval.
    """
    frame, owner = lives.frame, lives.frame.owner.to_numpy()
    survives = (lives.columns["event"] == 0) & (lives.columns["count"] > 0)
    survives &= ~np.isin(owner, list(lives.faults))
    is_running = survives & frame.in_service.to_numpy(bool)
    if lives.knows_who_is_in_service:
        return np.flatnonzero(is_running), owner[:0]
    is_presumed = survives & ~frame.replaced.to_numpy(bool) & ~np.isin(owner, owner[is_running])
    is_presumed &= ~_ended_at_the_interval(lives, is_presumed, current_intervals)
    return np.flatnonzero(is_running | is_presumed), np.unique(owner[is_presumed])


def owners_of_unknown_lives(lives: Lives, running: np.ndarray) -> np.ndarray:
    """Return the owner of each unit of a log that is not retired, but whose present life is not known."""
    if not lives.coverage:
        return np.empty(0, np.intp)
    units = lives.coverage.units
    has_life = units.index.isin(lives.frame.unit.to_numpy()[running])
    return units.owner[~units.is_retired & ~has_life].to_numpy()


def _ended_at_the_interval(lives: Lives, survives: np.ndarray, intervals: Array) -> np.ndarray:
    """Return a mask of the survivors that pile up at their owner's interval, as planned replacements do."""
    owner = lives.frame.owner.to_numpy() + 1
    ratios = lives.columns["time"] / np.append(math.nan, intervals)[owner]
    is_near = survives & (abs(ratios - 1) <= _NEAR_THE_INTERVAL)
    near, survivors = (
        np.bincount(owner, np.where(mask, lives.columns["count"], 0))[owner] for mask in (is_near, survives)
    )
    return is_near & (near >= np.maximum(_FEWEST_AT_THE_INTERVAL, _LEAST_SHARE_AT_THE_INTERVAL * survivors))
