"""Columns that follow from a life or from how it ended, and so go with it without explaining it."""

import numpy as np
import pandas as pd

from ..._core.checks import Array
from ...tables.evidence import Evidence
from ...tables.values.units import MONEY, TIME, header_unit

_TELLS_THE_STATUS = 0.6  # The share of the status's variance that the levels explain.
_RISES_WITH_LIFE = 0.9  # A rank correlation. A load, under which life falls, may come nearer to −1.
_FALLS_WITH_LIFE = -0.99
_BAND_GAP = 0.15  # As a share of a band's width, in the log of age.
_BINS = 10


def is_named_as_one(column: Evidence) -> bool:
    """Tell whether the header names a cause, a status or a date; or above numbers, a time, cost or count."""
    if column.says("mode", "status", "date", "failure"):
        return True
    is_amount = column.says("time", "vague_time", "reading", "not_a_life", "downtime", "cost", "count")
    has_its_unit = header_unit(column.header, TIME) or header_unit(column.header, MONEY)
    return bool(is_amount or has_its_unit) and column.numbers is not None


def levels_tell_status(codes: np.ndarray, is_blank: np.ndarray, failed: np.ndarray, count: Array) -> bool:
    """Tell whether levels all but say which lives failed, or are blank for all failures or all survivors."""
    if failed.all() or not failed.any():
        return False
    if is_blank[failed].all() or is_blank[~failed].all():
        return True
    level = pd.factorize(codes)[0]
    units, failures = np.bincount(level, count), np.bincount(level, count * failed)
    within = np.nansum(failures * (1 - failures / np.maximum(units, 1))) / max(units.sum() - units.size, 1)
    overall = failures.sum() * (1 - failures.sum() / units.sum()) / (units.sum() - 1)
    return bool(1 - within / overall > _TELLS_THE_STATUS)


def levels_are_age_bands(codes: np.ndarray, times: Array) -> bool:
    """Tell whether the levels cut the ages into ranges that follow one another with no gap to speak of."""
    logs = pd.Series(np.log(times[times > 0]))
    bands = logs.groupby(codes[times > 0]).agg(["min", "max"]).sort_values("min")
    gaps = bands["min"].to_numpy()[1:] - bands["max"].to_numpy()[:-1]
    if not gaps.size or gaps.min() < 0:
        return False
    return bool(np.median(gaps) < _BAND_GAP * (bands["max"] - bands["min"]).mean())


def numbers_follow(values: Array, times: Array, failed: np.ndarray, count: Array) -> bool:
    """Tell whether numbers only count the rows, restate the life, or say which lives failed."""
    is_blank = np.isnan(values)
    ranks = pd.DataFrame({"value": values, "time": times})[~is_blank].rank(pct=True)
    if not _FALLS_WITH_LIFE < ranks.corr().iloc[0, 1] < _RISES_WITH_LIFE:
        return True
    if (np.diff(values[~is_blank]) > 0).all() and (values[~is_blank] % 1 == 0).all():
        return True
    bins = np.zeros(values.size, int)
    bins[~is_blank] = np.ceil(ranks.value * min(_BINS, len(ranks) // 2 + 1))
    return levels_tell_status(bins, is_blank, failed, count)
