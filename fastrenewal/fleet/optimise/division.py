"""Money divided among a few bidders by dynamic programming, and what a row makes of its share."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..._core.checks import Array
from ...policies.schedule import LEAST_SAVING
from .curves import FleetCurves, curves_of

_GRIDS = (2048, *[512] * 6)
_COARSE_GRIDS = (512, *[128] * 6)


def least_spending(curves: FleetCurves) -> Array:
    """Return what each row must spend to keep within its limits, and a rounding error more."""
    thriftiest = curves.schedule_at(np.arange(len(curves.rows)), curves.longest())
    return curves.rows.spending(thriftiest) * (1 + 1e-13)


def spend(allowed: FleetCurves, close: np.ndarray, optima: Array, amounts: Array) -> tuple[Array, Array]:
    """Return the interval and the cost at which each `close` row spends each amount, or less if that pays."""
    curves, rows, shortest = allowed, allowed.rows[close], optima[:, None]
    rates = amounts / (rows.count * rows.budgeted_cost)[:, None]
    intervals = np.maximum(1 / rates, shortest)
    # Under age replacement the planned rate S/L falls with T and is below 1/T.
    aged = np.nonzero(
        (rows.where_policy(lambda policy: not policy.keeps_calendar))[:, None] & (intervals < math.inf)
    )
    low, high = shortest[aged[0], 0], intervals[aged]
    undiscounted = curves_of(replace(rows, discount_rate=None), curves.threads)
    for _ in range(44 if high.size else 0):
        middle = low * np.sqrt(high / low)
        fits = undiscounted.schedule_at(aged[0], middle).planned_rate <= rates[aged]
        low, high = np.where(fits, low, middle), np.where(fits, middle, high)
    intervals[aged] = high
    if allowed.is_limited:
        owners = close.repeat(amounts.shape[1])
        longest = allowed.longest()[owners]
        shortest = np.where(
            intervals.ravel() < longest * (1 + 1e-11), np.minimum(intervals.ravel(), longest), math.inf
        )
        best = allowed.best_from(owners, shortest)
        costs = np.fmin(curves.priced(owners, best), math.inf)
        return np.fmin(best.interval, longest).reshape(amounts.shape), costs.reshape(amounts.shape)
    costs = curves.trial_cost_rate(close[:, None], intervals)
    never = allowed.never_cost_rate()[close, None]
    pays = (intervals < math.inf) & (costs < never * (1 - LEAST_SAVING))
    return np.where(pays, intervals, math.inf), np.where(pays, costs, never)


def divide(costs_of: Callable[[Array], Array], least: Array, money: float, coarse: bool = False) -> Array:
    """Divide money among bidders, each of whom gets at least `least`, on ever finer grids."""
    shares, floors = least, least
    for cells in _COARSE_GRIDS if coarse else _GRIDS:
        step = max(money - floors.sum(), 0.0) / cells
        shares = floors + step * _cheapest_split(costs_of(floors[:, None] + step * np.arange(cells + 1)))
        floors = np.maximum(shares - 3 * step, least)
    return shares


def _cheapest_split(costs: Array) -> np.ndarray:
    """Choose the cheapest columns, one a row, whose numbers sum to at most that of the last."""
    size = costs.shape[1]
    best, choices = np.zeros(size), []  # The least cost of the rows so far, by the columns that they may use.
    for row in costs:
        before = sliding_window_view(np.append(best[::-1], np.full(size - 1, math.inf)), size)[::-1]
        totals = before + row
        choices.append(totals.argmin(axis=1))
        best = totals[np.arange(size), choices[-1]]
    columns, left = [], size - 1
    for choice in reversed(choices):
        columns.append(choice[left])
        left -= choice[left]
    return np.array(columns[::-1])
