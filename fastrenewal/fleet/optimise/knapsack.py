"""The multiple-choice knapsack problem: one option from each set, at the least cost within a sum of money.

References
----------
Kellerer, Pferschy and Pisinger, *Knapsack Problems*.
"""

import math
from collections.abc import Callable

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..._core.checks import Array

Costs = Callable[[Array], list[Array]]
_CELLS_A_SHARE = 24  # In a refined grid.
_OPTIONS_A_BAND = 2
_CELLS_RETURNED = 3  # By each share, to be divided again on the next grid.


def undominated(spending: Array, cost: Array, family: np.ndarray | int = 0) -> np.ndarray:
    """Return the options that cost less than all of their family that spend no more, by rising spending."""
    order = np.argsort(spending)
    families = np.broadcast_to(family, cost.shape)
    order = order[np.argsort(families[order], kind="stable")]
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
    order = np.lexsort((regret, band))
    rank = np.arange(order.size) - band[order].searchsorted(band[order])
    return order[np.argsort(rank, kind="stable")[:count]]


def divide(costs_of: Costs, least: Array, money: float, cells: int, refinements: int) -> Array:
    """Divide money into shares of at least `least`, on a grid of `cells` amounts and then on ever finer ones.

    `costs_of` takes a row of rising amounts for each share, and returns the costs that they lead to.
    """
    shares = floors = least
    for _ in range(1 + refinements):
        step = max(money - floors.sum(), 0.0) / cells
        shares = floors + step * _cheapest_split(costs_of(floors[:, None] + step * np.arange(cells + 1)))
        floors = np.maximum(shares - _CELLS_RETURNED * step, least)
        cells = _CELLS_A_SHARE * least.size
    return shares


def _cheapest_split(costs: list[Array]) -> np.ndarray:
    """Choose a cell of each array by dynamic programming, with numbers that sum to at most the last."""
    size = costs[0].size
    best = [np.zeros(size), np.minimum.accumulate(costs[0])]  # Of the arrays so far, by the cells allowed.
    for cost in costs[1:-1]:
        useful = np.append(0, undominated(np.arange(size, dtype=float), cost))
        delayed = sliding_window_view(np.append(np.full(size - 1, math.inf), best[-1]), size)[::-1]
        best.append((delayed[useful] + cost[useful, None]).min(axis=0))
    cells, left = [], size - 1
    for cost, before in reversed(list(zip(costs, best, strict=False))):
        cells.append(int((cost[: left + 1] + before[left::-1]).argmin()))
        left -= cells[-1]
    return np.array(cells[::-1])
