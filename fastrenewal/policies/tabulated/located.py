"""Queries in the form that the kernels for a Weibull law with a location take."""

import math
from typing import Any

import numpy as np

import fastrenewal_kernels as kernels

from ..._core.checks import Array
from ..schedule import LEAST_SAVING
from ..spans import NUDGE


def optima(source: Any, laws: Any, output: Any, ratios: Array, failure_costs: Array, locations: Array) -> int:
    """Take the lowest of all undiscounted valleys, or run to failure."""
    zeros, endless = np.zeros(ratios.size), np.full(ratios.size, math.inf)
    unsettled = kernels.located.valleys(source, laws, output, ratios, zeros, zeros, zeros, endless, locations)
    (_, _, limits), (results, _, first) = laws, output
    intervals, planned, failing, costs, baselines = results[:, first : first + ratios.size]
    is_unplanned = ~(ratios * planned + failing < limits * (1 - LEAST_SAVING))
    intervals[is_unplanned] = math.inf
    planned[is_unplanned] = 0.0
    failing[is_unplanned] = limits[is_unplanned]
    with np.errstate(over="ignore"):
        costs[:] = (ratios * planned + failing) * failure_costs
        baselines[:] = limits * failure_costs
    return unsettled


def bands(
    source: Any, laws: Any, output: Any, ratios: Array, intervals: Array, levels: Array, locations: Array
) -> int:
    """Take the undiscounted span that holds each interval."""
    (_, _, limits), (results, outcomes, first) = laws, output
    zeros, afters = np.zeros(ratios.size), intervals * (1 - NUDGE)
    kernels.located.spans(source, laws, output, ratios, zeros, afters, levels, limits, locations)
    names, own = kernels.cycle_tables, slice(first, first + ratios.size)
    lows, own_outcomes = results[0, own], outcomes[own]
    is_missed = (lows > intervals * (1 + NUDGE)) | (lows == math.inf)  # A band as narrow as rounding.
    own_outcomes[is_missed] = names.TOO_SHORT
    return int(np.count_nonzero(own_outcomes != names.SETTLED))


def cost_rates(source: Any, laws: Any, output: Any, ratios: Array, intervals: Array, locations: Array) -> int:
    """Take the rates with no discounting."""
    order, rates = np.arange(ratios.size), np.zeros(ratios.size)
    return kernels.located.rates_at(source, laws, output, order, ratios, rates, intervals, locations)


def discounted_rates(
    source: Any, laws: Any, output: Any, ratios: Array, rates: Array, intervals: Array, locations: Array
) -> int:
    """Take each curve's intervals in rising order, since a search asks for thousands of them."""
    shapes, _, _ = laws
    order = np.lexsort((intervals, ratios, rates, locations, shapes))
    return kernels.located.rates_at(source, laws, output, order, ratios, rates, intervals, locations)
