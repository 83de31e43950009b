"""Confidence limits on a plan's interval and its saving, and rival laws that advise otherwise.

The limits of a figure are its extremes on the edge of the fit's confidence region.
"""

import math
from dataclasses import replace

import numpy as np

import fastrenewal_kernels as kernels

from ..._core.checks import Array
from ..._core.grouping import split_by
from ..._core.progress import progress
from ..._core.rounding import figure, percent
from ..._core.spelling import option
from ...fitting.cautions import AS_GOOD, FAR_BETTER
from ...fitting.estimates import ANGLE, EDGE_POINTS, drop_of
from ...lifetimes.named import CANDIDATES
from ...policies.result import extra_cost, saving
from ..optimise.curves import curves_of
from ..rows import Rows
from .across_restorations import least_figures
from .fits import CONFIDENCE, Fits, RowLaws, laws_of
from .series_costs import series_costs

_ROWS_AT_ONCE = 2000
_TRIALS_AT_ONCE = 1000
_ENDLESS = 1e9  # Times the fitted scale.
_CLIMBS = 2
_STEP = 0.01  # Of a coordinate, for a slope.
_RADIUS = math.sqrt(2 * drop_of(CONFIDENCE))
_FIGURE, _SIGN = np.array([[0, 0, 1, 1], [1, -1, 1, -1]])  # Each limit is the least of a figure times a sign.
_SHARP = 2e-3  # A second difference above this share of the value is too much for a parabola.
_ZOOM = np.arange(-2, 3) / 3  # Trial angles, in steps around the best so far.
_ZOOMS = 4


class ConfidenceRegions:
    """Rows that take the laws of their `assets` in `fits`, and are planned at `intervals`."""

    def __init__(self, rows: Rows, fits: Fits, assets: np.ndarray, intervals: Array, threads: int) -> None:
        self._rows, self._fits, self._assets, self._intervals = rows, fits, assets, intervals
        self._selection, self._threads = fits.samples.selection, threads

    def limits(self) -> Array:
        """Return the least and the greatest interval of each row, and then the same of its saving."""
        found = np.empty((4, len(self._rows)))
        coordinates = np.diff(self._fits.starts)[self._assets] * len(self._selection.parameters)
        is_sliced = self._fits.fits_restoration[self._assets]
        plain = np.flatnonzero((coordinates == 2) & ~is_sliced)
        spherical = np.flatnonzero((coordinates > 2) & ~is_sliced)
        at_once = 1 + _ROWS_AT_ONCE // (1 + len(self._rows.intervals) // 4)
        with progress("Finding confidence limits", len(self._rows)) as advance:
            for chunk in kernels.threads.chunks(plain.size, at_once):
                found[:, plain[chunk]] = self._around_edges(plain[chunk])
                advance(plain[chunk].size)
            for alike in split_by(coordinates[spherical]):
                at_once = 1 + _TRIALS_AT_ONCE // (len(_SIGN) * coordinates[spherical[alike[0]]])
                for chunk in kernels.threads.chunks(alike.size, at_once):
                    rows = spherical[alike[chunk]]
                    found[:, rows] = self._by_climbing(rows)
                    advance(rows.size)
            for row in np.flatnonzero(is_sliced).tolist():
                found[:, row] = self._across_restorations(row)
                advance(1)
        found[1, found[1] > 1e-3 * _ENDLESS * self._rows.scale] = math.inf
        found[2:, found[2] == 1] = math.nan  # Throughout the region, running to failure costs without limit.
        return found

    def rivals(self, own_intervals: Array, tolerance: float) -> np.ndarray:
        """Name the law, of those that fit as well or better, under which each row's optimum loses most.

        A rival keeps the row's restoration, even one that was fitted.
        """
        selection, starts = self._selection, self._fits.starts
        own_aic = selection.aic - 2 * self._fits.samples.fits_restoration  # Neither side counts that.
        notes, worst = np.full(len(self._rows), "", object), np.full(len(self._rows), tolerance)
        settled = self._with_a_better_law()
        for law in () if selection.fixed_shape else CANDIDATES:
            rival, place = selection.fits_of(law), selection.laws.index(law)
            gains = own_aic - rival.aic
            is_rival = (gains >= -AS_GOOD) & (selection.chosen != place)
            is_rival[settled] = False
            gain_of_row = np.add.reduceat(np.where(is_rival, gains, 0.0), starts[:-1])[self._assets]
            parameters = selection.parameters.copy()
            parameters[0, is_rival] = rival.shape[is_rival].clip(*sorted(law.plannable_shapes))
            parameters[1, is_rival] = rival.scale[is_rival]
            chosen = np.where(is_rival, place, selection.chosen)
            rows = np.flatnonzero(np.logical_or.reduceat(is_rival, starts[:-1])[self._assets])
            figures = np.empty((4, rows.size))
            for alike in split_by(np.diff(starts)[self._assets[rows]]):
                samples = self._samples_of(rows[alike])
                figures[:, alike] = self._under_fits(
                    rows[alike], chosen[samples], parameters[:, samples], own_intervals
                )
            best, least, cost, _ = figures
            loss = extra_cost(cost, least)
            for at in np.flatnonzero((loss > worst[rows]) & (least > 0)).tolist():
                row = rows[at]
                notes[row] = _advice(law.name, gain_of_row[row], best[at] / own_intervals[row], loss[at])
                worst[row] = loss[at]
        return notes

    def _with_a_better_law(self) -> list[int]:
        """Return the samples of which a finding already says that another law fits far better."""
        return [
            sample
            for sample, findings in self._fits.samples.findings.items()
            if any(each.distribution for found in findings for each in found.finding.alternatives)
        ]

    def _around_edges(self, rows: np.ndarray) -> Array:
        samples = self._fits.starts[self._assets[rows]]
        numbers, of_row = np.unique(samples, return_inverse=True)
        edges = np.empty((2, numbers.size, EDGE_POINTS))
        for at, fits in self._selection.by_law(numbers):
            edges[:, at] = fits.edge(numbers[at], CONFIDENCE)
        parameters = edges[:, of_row].reshape(2, -1)
        figures = self._figures(rows.repeat(EDGE_POINTS), samples.repeat(EDGE_POINTS), parameters)
        curves = figures.reshape(2, rows.size, EDGE_POINTS)[_FIGURE] * _SIGN[:, None, None]
        least, place, is_sharp = _lowest(curves)
        limit, row = np.nonzero(is_sharp & np.isfinite(least) & (edges[0].std(axis=1) > 1e-12)[of_row])
        if row.size:
            angles = place[limit, row] * ANGLE
            least[limit, row] = self._by_zooming(rows[row], samples[row], limit, angles)
        return least * _SIGN[:, None]

    def _by_zooming(self, rows: np.ndarray, samples: np.ndarray, limit: np.ndarray, angles: Array) -> Array:
        """Close in on extremes that are too sharp for a parabola, as at the tip of a long region."""
        rows, samples = rows.repeat(_ZOOM.size), samples.repeat(_ZOOM.size)
        step = ANGLE
        moved, each = np.empty((2, rows.size)), np.arange(limit.size)
        for _ in range(_ZOOMS):
            trials = angles[:, None] + step * _ZOOM
            points = _RADIUS * np.array([np.cos(trials.ravel()), np.sin(trials.ravel())])
            for at, fits in self._selection.by_law(samples):
                moved[:, at] = fits.displaced(samples[at], points[:, at])
            figures = self._figures(rows, samples, moved).reshape(2, *trials.shape)
            values = np.fmin(figures[_FIGURE[limit], each] * _SIGN[limit, None], math.inf)
            angles, step = trials[each, values.argmin(axis=1)], step / 3
        return values.min(axis=1)

    def _across_restorations(self, row: int) -> Array:
        sample, slices = self._fits.starts[self._assets[row]], self._fits.samples.slices(CONFIDENCE)
        assert slices

        def signed_figures(parameters: Array, restoration: Array) -> Array:
            rows, samples = np.full(restoration.size, row), np.full(restoration.size, sample)
            return self._figures(rows, samples, parameters, restoration)[_FIGURE] * _SIGN[:, None]

        return least_figures(slices, sample, signed_figures) * _SIGN

    def _by_climbing(self, rows: np.ndarray) -> Array:
        """With more than two parameters the edge is a sphere, and at an extreme the slope points outwards.

        The rows have equally many modes. Figures have the axes (figure or limit, row, point).
        """
        samples = self._samples_of(rows)
        axes = np.eye(len(self._selection.parameters) * samples.shape[1])
        poles = np.tile(_RADIUS * np.vstack([axes, -axes]), (rows.size, 1, 1))
        seen = [self._displaced(rows, samples, poles)]
        ahead, behind = np.split(_smooth(seen[0]), 2, axis=2)
        slopes, signs = (ahead - behind)[_FIGURE], _SIGN[:, None, None]
        for climb in range(_CLIMBS + 1):
            directions = np.nan_to_num(-signs * slopes / np.linalg.norm(slopes, axis=2, keepdims=True))
            points = _RADIUS * directions.swapaxes(0, 1)
            seen.append(self._displaced(rows, samples, points))
            if climb < _CLIMBS:
                beside = (points[:, :, None] + _STEP * axes).reshape(rows.size, -1, len(axes))
                figures = _smooth(self._displaced(rows, samples, beside)).reshape(2, *points.shape)
                slopes = (figures - _smooth(seen[-1])[..., None])[_FIGURE, :, range(len(_SIGN))]
        return np.fmin.reduce(np.concatenate(seen, axis=2)[_FIGURE] * signs, axis=2) * _SIGN[:, None]

    def _samples_of(self, rows: np.ndarray) -> np.ndarray:
        """Return the fits of rows with equally many modes, with the axes (row, mode)."""
        modes = len(self._fits.modes_of(self._assets[rows[0]]))
        return self._fits.starts[self._assets[rows], None] + np.arange(modes)

    def _displaced(self, rows: np.ndarray, samples: np.ndarray, points: Array) -> Array:
        """Return the figures at each row's points, which have the coordinates of each of its fits in turn."""
        count = points.shape[1]
        samples = samples.repeat(count, axis=0).ravel()
        moves = points.reshape(samples.size, -1).T
        moved = np.empty(moves.shape)
        for at, fits in self._selection.by_law(samples):
            moved[:, at] = fits.displaced(samples[at], moves[:, at])
        return self._figures(rows.repeat(count), samples, moved).reshape(2, rows.size, count)

    def _figures(
        self, rows: np.ndarray, samples: np.ndarray, parameters: Array, restoration: Array | None = None
    ) -> Array:
        """Return the best interval and the planned one's saving, with other parameters for the samples.

        Where running to failure costs without limit, the saving is all of it.
        """
        selection, fitted = self._selection, self._selection.scale[samples]
        widest, narrowest = selection.trait("plannable_shapes")[samples].T
        plannable = parameters.copy()
        if not selection.fixed_shape:
            plannable[0] = parameters[0].clip(np.minimum(widest, narrowest), np.maximum(widest, narrowest))
        plannable[1] = parameters[1].clip(fitted / _ENDLESS, fitted * _ENDLESS)
        laws = selection.chosen[samples].reshape(rows.size, -1)
        best, _, cost, baseline = self._under_fits(
            rows, laws, plannable.reshape(-1, *laws.shape), self._intervals, restoration
        )
        is_too_wide = (plannable[0] == widest) & (parameters[0] != widest)
        savings = np.where(baseline == math.inf, 1.0, saving(cost, baseline))
        savings[is_too_wide.reshape(rows.size, -1).any(axis=1)] = -math.inf
        return np.array([best, np.where(self._intervals[rows] < math.inf, savings, 0.0)])

    def _under_fits(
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
            units = self._rows.scale[rows] / self._fits.laws.scale[self._assets[rows]]
            figures = series_costs(self._rows[rows], units, laws, parameters, intervals[rows])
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
        trial = self._rows[rows]
        units = trial.scale / self._fits.laws.scale[self._assets[rows]]
        trial = replace(trial, **laws._replace(scale=laws.scale * units)._asdict())
        if restoration is not None:
            trial = replace(trial, restoration=restoration)
        curves = curves_of(trial, self._threads)
        best = curves.optimum()
        given = curves.schedule_at(np.arange(rows.size), intervals[rows])
        return best.interval, trial.cost_rate(best), trial.cost_rate(given), curves.run_to_failure_cost_rate


def verdicts(interval: Array, limits: Array) -> np.ndarray:
    """Say where the records leave open whether the plan is better than its opposite."""
    low, high, least_saving, _ = limits
    notes, level = np.full(interval.size, "", object), f"within their {100 * CONFIDENCE:g}% limits"
    cannot_show = f"the records cannot show that replacing early pays: {level}"
    for row in np.flatnonzero((interval < math.inf) & ((high == math.inf) | (least_saving < 0))).tolist():
        notes[row] = f"{cannot_show}, {_worst_case(-least_saving[row])}"
    notes[(interval == math.inf) & (low < math.inf)] = (
        f"the records cannot rule out that replacing early pays: {level}, it may"
    )
    return notes


def _worst_case(loss: float) -> str:
    if not loss > 0:
        return "running to failure may be best"
    if loss < 1:
        return f"this interval may cost up to {percent(loss)} more than running to failure"
    if loss < 100:
        return f"this interval may cost up to {figure(1 + loss, 2)} times as much as running to failure"
    return "this interval may cost far more than running to failure"


def _advice(name: str, gain: float, factor: float, loss: float) -> str:
    """Describe a rival law whose AIC is lower by `gain`."""
    extremes = {math.inf: "running to failure", 0: "replacing early"}
    advice = extremes.get(factor) or f"{figure(factor, 2)} times this interval"
    cost = f"under it this plan costs {figure(1 + loss, 3)} times as much as it need"
    if gain <= AS_GOOD:
        return f"the {name} law fits about as well, but advises {advice}; {cost}"
    better = "far better" if gain > FAR_BETTER else "better"
    return (
        f"the {name} law fits {better}, by {gain:,.0f} in AIC, and advises {advice}; {cost}; "
        f"{option('distribution', name)} plans with it"
    )


def _smooth(figures: Array) -> Array:
    """Turn intervals and savings into figures that rise with them and stay finite."""
    return np.array([-1 / figures[0], 1 / (2 - figures[1])])


def _lowest(curves: Array) -> tuple[Array, np.ndarray, np.ndarray]:
    """Return the least value around each closed curve, its place, and whether a parabola is too rough."""
    place = np.fmin(curves, math.inf).argmin(axis=-1)
    around = (place[..., None] + np.arange(-1, 2)) % EDGE_POINTS
    before, at, after = np.moveaxis(np.take_along_axis(curves, around, axis=-1), -1, 0)
    bend = before + after - 2 * at
    is_sharp = ~(bend < _SHARP * abs(at))
    dip = np.where((before > at) & (after > at) & ~is_sharp, (after - before) ** 2 / (8 * bend), 0.0)
    return at - dip, place, is_sharp & (bend != 0)
