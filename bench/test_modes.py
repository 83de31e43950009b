"""Plans by failure mode.

Each asset has 120 records of two Weibull modes, with shapes in [1.5, 4] and scales in [800, 1,500], which are
censored at 1,000. The time is the whole call of `fr.plan_fleet` on one thread, with the fits and their
limits, against the same call with one law an asset. Every timed call gets new records.
"""

from functools import partial

import numpy as np
import pandas as pd
import pytest

import fastrenewal as fr
from comparison import Figure
from fleets import RANDOM

RECORDS, END = 120, 1000
MODES = np.array(["wear", "fatigue"])
pytestmark = pytest.mark.filterwarnings("ignore::fastrenewal.InputWarning")


def costs_and_records(assets):
    shapes, scales = (RANDOM.uniform(*ends, (assets, 1, MODES.size)) for ends in ((1.5, 4), (800, 1500)))
    lives = (scales * RANDOM.weibull(shapes, (assets, RECORDS, MODES.size))).reshape(-1, MODES.size)
    names, has_failed = [f"asset {number}" for number in range(assets)], lives.min(axis=1) < END
    records = {
        "asset": np.repeat(names, RECORDS),
        "time": lives.min(axis=1).clip(max=END),
        "event": has_failed.astype(int),
        "mode": np.where(has_failed, MODES[lives.argmin(axis=1)], ""),
    }
    costs = {"asset": names, "preventive_cost": 1, "failure_cost": RANDOM.uniform(4, 20, assets)}
    return pd.DataFrame(costs), pd.DataFrame(records)


def plan(costs, records, policy, by=None):
    return fr.plan_fleet(costs, records=records, policy=policy, by=by, threads=1)


@pytest.mark.parametrize("policy", ["age", "block"])
def test_a_hundred_assets(race, report, policy):
    by_mode, one_law = partial(plan, policy=policy, by="mode"), partial(plan, policy=policy)
    times = race(by_mode, one_law, rounds=3, draw=partial(costs_and_records, 100))
    detail = f"{times.ours * 10:.1f} ms against {times.baseline * 10:.1f} ms an asset"
    case = f"100 assets by mode, {policy} replacement, over one law each"
    report(Figure(case, times.ours / times.baseline, "×", 20, 5, lower_is_better=True, detail=detail))
