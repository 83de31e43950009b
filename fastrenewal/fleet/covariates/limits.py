"""Confidence limits on the plans of rows whose scales come from their covariates.

A row's limits are the extremes of its figures around the region of the shape and of its own scale. The
region has a slice for each law that the records allow, and for each of several fitted restorations.
"""

import math

import numpy as np

import fastrenewal_kernels as kernels

from ..._core.checks import Array
from ..._core.grouping import split_by
from ..._core.running.progress import progress
from ...fitting.estimates import EDGE_POINTS
from ...records.covariates.repaired import Slice
from ..fitted.confidence import ConfidenceRegions, with_open_ends
from ..fitted.fits import CONFIDENCE
from ..fitted.trial_laws import TrialLaws
from .conditions import Conditions

_ROWS_AT_ONCE = 2000
_FIGURE, _SIGN = np.array([[0, 0, 1, 1], [1, -1, 1, -1]])  # Each limit is the least of a figure times a sign.
_GREATEST_INTERVAL, _LEAST_SAVING = 1, 2
_STRIDES = 16, 8, 4, 2, 1  # The first goes all around an edge; the others close in on each extreme.


def limits_at_conditions(
    regions: ConfidenceRegions, conditions: Conditions, places: np.ndarray, threads: int
) -> Array:
    """Return what `regions.limits` does, for rows at some `places` of the table."""
    found, rows, assets = np.empty((len(_SIGN), places.size)), regions.rows, regions.assets
    has_model = np.isin(assets, list(conditions.models))
    if (usual := np.flatnonzero(~has_model)).size:
        others = ConfidenceRegions(
            rows[usual], regions.fits, assets[usual], regions.intervals[usual], threads
        )
        found[:, usual] = others.limits()
    own, at_once = np.flatnonzero(has_model), 1 + _ROWS_AT_ONCE // (1 + len(rows.intervals) // 4)
    with progress("Finding confidence limits", own.size) as advance:
        for members in split_by(assets[own]):
            region = conditions.models[assets[own[members[0]]]].region(CONFIDENCE)
            laws = dict.fromkeys(each.regression.law for each in region)
            by_law = [[each for each in region if each.regression.law is law] for law in laws]
            for chunk in kernels.threads.chunks(members.size, at_once):
                at = own[members[chunk]]
                least = [_least_figures(regions, at, conditions, places[at], slices) for slices in by_law]
                found[:, at] = np.fmin.reduce(least) * _SIGN[:, None]
                advance(at.size)
    return with_open_ends(found, rows.scale)


def _least_figures(
    trials: TrialLaws, rows: np.ndarray, conditions: Conditions, places: np.ndarray, slices: list[Slice]
) -> Array:
    """Return the least of each signed figure over some slices of one law."""
    values, factors = conditions.values.iloc[places], conditions.factors[places, None]
    edges = np.concatenate([each.regression.edges_at(values, each.confidence) for each in slices], axis=2)
    edges[1] /= factors  # A trial's scale is that at the reference conditions.
    regression = slices[0].regression
    is_bound = regression.is_bound_at(values)
    # A level with no failures has no far edge. Its greatest saving lies inside, near the planned scale.
    planned = regression.scales_at(values)[:, None] / factors
    edges[1] = np.where(is_bound[:, None] & np.isinf(edges[1]), planned, edges[1])
    least = _search(trials, rows, slices, edges)
    least[_GREATEST_INTERVAL, is_bound] = -_longest_allowed(trials, rows[is_bound])
    least[_LEAST_SAVING, is_bound & (trials.intervals[rows] < math.inf)] = -math.inf
    return least


def _longest_allowed(trials: TrialLaws, rows: np.ndarray) -> Array | float:
    longest = trials.rows.max_interval
    return math.inf if longest is None else longest[rows]


def _search(trials: TrialLaws, rows: np.ndarray, slices: list[Slice], edges: Array) -> Array:
    """Search edges that have the axes (parameter, row, point), with the points of each slice in turn."""
    law = trials.selection.laws.index(slices[0].regression.law)
    is_restored = trials.fits.fits_restoration[trials.assets[rows[0]]]
    restorations = np.repeat([each.restoration for each in slices], EDGE_POINTS)
    signed = np.full((len(_SIGN), *edges.shape[1:]), math.nan)
    is_wanted, is_tried = np.zeros((2, *edges.shape[1:]), bool)
    first, *closer = _STRIDES if len(edges) == 2 else (1,)  # Further parameters make the edge no curve.
    is_wanted[:, ::first] = True
    for stride in (*closer, 0):
        row, point = np.nonzero(is_wanted & ~is_tried)
        if row.size:
            restoration = restorations[point] if is_restored else None
            figures = trials.figures(rows[row], np.full(row.size, law), edges[:, row, point], restoration)
            signed[:, row, point] = figures[_FIGURE] * _SIGN[:, None]
        is_tried |= is_wanted
        best_slice, best = np.divmod(np.fmin(signed, math.inf).argmin(axis=2), EDGE_POINTS)
        for step in -stride, stride:
            is_wanted[np.arange(rows.size), best_slice * EDGE_POINTS + (best + step) % EDGE_POINTS] = True
    return np.asarray(np.fmin.reduce(signed, axis=2))
