import multiprocessing
import warnings
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import fastrenewal as fr
from fastrenewal.fleet.optimise import row_optima

EXAMPLE = Path(__file__).parents[2] / "examples" / "illustrative_fleet.csv"
HEADER = "asset,shape,scale,preventive_cost,failure_cost"


def test_a_plan_keeps_the_rows_and_adds_the_results():
    table = pd.DataFrame(
        {
            "asset": ["b", "a"],
            "shape": [2.5, 0.5],
            "scale": 1000,
            "preventive_cost": 1,
            "failure_cost": 5,
            "note": [1, "x"],
            "saving": "old",
        },
        index=[7, 7],
    )
    before = table.copy()
    plan = fr.plan_fleet(table)
    pd.testing.assert_frame_equal(table, before)
    pd.testing.assert_frame_equal(plan.iloc[:, :6], table.iloc[:, :6])
    assert plan.status.tolist() == ["optimal", "run-to-failure"]
    assert_allclose(plan.interval, [478.41307467782, np.inf], rtol=1e-6)
    assert_allclose(plan.cost_rate, [0.0036435236525245, 5 / 2000], rtol=1e-9)
    assert_allclose(plan.saving, 1 - plan.cost_rate / plan.run_to_failure_cost_rate)


def test_each_row_has_its_own_policy_law_and_count():
    laws = {
        "weibull": fr.Weibull(3, 50),
        "gamma": fr.Gamma(3, 50),
        "lognormal": fr.Lognormal(0.3, 50),
        "truncated normal": fr.TruncatedNormal(50, 15),
        "exponential": fr.Exponential(50),
        "rayleigh": fr.Rayleigh(50),
        "maxwell": fr.Maxwell(50),
        "cosine": fr.Cosine(50),
    }
    policies = {"block": fr.block_replacement, "Age": fr.age_replacement, "minimal_repair": fr.minimal_repair}
    shapes = dict(zip(laws, [3, 3, 0.3, 0.3], strict=False))
    table = pd.DataFrame(
        [("a", shapes.get(law), 50, 2, 18, law, policy, 3, 20) for law in laws for policy in policies],
        columns=[*HEADER.split(","), "distribution", "policy", "count", "current_interval"],
    )
    plan = fr.plan_fleet(table, tolerance=0.1)
    for row in plan.itertuples():
        one = policies[row.policy](laws[row.distribution], 2, 18)
        assert_allclose(
            [row.interval, row.interval_low, row.interval_high], [one.interval, *one.band(0.1)], 1e-6
        )
        assert_allclose([row.cost_rate, row.current_cost_rate], [one.cost_rate, one.cost_rate_at(20)], 1e-9)
    assert_allclose(plan.cost_rate, 2 * plan.planned_rate + 18 * plan.failure_rate)
    assert_allclose(plan.saving_vs_current, 1 - plan.cost_rate / plan.current_cost_rate)
    for name in ("cost_rate", "planned_rate", "failure_rate", "current_cost_rate"):
        assert_allclose(plan.attrs[name], 3 * plan[name].sum())
    assert {type(total) for total in plan.attrs.values()} == {float}


def test_an_earlier_plan_leaves_nothing_stale():
    again = fr.plan_fleet(fr.plan_fleet(EXAMPLE, budget=5).drop(columns="current_interval"))
    fresh = fr.plan_fleet(pd.read_csv(EXAMPLE).drop(columns="current_interval"))
    assert (list(again), again.attrs) == (list(fresh), fresh.attrs)


@pytest.mark.parametrize(
    "extreme",
    [
        {"shape": 0.01},
        {"shape": 1e6},
        {"shape": 1e4},
        {"shape": 200, "current_interval": 1e11},
        {"shape": 200, "preventive_cost": 1e5},
        {"scale": 1e300},
        {"scale": 1e-300},
        {"failure_cost": 1e90},
        {"preventive_cost": 1e90},
        {"current_interval": 1e11},
        {"current_interval": 1e-11},
        {"count": 1e300},
    ],
    ids=str,
)
def test_an_extreme_row_leaves_the_others_alone(extreme):
    usual = {"asset": "a", "shape": 2, "scale": 1, "preventive_cost": 1, "failure_cost": 10}
    usual |= {"count": 1, "current_interval": 0.32}
    with warnings.catch_warnings(record=True, action="always") as caught:
        plan = fr.plan_fleet(pd.DataFrame([usual, usual | extreme]))
    assert_allclose([plan.interval[0], plan.cost_rate[0]], [0.3342787683, 6.2142964880], rtol=1e-9)
    assert plan.message[0] == ""
    assert plan.message[1].startswith("row 2") if plan.status[1] == "invalid" else plan.cost_rate[1] > 0
    assert [each.category for each in caught] == [fr.AccuracyWarning] * ("accuracy" in plan.message[1])


@pytest.mark.parametrize("options", [{}, {"budget": 1}])
@pytest.mark.parametrize("rows", [[], [("a", -1, 1, 1, 1)]])
def test_a_table_may_have_nothing_to_plan(rows, options):
    plan = fr.plan_fleet(pd.DataFrame(rows, columns=HEADER.split(",")), **options)
    assert (len(plan), plan.attrs["cost_rate"]) == (len(rows), 0)


def test_chunks_can_travel_and_do_not_change_the_plan(monkeypatch):
    whole = fr.plan_fleet(EXAMPLE)
    monkeypatch.setattr(row_optima, "CHUNK", 4)
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        pd.testing.assert_frame_equal(fr.plan_fleet(EXAMPLE, executor=pool), whole, rtol=1e-9)


def test_a_users_own_columns_with_the_names_of_results_are_kept():
    table = pd.read_csv(EXAMPLE).assign(
        status="in service", message="call the vendor", policy="age replacement"
    )
    plan = fr.plan_fleet(fr.plan_fleet(table.assign(current_interval="n/a")))
    assert (set(plan.input_status), set(plan.input_message)) == ({"in service"}, {"call the vendor"})
    assert "invalid" not in set(plan.status)
