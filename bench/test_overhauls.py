"""Overhaul intervals under imperfect repair.

Every timed call gets 1,000 new Weibull assets, each with its own shape in [1.5, 4], scale, costs and
restoration in [0.1, 0.9]. An overhaul costs 1.5 to 10 repairs, since repyability refuses one that is cheaper
than a repair; it is timed on twenty assets a call. Our error is against tables of single laws.
"""

import warnings
from functools import partial

import numpy as np
import pytest
from repyability import Repairable
from surpyval.recurrent import GeneralizedRenewal

import fastrenewal as fr
from comparison import Figure
from fleets import RANDOM, similar

ASSETS, SAMPLE = 1000, 20


def machines(size):
    shapes, scales, repair_costs = similar(size)
    overhaul_costs = repair_costs * RANDOM.uniform(1.5, 10, size)
    return shapes, scales, overhaul_costs, repair_costs, RANDOM.uniform(0.1, 0.9, size)


def optima(kijima, shapes, scales, *others):
    return fr.imperfect_repair(fr.Weibull(shapes, scales), *others, kijima=kijima, threads=1)


def repyability_optima(kijima, *columns):
    with warnings.catch_warnings(action="ignore"):
        for shape, scale, overhaul_cost, repair_cost, restoration in zip(*columns, strict=True):
            model = GeneralizedRenewal.from_params([scale, shape], 1 - restoration, kijima="i" * kijima)
            machine = Repairable(model)
            machine.set_repair_and_overhaul_costs(repair_cost, overhaul_cost)
            machine.optimal_overhaul_policy(seed=1)


def largest_error(kijima, shapes, scales, *others):
    ours = optima(kijima, shapes, scales, *others)
    tables = fr.imperfect_repair(fr.Mixture([fr.Weibull(shapes, scales)], [1]), *others, kijima=kijima)
    pays = np.isfinite(tables.interval)
    assert (np.isfinite(ours.interval) == pays).all()
    ratios = np.append(ours.interval[pays] / tables.interval[pays], ours.cost_rate / tables.cost_rate)
    return abs(ratios - 1).max()


@pytest.mark.parametrize(("kijima", "must", "aim"), [(1, 100, 1000), (2, 20, 200)])
def test_against_repyability(race, report, kijima, must, aim):
    error = largest_error(kijima, *machines(50))
    assert error < 1e-6
    times = race(
        partial(optima, kijima),
        partial(repyability_optima, kijima),
        rounds=2,
        draw=partial(machines, ASSETS),
        draw_baseline=partial(machines, SAMPLE),
    )
    ours, theirs = times.ours / ASSETS, times.baseline / SAMPLE
    detail = f"{ours * 1e3:.2f} ms against {theirs * 1e3:.0f} ms; our error {error:.0e}"
    case = f"1,000 overhaul intervals, Kijima {'I' * kijima}, against repyability"
    report(Figure(case, theirs / ours, "×", must, aim, detail=detail))
