"""Small problems that between them call every kernel, with the types of arguments that real work has.

Each returns its results, so that the tests can compare compiled kernels with interpreted ones.
"""

from typing import Any

import numpy as np
import pandas as pd

import fastrenewal as fr
import fastrenewal_kernels as kernels

_UNLIKE_ROWS = 16  # Enough for a forecast to solve them together.


def _figures(best: "fr.Replacement") -> list[Any]:
    return [best.interval, best.cost_rate, *best.band(), best.cost_rate_at(0.5)]


def plans() -> list[Any]:
    """Plan from the shipped tables."""
    lives = fr.Weibull([0.8, 2.5, 6])
    return [*_figures(fr.block_replacement(lives, 1, 5)), *_figures(fr.age_replacement(lives, 1, 5))]


def discounted_plans() -> list[Any]:
    """Plan with interest."""
    block = fr.block_replacement(fr.Weibull([2.5, 6]), 1, 5, discount_rate=0.3)
    age = fr.age_replacement(fr.Weibull([0.8, 2.5]), 1, 5, discount_rate=0.3)
    return [*_figures(block), *_figures(age)]


def located_plans() -> list[Any]:
    """Plan for a law with a location."""
    life = fr.Weibull(2.5, 1, 0.3)
    return [*_figures(fr.block_replacement(life, 1, 5)), *_figures(fr.age_replacement(life, 1, 5))]


def renewals() -> list[Any]:
    """Solve the renewal equation, and plan from a law's own table."""
    life, times = fr.Mixture([fr.Gamma(2), fr.Gamma(3)], [0.5, 0.5]), np.linspace(0.5, 3, 6)
    solved = fr.renewal(life, 3)
    return [solved(times), solved.variance(times), fr.age_replacement(life, 1, 20).cost_rate]


def imperfect_repairs() -> list[Any]:
    """Solve for the failures under imperfect repair."""
    return [fr.renewal(fr.Weibull(2), 1, restoration=0.5)([0.5, 1])]


def grids() -> list[Any]:
    """Solve on a grid by both engines, and take the step that only several threads take."""
    solved = [fr.renewal_on_grid(fr.Weibull(2), 3, 1100, engine=each).values for each in ("direct", "fft")]
    tile, margin = kernels.recurrence.TILE, kernels.recurrence.MARGIN
    lags, values = np.pad(np.linspace(0, 1, tile), margin), np.ones(2 * tile)
    kernels.recurrence.add_history(lags, tile - 1, values, 0, tile, tile, 2 * tile)
    return [*solved, values]


def forecasts() -> list[Any]:
    """Forecast a fleet of like units, and one of unlike units."""
    shared = {"scale": 1, "preventive_cost": 1, "failure_cost": 5, "current_age": 0.1}
    like = {"asset": ["a"], "shape": 2, "count": 3}
    unlike = {"asset": list(range(_UNLIKE_ROWS)), "shape": np.linspace(2, 3, _UNLIKE_ROWS)}
    tables = (fr.forecast(pd.DataFrame(shared | rows), 0.5, 0.5) for rows in (like, unlike))
    return [table[["failures", "planned", "spares"]].to_numpy() for table in tables]


def simulations() -> list[Any]:
    """Draw lives and count them."""
    counts = fr.simulate_renewals(fr.Weibull(2), [0.5, 1], 20, seed=1).value
    return [counts, fr.simulate_sum([fr.Weibull(2), fr.Exponential()], 20, seed=1)]


def numerals() -> list[Any]:
    """Write numbers as text, as only a large table does."""
    columns = np.array([[0.1, -250.0, 1e-30, 5e-324], [np.nan, np.inf, 0.0, 2.0**70]])
    text, ends = np.zeros(columns.size * kernels.numerals.LONGEST, np.uint8), np.zeros(4, np.int64)
    kernels.numerals.spell(columns, ord(","), text, ends)
    return [text[: ends[-1]], ends]


EXERCISES = (
    plans,
    discounted_plans,
    located_plans,
    renewals,
    imperfect_repairs,
    grids,
    forecasts,
    simulations,
    numerals,
)
