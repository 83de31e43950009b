"""Plans for units that each have their own covariates.

5,000 Weibull lives of shape 2.5 depend on a load and a temperature, and are censored at 1,200. Each of 1,000
units has its own values of both, and its own cost of failure. relife fits its accelerated-life model and
finds each unit's best age. Our time is the whole call of `fr.plan_fleet` on one thread, which also reads and
checks both tables, less that of the confidence limits: relife has none, so they are reported apart. Every
timed call gets new records.
"""

import time
import warnings

import numpy as np
import pandas as pd
import pytest
from relife.lifetime_models import ParametricAcceleratedFailureTime, Weibull
from relife.policies import AgeReplacementPolicy

import fastrenewal as fr
from comparison import Figure, Timings
from fastrenewal.fleet import planning
from fleets import RANDOM

RECORDS, UNITS, END, SHAPE = 5000, 1000, 1200, 2.5
COVARIATES = ["load", "temperature"]
pytestmark = pytest.mark.filterwarnings("ignore::fastrenewal.InputWarning")


def conditions(size, widest):
    return pd.DataFrame({name: RANDOM.uniform(-widest, widest, size) for name in COVARIATES}).assign(
        asset="pump"
    )


def scales(table):
    return 1000 * np.exp(0.4 * table.load - 0.3 * table.temperature)


def costs_and_records():
    records = conditions(RECORDS, 1)
    lives = scales(records) * RANDOM.weibull(SHAPE, RECORDS)
    costs = conditions(UNITS, 0.95).assign(preventive_cost=1.0, failure_cost=RANDOM.uniform(4, 20, UNITS))
    return costs, records.assign(time=lives.clip(upper=END), event=(lives < END).astype(int))


def ours(costs, records):
    return fr.plan_fleet(costs, records=records, covariates=COVARIATES, policy="age", threads=1).interval


def relife(costs, records):
    with warnings.catch_warnings(action="ignore"):
        model = ParametricAcceleratedFailureTime(Weibull())
        model.fit(
            records.time.to_numpy(), list(records[COVARIATES].to_numpy().T), records.event.to_numpy(bool)
        )
        policy = AgeReplacementPolicy(model.freeze(*costs[COVARIATES].to_numpy().T))
        return policy.compute_optimal_ar(
            cp=costs.preventive_cost.to_numpy(), cf=costs.failure_cost.to_numpy()
        )


def test_a_thousand_units(race, report, monkeypatch):
    weigh_fits, of_limits, of_the_rest = planning.weigh_fits, [], []

    def timed_limits(*arguments):
        start = time.perf_counter()
        found = weigh_fits(*arguments)
        of_limits.append(time.perf_counter() - start)
        return found

    def timed_plan(*tables):
        start = time.perf_counter()
        ours(*tables)
        of_the_rest.append(time.perf_counter() - start - of_limits[-1])

    costs, records = costs_and_records()
    truth = fr.age_replacement(fr.Weibull(SHAPE, scales(costs).to_numpy()), 1, costs.failure_cost.to_numpy())
    np.testing.assert_allclose(ours(costs, records), truth.interval, rtol=0.1)
    monkeypatch.setattr(planning, "weigh_fits", timed_limits)
    whole = race(timed_plan, relife, rounds=5, draw=costs_and_records)
    times = Timings(min(of_the_rest), whole.baseline)
    case = "records to a plan for 1,000 units with covariates, against relife"
    report(Figure(case, times.speedup, "×", 3, 20, detail=str(times)))
    detail = f"the whole call takes {whole}"
    report(Figure("the confidence limits of that plan", min(of_limits) * 1e3, "ms", detail=detail))
