"""Forecasts.

Weibull units of 100 types with shapes in [1.5, 4], scales in [500, 2,000] and cost ratios in [3, 20]. Each
unit has its own age within its interval, under age replacement, and is followed for 30 periods of 100. Our
time is the whole call of `fr.forecast` on one thread, with the plan and the spares; every timed call gets a
new fleet. Unlike rows are each a type of their own. repyability finds the expected events of a sample of the
units, one by one.
"""

from functools import partial

import numpy as np
import pandas as pd
import surpyval
from repyability import NodeState, RepairableRBD

import fastrenewal as fr
from comparison import Figure
from fastrenewal.tables import write_table
from fleets import RANDOM
from processes import run_command

TYPES, UNITS, PEER_UNITS = 100, 20_000, 20
UNLIKE_ROWS = 1000
ENDS = 100.0 * np.arange(1, 31)


def fleet(units, kinds=TYPES):
    shape, scale, cost = RANDOM.uniform([1.5, 500, 3], [4, 2000, 20], (kinds, 3)).T
    types = pd.DataFrame(
        {"asset": [f"type {number}" for number in range(kinds)], "shape": shape, "scale": scale}
    )
    types = types.assign(
        policy="age",
        preventive_cost=1,
        failure_cost=cost,
        current_interval=fr.age_replacement(fr.Weibull(shape, scale), 1, cost).interval,
    )
    table = types.iloc[np.arange(units) % kinds].reset_index(drop=True)
    return (table.assign(current_age=table.current_interval * RANDOM.random(units)),)


def ours(table):
    return fr.forecast(table, ENDS[-1], ENDS[0], threads=1).failures.cumsum()


def theirs(table):
    total = 0
    for row in table.itertuples():
        part = {
            "reliability": surpyval.Weibull.from_params([row.scale, row.shape]),
            "repairability": "instant",
            "preventive": {"interval": row.current_interval},
        }
        events = RepairableRBD([("in", "unit"), ("unit", "out")], {"unit": part}).expected_events(
            ENDS, state={"unit": NodeState(age=row.current_age)}
        )
        total += events.node_failures["unit"]
    return total


def test_twenty_thousand_units(race, report):
    (sample,) = fleet(3)
    np.testing.assert_allclose(ours(sample), theirs(sample), atol=1e-4)
    times = race(ours, theirs, rounds=3, draw=partial(fleet, UNITS), draw_baseline=partial(fleet, PEER_UNITS))
    own, peer = times.ours / UNITS, times.baseline / PEER_UNITS
    detail = f"{own * 1e6:.0f} µs against {peer * 1e3:.1f} ms a unit"
    report(Figure("20,000 units, 30 periods, against repyability", peer / own, "×", 100, 1000, detail=detail))


def test_a_thousand_unlike_rows(race, report):
    (sample,) = fleet(PEER_UNITS, PEER_UNITS)
    np.testing.assert_allclose(ours(sample), theirs(sample), atol=1e-3)
    draw = partial(fleet, UNLIKE_ROWS, UNLIKE_ROWS)
    times = race(ours, theirs, rounds=5, draw=draw, draw_baseline=partial(fleet, PEER_UNITS))
    own, peer = times.ours / UNLIKE_ROWS, times.baseline / PEER_UNITS
    detail = f"{own * 1e6:.0f} µs against {peer * 1e3:.1f} ms a row"
    report(
        Figure("1,000 unlike rows, 30 periods, against repyability", peer / own, "×", 20, 100, detail=detail)
    )


def test_a_million_units(report, tmp_path):
    write_table(fleet(1_000_000)[0], tmp_path / "fleet.csv")
    seconds, memory = run_command(tmp_path, "forecast", "fleet.csv", "--horizon=3000", "--period=100")
    report(
        Figure(
            "10⁶ units from a CSV file, peak memory",
            memory,
            "GB",
            must=1,
            lower_is_better=True,
            detail=f"{seconds:.0f} s",
        )
    )
