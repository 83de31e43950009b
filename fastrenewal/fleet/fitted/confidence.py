"""What a fit's doubt does to a plan: limits on the interval and its saving, and laws that advise otherwise.

The limits of a figure are its extremes on the edge of the fit's confidence region.
"""

import math
from dataclasses import replace

import numpy as np

import fastrenewal_kernels as kernels

from ..._core.checks import Array
from ..._core.progress import progress
from ..._core.rounding import figure, percent
from ...fitting.estimates import EDGE_POINTS, drop_of
from ...fitting.selection import NAMES
from ...policies.result import extra_cost, saving
from ..optimise.curves import curves_of
from ..rows import Rows
from .fits import CONFIDENCE, Fits, Laws, laws_of

_AS_GOOD = 2  # In AIC.
_ROWS_AT_ONCE = 2000
_ENDLESS = 1e9  # Times the fitted scale.
_CLIMBS = 2
_RADIUS = math.sqrt(2 * drop_of(CONFIDENCE))
_FIGURE, _SIGN = np.array([[0, 0, 1, 1], [1, -1, 1, -1]])  # Each limit is the least of a figure times a sign.
_SHARP, _ZOOM = 2e-3, np.arange(-2, 3) / 3
# The shapes of the most and the least scattered lives that are planned; the families' tables end there.
_WIDEST, _NARROWEST = np.array([(0.13, 63), (3.9, 0.032), (0.13, 500), (1.27, 63), (1, 1)]).T


class Doubt:
    """Rows that take the laws of their `assets` in `fits`, and are planned at `intervals`."""

    def __init__(self, rows: Rows, fits: Fits, assets: np.ndarray, intervals: Array, threads: int) -> None:
        self._rows, self._fits, self._assets, self._intervals = rows, fits, assets, intervals
        self._selection, self._threads = fits.samples.selection, threads

    def limits(self) -> Array:
        """Return the LIMITS of each row."""
        found, has_modes = np.empty((4, len(self._rows))), np.diff(self._fits.starts)[self._assets] > 1
        plain = np.flatnonzero(~has_modes)
        with progress("Weighing the fits' doubt", len(self._rows)) as advance:
            for chunk in kernels.threads.chunks(
                plain.size, 1 + _ROWS_AT_ONCE // (1 + len(self._rows.intervals) // 4)
            ):
                found[:, plain[chunk]] = self._around_edges(plain[chunk])
                advance(plain[chunk].size)
            for row in np.flatnonzero(has_modes).tolist():
                found[:, row] = self._by_climbing(row)
                advance(1)
        found[1, found[1] > 1e-3 * _ENDLESS * self._rows.scale] = math.inf
        return found

    def rivals(self, own_intervals: Array, tolerance: float) -> np.ndarray:
        """Name the law, of those that fit about as well, under which each row's own optimum loses most."""
        selection, starts = self._selection, self._fits.starts
        notes, worst = np.full(len(self._rows), "", object), np.full(len(self._rows), tolerance)
        for number, name in enumerate(() if selection.fixed_shape else NAMES):
            law = selection.law(name)
            is_rival = (law.aic <= selection.aic + _AS_GOOD) & (selection.chosen != number)
            chosen = np.where(is_rival, number, selection.chosen)
            shape = np.where(is_rival, _plannable(chosen, law.shape), selection.shape)
            laws = laws_of(starts, chosen, shape, np.where(is_rival, law.scale, selection.scale))
            rows = np.flatnonzero(np.logical_or.reduceat(is_rival, starts[:-1])[self._assets])
            laws = Laws(*(column[self._assets[rows]] for column in laws[:3]), laws.own_laws)  # type: ignore[call-arg]
            best, least, paid, _ = self._under(rows, laws, own_intervals)
            loss = extra_cost(paid, least)
            for at in np.flatnonzero((loss > worst[rows]) & (least > 0)).tolist():
                notes[rows[at]], worst[rows[at]] = (
                    _advice(name, best[at] / own_intervals[rows[at]], loss[at]),
                    loss[at],
                )
        return notes

    def _around_edges(self, rows: np.ndarray) -> Array:
        samples = self._fits.starts[self._assets[rows]]
        numbers, of_row = np.unique(samples, return_inverse=True)
        edges = np.empty((2, numbers.size, EDGE_POINTS))
        for at, law in self._selection.by_law(numbers):
            edges[:, at] = law.edge(numbers[at], CONFIDENCE)
        figures = self._figures(
            rows.repeat(EDGE_POINTS), samples.repeat(EDGE_POINTS), *edges[:, of_row].reshape(2, -1)
        )
        curves = figures.reshape(2, rows.size, EDGE_POINTS)[_FIGURE] * _SIGN[:, None, None]
        least, place, is_sharp = _lowest(curves)
        limit, row = np.nonzero(is_sharp & np.isfinite(least) & (edges[0].std(axis=1) > 1e-12)[of_row])
        if row.size:
            angles = place[limit, row] * (2 * math.pi / EDGE_POINTS)
            least[limit, row] = self._by_zooming(rows[row], samples[row], limit, angles)
        return least * _SIGN[:, None]

    def _by_zooming(self, rows: np.ndarray, samples: np.ndarray, limit: np.ndarray, angles: Array) -> Array:
        """Close in on extremes that are too sharp for a parabola, as at the tip of a long region."""
        rows, samples, step = rows.repeat(_ZOOM.size), samples.repeat(_ZOOM.size), 2 * math.pi / EDGE_POINTS
        moved, each = np.empty((2, rows.size)), np.arange(limit.size)
        for _ in range(4):
            trials = angles[:, None] + step * _ZOOM
            points = _RADIUS * np.array([np.cos(trials.ravel()), np.sin(trials.ravel())])
            for at, law in self._selection.by_law(samples):
                moved[:, at] = law.displaced(samples[at], points[:, at])
            figures = self._figures(rows, samples, *moved).reshape(2, *trials.shape)
            values = np.fmin(figures[_FIGURE[limit], each] * _SIGN[limit, None], math.inf)
            angles, step = trials[each, values.argmin(axis=1)], step / 3
        return values.min(axis=1)

    def _by_climbing(self, row: int) -> Array:
        """With several modes the edge is a sphere, and at an extreme the slope points outwards."""
        numbers = np.array(self._fits.modes_of(self._assets[row]))
        axes = np.eye(2 * numbers.size)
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
        intervals, savings = np.hstack(seen)
        return np.array(
            [extreme.reduce(each) for each in (intervals, savings) for extreme in (np.fmin, np.fmax)]
        )

    def _displaced(self, row: int, numbers: np.ndarray, points: Array) -> Array:
        moved = [
            self._selection.law(NAMES[self._selection.chosen[number]]).displaced(
                number, points.T[2 * at : 2 * at + 2]
            )
            for at, number in enumerate(numbers.tolist())
        ]
        shapes, scales = np.transpose(moved, (1, 2, 0)).reshape(2, -1)
        return self._figures(np.full(len(points), row), np.tile(numbers, len(points)), shapes, scales)

    def _figures(self, rows: np.ndarray, samples: np.ndarray, shapes: Array, scales: Array) -> Array:
        """Return the best interval and the planned one's saving, with other parameters for the samples."""
        chosen, fitted = self._selection.chosen[samples], self._selection.scale[samples]
        plannable = shapes if self._selection.fixed_shape else _plannable(chosen, shapes)
        starts = np.arange(0, samples.size + 1, samples.size // rows.size)
        laws = laws_of(starts, chosen, plannable, scales.clip(fitted / _ENDLESS, fitted * _ENDLESS))
        best, _, paid, baseline = self._under(rows, laws, self._intervals)
        is_too_wide = np.logical_or.reduceat(
            (plannable == _WIDEST[chosen]) & (plannable != shapes), starts[:-1]
        )
        is_planned = self._intervals[rows] < math.inf
        return np.array(
            [best, np.select([~is_planned, is_too_wide], [0.0, -math.inf], saving(paid, baseline))]
        )

    def _under(self, rows: np.ndarray, laws: Laws, intervals: Array) -> tuple[Array, Array, Array, Array]:
        """Under other laws, return the best interval, and the costs of it, of `intervals` and of none."""
        trial = self._rows[rows]
        units = trial.scale / self._fits.laws.scale[self._assets[rows]]
        trial = replace(trial, **laws._replace(scale=laws.scale * units)._asdict())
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
        loss = -least_saving[row]
        amount = (
            f"up to {percent(loss)}"
            if loss < 1
            else f"up to {figure(1 + loss, 2)} times as much as"
            if loss < 100
            else "far"
        )
        notes[row] = (
            f"{cannot_show}, this interval may cost "
            f"{amount}{' more than' * (not 1 <= loss < 100)} running to failure"
            if loss > 0
            else f"{cannot_show}, running to failure may be best"
        )
    notes[(interval == math.inf) & (low < math.inf)] = (
        f"the records cannot rule out that replacing early pays: {level}, it may"
    )
    return notes


def _advice(name: str, factor: float, loss: float) -> str:
    advice = (
        "running to failure"
        if factor == math.inf
        else "replacing early"
        if factor == 0
        else f"{figure(factor, 2)} times this interval"
    )
    return (
        f"the {name} law fits about as well, but advises {advice}; "
        f"under it this plan costs {figure(1 + loss, 3)} times as much as it need"
    )


def _plannable(chosen: np.ndarray, shapes: Array) -> Array:
    ends = _WIDEST[chosen], _NARROWEST[chosen]
    return shapes.clip(np.minimum(*ends), np.maximum(*ends))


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
