"""Availability.

A(t) at 101 times over five lives, for a Weibull life and a lognormal repair that are new in every call.
Ours is solved to 1e-9, and repyability's is good to about 5e-9.
"""

import numpy as np
import surpyval
from numpy.testing import assert_allclose
from repyability import RepairableRBD

import fastrenewal as fr
from comparison import Figure

TIMES = np.linspace(0, 5, 101)


def ours(shape, sigma, median):
    return fr.availability(fr.Weibull(shape), fr.Lognormal(sigma, median), TIMES[-1])(TIMES)


def theirs(shape, sigma, median):
    unit = {
        "reliability": surpyval.Weibull.from_params([1.0, shape]),
        "repairability": surpyval.LogNormal.from_params([np.log(median), sigma]),
    }
    return RepairableRBD([("in", "unit"), ("unit", "out")], {"unit": unit}).point_availability(TIMES)


def test_against_repyability(race, report):
    random = np.random.default_rng(1)

    def draw():
        return random.uniform(2.5, 3.5), random.uniform(0.4, 0.6), random.uniform(0.08, 0.12)

    assert_allclose(theirs(3, 0.5, 0.1), ours(3, 0.5, 0.1), atol=1e-6)
    times = race(ours, theirs, draw=draw, rounds=25)
    case = "A(t) of a Weibull life and a lognormal repair, against repyability"
    report(Figure(case, times.speedup, "×", must=3, aim=10, detail=str(times)))
