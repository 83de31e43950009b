"""What a plan from a fitted mixture says, and how far its limits reach."""

import numpy as np
import pandas as pd
import pytest

import fastrenewal as fr
from two_weibulls import drawn

pytestmark = pytest.mark.filterwarnings("ignore::fastrenewal.InputWarning")
COSTS = pd.DataFrame({"asset": ["seal"], "preventive_cost": 1, "failure_cost": 8, "policy": "age"})


def test_where_one_law_fits_as_well_it_is_said_and_the_limits_hold_that_law_s():
    records = pd.DataFrame(drawn("single", 200, 11))[["time"]]
    with pytest.warns(UserWarning, match="one Weibull law fits these records as well"):
        fr.fit_lifetime(records.time, distribution="weibull-mixture")
    mixed, plain = (
        fr.plan_fleet(COSTS, records=records, distribution=name).iloc[0]
        for name in ("weibull-mixture", "weibull")
    )
    assert "one Weibull law fits" in mixed.message
    assert "planned as a mixture" in mixed.message
    lows, highs = ["interval_ci_low", "saving_ci_low"], ["interval_ci_high", "saving_ci_high"]
    assert np.all(mixed[lows] < 1.01 * plain[lows])
    assert np.all(mixed[highs] > 0.99 * plain[highs])
