"""What planned rows would cost, and what would be best for them, if other laws than their fits held."""

import math
from dataclasses import replace

import numpy as np

from ..._core.checks import Array
from ...policies.result import saving
from ..optimise.curves import curves_of
from ..rows import Rows
from .fits import Fits, RowLaws, laws_of
from .series_costs import series_costs

ENDLESS = 1e9  # Times the fitted scale.


class TrialLaws:
    """Rows that take the laws of their `assets` in `fits`, and are planned at `intervals`."""

    def __init__(self, rows: Rows, fits: Fits, assets: np.ndarray, intervals: Array, threads: int) -> None:
        self.rows, self.fits, self.assets, self.intervals = rows, fits, assets, intervals
        self.selection, self._threads = fits.samples.selection, threads

    def samples_of(self, rows: np.ndarray) -> np.ndarray:
        """Return the fits of rows with equally many modes, with the axes (row, mode)."""
        modes = len(self.fits.modes_of(self.assets[rows[0]]))
        return self.fits.starts[self.assets[rows], None] + np.arange(modes)

    def figures(
        self, rows: np.ndarray, laws: np.ndarray, parameters: Array, restoration: Array | None = None
    ) -> Array:
        """Return the best interval and the planned one's saving, under other laws for the rows' fits.

        The `laws` are places in DISTRIBUTIONS, and like the `parameters` run through each row's modes.
        Where running to failure costs without limit, the saving is all of it.
        """
        selection, fitted = self.selection, self.selection.scale[self.samples_of(rows).ravel()]
        widest, narrowest = np.array([law.plannable_shapes for law in selection.laws])[laws].T
        plannable = parameters.copy()
        if not selection.fixed_shape:
            plannable[0] = parameters[0].clip(np.minimum(widest, narrowest), np.maximum(widest, narrowest))
        plannable[1] = parameters[1].clip(fitted / ENDLESS, fitted * ENDLESS)
        laws = laws.reshape(rows.size, -1)
        best, _, cost, baseline = self.under_fits(
            rows, laws, plannable.reshape(-1, *laws.shape), self.intervals, restoration
        )
        is_too_wide = (plannable[0] == widest) & (parameters[0] != widest)
        savings = np.where(baseline == math.inf, 1.0, saving(cost, baseline))
        savings[is_too_wide.reshape(rows.size, -1).any(axis=1)] = -math.inf
        return np.array([best, np.where(self.intervals[rows] < math.inf, savings, 0.0)])

    def under_fits(
        self,
        rows: np.ndarray,
        laws: np.ndarray,
        parameters: Array,
        intervals: Array,
        restoration: Array | None = None,
    ) -> Array:
        """Return what `under` does, for `laws` and `parameters` that end in the axes (row, mode)."""
        modes, figures = laws.shape[1], np.full((4, rows.size), math.nan)
        if modes > 1:
            units = self.rows.scale[rows] / self.fits.laws.scale[self.assets[rows]]
            figures = series_costs(self.rows[rows], units, laws, parameters, intervals[rows])
        if (left := np.flatnonzero(np.isnan(figures).any(axis=0))).size:
            starts = modes * np.arange(left.size + 1)
            own = laws_of(starts, laws[left].ravel(), parameters[:, left].reshape(len(parameters), -1))
            figures[:, left] = self.under(
                rows[left], own, intervals, None if restoration is None else restoration[left]
            )
        return figures

    def under(
        self, rows: np.ndarray, laws: RowLaws, intervals: Array, restoration: Array | None = None
    ) -> tuple[Array, Array, Array, Array]:
        """Under other laws, return the best interval, and the costs of it, of `intervals` and of none."""
        trial = self.rows[rows]
        units = trial.scale / self.fits.laws.scale[self.assets[rows]]
        trial = replace(trial, **laws._replace(scale=laws.scale * units)._asdict())
        if trial.failure_free_time is not None:  # A fitted one, in the records' unit.
            trial = replace(trial, failure_free_time=trial.failure_free_time * units)
        if restoration is not None:
            trial = replace(trial, restoration=restoration)
        curves = curves_of(trial, self._threads)
        best = curves.optimum()
        given = curves.schedule_at(np.arange(rows.size), intervals[rows])
        return best.interval, trial.cost_rate(best), trial.cost_rate(given), curves.run_to_failure_cost_rate
