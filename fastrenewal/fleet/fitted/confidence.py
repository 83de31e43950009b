"""Confidence limits on a plan's interval and its saving, and rival laws that advise otherwise.

The limits of a figure are its extremes on the edge of the fit's confidence region.
"""

import math
from dataclasses import replace

import numpy as np

import fastrenewal_kernels as kernels

from ..._core.checks import Array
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

_ROWS_AT_ONCE = 2000
_ENDLESS = 1e9  # Times the fitted scale.
_CLIMBS = 2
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
        at_once = 1 + _ROWS_AT_ONCE // (1 + len(self._rows.intervals) // 4)
        with progress("Finding confidence limits", len(self._rows)) as advance:
            for chunk in kernels.threads.chunks(plain.size, at_once):
                found[:, plain[chunk]] = self._around_edges(plain[chunk])
                advance(plain[chunk].size)
            for row in np.flatnonzero((coordinates > 2) | is_sliced).tolist():
                found[:, row] = self._across_restorations(row) if is_sliced[row] else self._by_climbing(row)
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
            *columns, own_laws = laws_of(starts, np.where(is_rival, place, selection.chosen), parameters)
            rows = np.flatnonzero(np.logical_or.reduceat(is_rival, starts[:-1])[self._assets])
            laws = RowLaws._make([*(np.take(each, self._assets[rows]) for each in columns), own_laws])
            best, least, cost, _ = self.under(rows, laws, own_intervals)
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

    def _by_climbing(self, row: int) -> Array:
        """With more than two parameters the edge is a sphere, and at an extreme the slope points outwards."""
        numbers = np.array(self._fits.modes_of(self._assets[row]))
        axes = np.eye(len(self._selection.parameters) * numbers.size)
        seen = [self._displaced(row, numbers, _RADIUS * np.vstack([axes, -axes]))]
        ahead, behind = np.split(_smooth(seen[0]), 2, axis=1)
        slopes = (ahead - behind)[_FIGURE]
        for climb in range(_CLIMBS + 1):
            points = np.nan_to_num(
                -_RADIUS * _SIGN[:, None] * slopes / np.linalg.norm(slopes, axis=1, keepdims=True)
            )
            seen.append(self._displaced(row, numbers, points))
            if climb < _CLIMBS:
                beside = self._displaced(row, numbers, (points[:, None] + 0.01 * axes).reshape(-1, len(axes)))
                changes = _smooth(beside).reshape(2, 4, -1) - _smooth(seen[-1])[..., None]
                slopes = changes[_FIGURE, range(4)]
        figures = np.hstack(seen)[_FIGURE] * _SIGN[:, None]
        return np.fmin.reduce(figures, axis=1) * _SIGN

    def _displaced(self, row: int, numbers: np.ndarray, points: Array) -> Array:
        """Return the figures at points that have the coordinates of each of the row's fits in turn."""
        selection = self._selection
        moved = [
            selection.fits_of(selection.laws[selection.chosen[number]]).displaced(number, moves)
            for number, moves in zip(numbers.tolist(), np.split(points.T, numbers.size), strict=True)
        ]
        parameters = np.stack(moved, axis=-1).reshape(len(selection.parameters), -1)
        return self._figures(np.full(len(points), row), np.tile(numbers, len(points)), parameters)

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
        starts = np.arange(0, samples.size + 1, samples.size // rows.size)
        laws = laws_of(starts, selection.chosen[samples], plannable)
        best, _, cost, baseline = self.under(rows, laws, self._intervals, restoration)
        is_too_wide = (plannable[0] == widest) & (parameters[0] != widest)
        savings = np.where(baseline == math.inf, 1.0, saving(cost, baseline))
        savings[is_too_wide.reshape(rows.size, -1).any(axis=1)] = -math.inf
        return np.array([best, np.where(self._intervals[rows] < math.inf, savings, 0.0)])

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
