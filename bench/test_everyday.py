"""Optimal intervals of one asset, ten and a thousand.

Every timed call gets new rows, and runs on one thread. Mixed rows have shapes log-uniform in [0.7, 8]
(lognormal: [0.2, 1.5]), scales in [10, 10⁴] and cost ratios in [1.2, 200]. The block baseline is voles on
1,008 steps over three scales of a Weibull life, and an argmin, which is good to about three digits. A *warm*
call finds its family's tables in memory. A *cold* one reads them from their files first. New processes are
under Start-up. The fleets have shapes in [1.5, 4], the three classical policies, current intervals and bands,
and failure-free times of up to half the scale.
"""

from functools import partial

import pandas as pd
import pytest

import fastrenewal as fr
from comparison import Figure
from fastrenewal.policies.tabulated import lattice
from fleets import RANDOM, mixed, similar
from peers import relife_age, rows_that_relife_solves, voles_block

PEER_ROWS = 100


def against_voles(race, ours, draw, size, rounds=9):
    """Return the speed-up for a row, and both times in words."""
    times = race(ours, voles_block, rounds=rounds, draw=draw, draw_baseline=partial(mixed, PEER_ROWS))
    ours, theirs = times.ours / size, times.baseline / PEER_ROWS
    return theirs / ours, f"{ours * 1e6:.3g} µs against {theirs * 1e6:.0f} µs a row"


@pytest.mark.parametrize(("state", "must", "aim"), [("warm", 1, 3), ("cold", None, None)])
def test_one_block_interval(race, report, state, must, aim):
    def one_by_one(*columns):
        for shape, scale, cost in zip(*(each.tolist() for each in columns), strict=True):
            if state == "cold":
                lattice.forget()
            fr.block_replacement(fr.Weibull(shape, scale), 1, cost, threads=1)

    speedup, detail = against_voles(race, one_by_one, partial(mixed, 100), 100, 25 if must else 2)
    report(Figure(f"one block interval, {state}, against voles", speedup, "×", must, aim, detail=detail))


def test_ten_age_intervals(race, report):
    times = race(
        lambda shapes, scales, costs: fr.age_replacement(fr.Weibull(shapes, scales), 1, costs, threads=1),
        relife_age,
        rounds=40,
        draw=partial(rows_that_relife_solves, partial(similar, 10)),
    )
    report(Figure("ten age intervals, against relife", times.speedup, "×", 20, 50, detail=str(times)))


@pytest.mark.parametrize("law", ["Weibull", "Gamma", "Lognormal"])
@pytest.mark.parametrize(("state", "must", "aim"), [("warm", 30, 100), ("cold", 2, 30)])
def test_a_thousand_mixed_rows_with_their_bands(race, report, law, state, must, aim):
    def plan(shapes, scales, costs):
        if state == "cold":
            lattice.forget()
        fr.block_replacement(getattr(fr, law)(shapes, scales), 1, costs, threads=1).band()

    speedup, detail = against_voles(race, plan, partial(mixed, 1000, law), 1000)
    case = f"1,000 mixed {law} block intervals with bands, {state}, against voles"
    report(Figure(case, speedup, "×", must, aim, detail=detail))


@pytest.mark.parametrize(("bands", "must", "aim"), [(False, 0.25, 2), (True, 2, 10)])
def test_a_location_for_each_row(race, report, bands, must, aim):
    def plan(shapes, scales, costs, shares):
        best = fr.block_replacement(fr.Weibull(shapes, scales, shares * scales), 1, costs, threads=1)
        return bands and best.band()

    speedup, detail = against_voles(race, plan, lambda: (*mixed(100), RANDOM.uniform(0.01, 1, 100)), 100)
    case = f"100 mixed block intervals, each with a location{', with bands' * bands}, against voles"
    report(Figure(case, speedup, "×", must, aim, detail=detail))


def fleet_with(terms, size, is_located):
    shapes, scales, costs = similar(size)
    columns = {
        "asset": [f"asset {number}" for number in range(size)],
        "policy": RANDOM.choice(["age", "block", "minimal-repair"], size),
        "shape": shapes,
        "scale": scales,
        "preventive_cost": 1,
        "failure_cost": costs,
        "current_interval": scales * RANDOM.uniform(0.2, 1, size),
    }
    if is_located:
        columns["failure_free_time"] = scales * RANDOM.uniform(0.01, 0.5, size)
    if terms == "interest":
        columns["discount_rate"] = RANDOM.uniform(0.01, 0.3, size) / scales
    else:
        columns["max_interval"] = scales * RANDOM.uniform(0.3, 1, size)
        columns["max_failure_probability"] = 0.2
        columns["preventive_downtime"] = scales / 1000
        columns["failure_downtime"] = scales * RANDOM.uniform(0.005, 0.02, size)
        columns["min_availability"] = RANDOM.uniform(0.97, 0.99, size)
    return (pd.DataFrame(columns),)


@pytest.mark.parametrize("terms", ["interest", "limits"])
def test_a_failure_free_time_in_a_fleet(race, report, terms):
    plan, draw = partial(fr.plan_fleet, threads=1), partial(fleet_with, terms, 5000)
    times = race(plan, plan, rounds=5, draw=partial(draw, True), draw_baseline=partial(draw, False))
    case = f"5,000 fleet rows with {terms} and a failure-free time, against the same without it"
    report(Figure(case, 1 / times.speedup, "×", 10, 3, lower_is_better=True, detail=str(times)))
