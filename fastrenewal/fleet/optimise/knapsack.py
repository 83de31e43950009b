"""The multiple-choice knapsack problem: one option from each set, at the least cost within a sum of money.

References
----------
Kellerer, Pferschy and Pisinger, *Knapsack Problems*.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..._core.checks import Array
from .grouping import order_within, stable_order

Costs = Callable[[Array], Array]  # A cost for each of some amounts, or intervals.
_CELLS_A_SHARE = 24  # In a refined grid.
_OPTIONS_A_BAND = 2
_CELLS_RETURNED = 3  # By each share, to be divided again on the next grid.
_LEAST_GAIN = 1e-9  # As a share of the cost. A finer grid gains about a tenth of it.
_THINNING = 16  # Of the amounts that a share is unlikely to take.


class Claim(NamedTuple):
    """The `costs` that amounts of money lead to, from the `least`. Few over the `likely` are tried."""

    costs: Costs
    least: float
    likely: float


def undominated(spending: Array, cost: Array, family: np.ndarray | int = 0) -> np.ndarray:
    """Return the options that cost less than all of their family that spend no more, by rising spending."""
    families = np.broadcast_to(family, cost.shape)
    order = order_within(families, spending)
    order = order[cost[order] < math.inf]
    # Each family is put below the last, so that one running minimum serves them all.
    lowered = cost[order] - 2 * cost[order].max(initial=0.0) * families[order]
    return order[lowered < np.minimum.accumulate(np.append(math.inf, lowered))[:-1]]


def best_of_each_band(spending: Array, regret: Array, count: int) -> np.ndarray:
    """Return at most `count` options: those of least regret in each band of spending, in equal numbers."""
    if spending.size <= count:
        return np.arange(spending.size)
    edges = np.linspace(spending.min(), spending.max(), count // _OPTIONS_A_BAND)
    band = edges.searchsorted(spending)
    order = order_within(band, regret)
    sizes = np.bincount(band)
    rank = np.arange(order.size) - (sizes.cumsum() - sizes).repeat(sizes)
    return order[stable_order(rank)[:count]]


def divide(claims: list[Claim], money: float, cells: int, refinements: int) -> Array:
    """Divide money into a share for each claim, on a grid of `cells` amounts and then on ever finer ones."""
    least = np.array([claim.least for claim in claims])
    likely = np.array([claim.likely for claim in claims])
    shares = floors = least
    for _ in range(1 + refinements):
        step = max(money - floors.sum(), 0.0) / cells
        cell = np.arange(cells + 1)
        costs = np.full((least.size, cells + 1), math.inf)
        for share, claim in enumerate(claims):
            amounts = floors[share] + step * cell
            is_tried = (amounts <= likely[share] + 2 * step) | (cell % _THINNING == 0)
            costs[share, is_tried] = claim.costs(amounts[is_tried])
        chosen = _cheapest_split(costs)
        shares = floors + step * chosen
        if _is_fine_enough(costs, chosen):
            break
        floors = np.maximum(shares - _CELLS_RETURNED * step, least)
        likely = shares + _CELLS_RETURNED * step
        cells = _CELLS_A_SHARE * least.size
    return shares


def _is_fine_enough(costs: Array, chosen: np.ndarray) -> bool:
    """Say whether the costs are so straight about the `chosen` cells that a finer grid would gain nothing."""
    middles = chosen.clip(1, costs.shape[1] - 2)
    before, here, after = np.take_along_axis(costs, middles[:, None] + np.arange(-1, 2), axis=1).T
    return bool(abs(before - 2 * here + after).sum() < _LEAST_GAIN * here.sum())


def _cheapest_split(costs: Array) -> np.ndarray:
    """Choose a cell of each row by dynamic programming, with numbers that sum to at most the last."""
    size = costs.shape[1]
    least = np.minimum.accumulate(costs, axis=1)
    best = np.full((len(costs), 2 * size - 1), math.inf)  # Of the earlier rows, by the cells allowed.
    best[0, size - 1 :] = 0.0
    best[1:2, size - 1 :] = least[0]
    delayed = sliding_window_view(best, size, axis=1)[:, ::-1]
    for row in range(1, len(costs) - 1):
        useful = np.append(0, 1 + np.flatnonzero(costs[row, 1:] < least[row, :-1]))
        best[row + 1, size - 1 :] = (delayed[row, useful] + costs[row, useful, None]).min(axis=0)
    cells, left = np.empty(len(costs), np.intp), size - 1
    for row in reversed(range(len(costs))):
        cells[row] = (costs[row, : left + 1] + delayed[row, 0, left::-1]).argmin()
        left -= cells[row]
    return cells
