"""Work lists.

Each figure is the time that a list of all 100,000 units takes, with its dates and chances, as a share of the
time of `fr.plan_fleet` on the same tables. Both run on one thread, on new tables for each call. The typed
rows are unlike Weibull units under age replacement, each with a tag and an age. The log has seals under
block replacement, with an installation and one later order each. From file to file, the plan reads and writes
a CSV file as the command does, and the figure is the time that writing the list as well adds to that.
"""

from functools import partial

import numpy as np
import pandas as pd
import pytest

import fastrenewal as fr
from comparison import Figure
from fastrenewal.fleet.planning.stages import make_plan
from fastrenewal.fleet.request import Request
from fastrenewal.fleet.work import DueUnits
from fastrenewal.tables import write_table
from fleets import RANDOM

UNITS = 100_000
TAGS = pd.Series([f"P-{number}" for number in range(UNITS)])
READER = {"as_of": "2024-12-31", "time_unit": "days"}


def typed_rows():
    shape, scale, cost = RANDOM.uniform([1.5, 500, 3], [4, 2000, 20], (UNITS, 3)).T
    table = pd.DataFrame({"asset": "seal", "tag": TAGS, "shape": shape, "scale": scale, "policy": "age"})
    return table.assign(preventive_cost=1, failure_cost=cost, current_age=scale * RANDOM.random(UNITS)), None


def logged_units():
    ages, lives = RANDOM.integers(1, 400, UNITS), np.ceil(500 * RANDOM.weibull(3, UNITS))
    days_ago = np.concatenate([ages + np.minimum(lives, 400), ages])
    log = {
        "Date": pd.Timestamp(READER["as_of"]) - pd.to_timedelta(days_ago, "D"),
        "Equipment": pd.concat([TAGS, TAGS], ignore_index=True),
        "Component": "seal",
        "Work": [*["Installed"] * UNITS, *np.where(lives < 400, "Breakdown", "Planned replacement")],
    }
    costs = pd.DataFrame({"asset": ["seal"], "preventive_cost": 1, "failure_cost": 5, "count": UNITS})
    return costs, pd.DataFrame(log)


def plan(table, records):
    reader = {"time_unit": "days"} if records is None else READER  # Typed rows alone take no date.
    return fr.plan_fleet(table, records=records, threads=1, **reader)


def listed(plan):
    work = DueUnits(plan, (10_000, None), is_asked=True).table()
    assert work.attrs["units"] == UNITS


@pytest.mark.filterwarnings("ignore::fastrenewal.InputWarning")
@pytest.mark.parametrize(
    ("case", "draw"), [("typed unlike rows", typed_rows), ("units of a log", logged_units)]
)
def test_a_list_adds_little_to_its_plan(race, report, case, draw):
    def planned():
        table, records = draw()
        return (make_plan(table, Request(reader=READER, records=records, threads=1)),)

    times = race(listed, plan, rounds=3, draw=planned, draw_baseline=draw)
    share = times.ours / times.baseline
    report(
        Figure(f"100,000 {case}, beside their plan", share, "×", 0.5, lower_is_better=True, detail=str(times))
    )


def test_a_written_list_adds_little_to_a_written_plan(race, report, tmp_path):
    def written_rows():
        write_table(typed_rows()[0], tmp_path / "fleet.csv")
        return (tmp_path / "fleet.csv",)

    alone = partial(fr.plan_fleet, out=tmp_path / "plan.csv", time_unit="days", threads=1)
    with_list = partial(alone, work_list=tmp_path / "work.csv", horizon=10_000, **READER)
    times = race(with_list, alone, rounds=5, draw=written_rows)
    assert len(pd.read_csv(tmp_path / "work.csv")) == UNITS
    share = times.ours / times.baseline - 1
    case = "100,000 typed unlike rows, from file to file"
    report(Figure(case, share, "×", 0.5, lower_is_better=True, detail=str(times)))
