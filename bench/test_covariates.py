"""A regression on covariates.

5,000 Weibull records, of which about a third are censored, have two numbers and a category of three levels;
every timed call gets new ones. We go from a DataFrame to the estimates, with the checks of the records. The
peer gets the category already coded as columns. Neither time includes the limits, which are given apart.
"""

import warnings

import numpy as np
import pandas as pd
import surpyval

import fastrenewal as fr
from comparison import Figure, Stopwatch
from fleets import RANDOM

RECORDS = 5000
COVARIATES = ["load", "heat", "site"]


def records():
    load, heat = RANDOM.uniform(0.5, 1.5, RECORDS), RANDOM.normal(0, 1, RECORDS)
    site = RANDOM.choice(["east", "north", "west"], RECORDS)
    coded = np.column_stack([load, heat, site == "north", site == "west"])
    scale = 1000 * np.exp(coded @ [-0.8, -0.2, 0.3, -0.1])
    life, end = scale * RANDOM.weibull(2.2, RECORDS), scale * RANDOM.uniform(0.4, 1.8, RECORDS)
    table = pd.DataFrame({"time": np.minimum(life, end), "event": 1 * (life < end)})
    return table.assign(load=load, heat=heat, site=site), coded


def ours(table, _coded):
    return fr.fit_lifetime(table.time, table.event, covariates=table[COVARIATES])


def theirs(table, coded):
    with warnings.catch_warnings(action="ignore"):
        return surpyval.WeibullAFT.fit(x=table.time.to_numpy(), Z=coded, c=1 - table.event.to_numpy())


def test_a_regression(race, report):
    sample = records()
    fit, (scale, shape, *slopes) = ours(*sample), theirs(*sample).params
    np.testing.assert_allclose(fit.shape, shape, rtol=2e-3)
    np.testing.assert_allclose(fit.coefficients, [np.log(scale), *np.negative(slopes)], atol=5e-3)
    times = race(ours, theirs, rounds=5, draw=records)
    with_limits = Stopwatch(lambda *table: ours(*table).effects(), records)
    with_limits()
    detail = (
        f"{times.ours * 1e3:.1f} ms against {times.baseline * 1e3:.0f} ms; "
        f"{with_limits.best * 1e3:.0f} ms with limits and tests"
    )
    ratio = times.baseline / times.ours
    report(Figure("A regression on 5,000 records, against surpyval", ratio, "×", 5, 30, detail=detail))
