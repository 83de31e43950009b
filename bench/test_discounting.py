"""Discounted intervals.

1,000 Weibull rows, each with its own shape in [1.5, 4], scale in [1, 100] and cost ratio in [3, 20], at a
discount rate of 0.01. Every timed call gets new rows and runs on one thread. relife's age replacement is the
baseline for all three policies. A *cold* call first reads its family's tables from their files.
"""

from functools import partial

import numpy as np
import pytest

import fastrenewal as fr
from comparison import Figure
from fastrenewal.policies.tabulated import lattice
from fleets import similar
from peers import relife_age, rows_that_relife_solves

RATE = 0.01


@pytest.mark.parametrize(
    ("policy", "state", "must", "aim"),
    [
        ("age_replacement", "warm", 50, 200),
        ("age_replacement", "cold", None, None),
        ("block_replacement", "warm", None, None),
        ("minimal_repair", "warm", None, None),
    ],
)
def test_a_thousand_discounted_optima(race, report, policy, state, must, aim):
    def ours(shapes, scales, costs):
        if state == "cold":
            lattice.forget()
        return getattr(fr, policy)(
            fr.Weibull(shapes, scales), 1, costs, discount_rate=RATE, threads=1
        ).interval

    theirs = partial(relife_age, discounting_rate=RATE)
    draw = partial(rows_that_relife_solves, partial(similar, 1000), discounting_rate=RATE)
    if must:
        rows = draw()
        assert np.median(abs(ours(*rows) / theirs(*rows) - 1)) < 1e-3
    times = race(ours, theirs, draw=draw)
    report(
        Figure(
            f"1,000 discounted, `{policy}`, {state}, against relife",
            times.speedup,
            "×",
            must,
            aim,
            detail=str(times),
        )
    )
