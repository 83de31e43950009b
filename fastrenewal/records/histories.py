"""How long each machine of a log had run since it was last new, when each of its lives began."""

import numpy as np
import pandas as pd

from .._core.checks import Array
from ..fitting.virtual_ages import Gaps
from .lives import Lives


class Histories:
    """The fitted lives of a log in the `order` of sample, unit and time, and as `gaps` in that order.

    A planned replacement or an installation makes a machine new, and so, for want of anything better, does
    its first entry. Time for which lives were left out counts as age.

    Attributes
    ----------
    follows_a_hole
        For each gap, whether lives before it were left out since the machine was last known to be new.
    """

    def __init__(
        self,
        lives: Lives,
        sample: np.ndarray,
        position: np.ndarray,
        columns: dict[str, Array],
        kijima: np.ndarray,
    ) -> None:
        frame = lives.frame
        unit, start = frame.unit.to_numpy()[position], frame.start.to_numpy()[position]
        self.order = np.lexsort((start, unit, sample))
        sample, unit, start, position = (each[self.order] for each in (sample, unit, start, position))
        end, since, start_row = (frame[name].to_numpy()[position] for name in ("end", "since", "start_row"))
        time, failed = lives.columns["time"][position], lives.columns["event"][position] == 1

        is_first = (np.diff(unit, prepend=-1) != 0) | (np.diff(sample, prepend=-1) != 0)
        is_next = ~is_first & (start_row == np.roll(frame.index.to_numpy()[position], 1))
        unseen = np.where(is_first, since, np.where(is_next, 0.0, start - np.roll(end, 1)))
        is_new = is_first | ~np.roll(failed, 1)
        self.follows_a_hole = unseen > 0
        # The lives may be in another unit of time than the dates or readings.
        to_time = np.bincount(sample, time) / np.maximum(np.bincount(sample, end - start), 1e-300)
        steps = np.where(is_new, 0.0, np.roll(time, 1)) + unseen * to_time[sample]
        own = {name: columns[name][self.order] for name in ("time", "event", "entry", "count")}
        starts = sample.searchsorted(np.arange(kijima.size + 1))
        self.gaps = Gaps(starts, kijima, own, _running_totals(steps, is_new), is_new)

    def in_fitted_order(self, of_gaps: Array) -> Array:
        """Return a figure of each gap in the order of the fitted lives."""
        values = np.empty(of_gaps.size)
        values[self.order] = of_gaps
        return values


def _running_totals(steps: Array, is_restart: np.ndarray) -> Array:
    return pd.Series(steps).groupby(is_restart.cumsum()).cumsum().to_numpy()
