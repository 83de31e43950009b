"""Shared visits and budgets, against brute force on cost curves that share no code with the product."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import special

import fastrenewal as fr
from brute_force import least_cost, random_fleet

QUADRATURE_ERROR = 2e-6  # Of the brute force's cost curves.


def gamma_fleet(seed, size, policies):
    """Gamma lives have H in closed form, and a high shape gives a curve of many valleys."""
    random = np.random.default_rng(seed)
    return pd.DataFrame(
        {
            "asset": range(size),
            "distribution": "gamma",
            "policy": random.choice(policies, size),
            "shape": (shape := random.choice([0.8, 3, 6, 15, 60], size) * random.uniform(1, 1.2, size)),
            "scale": np.exp(random.uniform(0, 2, size)) / shape,
            "preventive_cost": (cost := random.uniform(1, 3, size)),
            "failure_cost": cost * np.exp(random.uniform(0.7, 2.7, size)),
            "count": random.integers(1, 5, size),
        }
    )


def curve(row, t):
    """Return the cost and the planned spending of all the row's units."""
    x, shape = t / row.scale, row.shape
    survival = special.gammaincc(shape, x)
    planned, failures, length = 1, -np.log(np.maximum(survival, 1e-300)), t
    if row.policy == "block":
        failures = sum(
            special.gammainc(k * shape, x) for k in range(1, int((1.5 * x.max() + 60) / shape) + 3)
        )
    if row.policy == "age":
        planned, failures = survival, 1 - survival
        length = t * survival + row.scale * shape * special.gammainc(shape + 1, x)
    spending = row.count * row.preventive_cost * planned / length
    return spending + row.count * row.failure_cost * failures / length, spending


def never(row):
    return row.count * row.failure_cost / row.scale / (1 if row.policy == "minimal-repair" else row.shape)


def cost_and_spending(plan):
    return np.sum(
        [
            curve(row, np.float64(row.interval)) if row.interval < np.inf else (never(row), 0)
            for row in plan.itertuples()
        ],
        axis=0,
    )


@pytest.mark.parametrize("seed", range(16))
def test_a_group_equals_brute_force(seed):
    table = gamma_fleet(seed, 4, ["block"] * 4 + ["minimal-repair"])
    setup_cost = [0.3, 3, 12, 40][seed % 4]
    t = 0.005 * np.arange(1, 8001)  # Every multiple of a point is a point.
    rows = list(table.itertuples())
    costs = [
        np.where(t < 600 * row.scale, curve(row, np.minimum(t, 600 * row.scale))[0], np.inf) for row in rows
    ]
    costs = np.minimum(costs, np.array([[never(row)] for row in rows]))
    whole = min(setup_cost / t[i] + costs[:, i :: i + 1].min(axis=1).sum() for i in range(t.size))
    relaxed = (setup_cost / t + np.minimum.accumulate(costs[:, ::-1], axis=1)[:, ::-1].sum(axis=0)).min()
    nothing = sum(map(never, rows))

    group = fr.plan_group(table, setup_cost)
    assert group.lower_bound <= group.cost_rate <= min(whole, nothing) * (1 + 1e-9)
    assert group.lower_bound <= min(relaxed, nothing) * (1 + 1e-9)
    assert_allclose(group.lower_bound, min(relaxed, nothing), rtol=1e-3)
    assert_allclose(
        group.cost_rate, cost_and_spending(group.table)[0] + setup_cost / group.base_interval, 1e-9
    )
    assert_allclose(group.table.interval, group.table.multiple * group.base_interval)


def test_one_repaired_row_adds_the_setup_cost_to_its_own():
    row = {"asset": ["a"], "shape": 2, "scale": 10, "preventive_cost": 1, "failure_cost": 4, "count": 2}
    group = fr.plan_group(pd.DataFrame(row).assign(policy="minimal-repair"), 30)
    assert_allclose(group.base_interval, 10 * np.sqrt((1 + 30 / 2) / 4), rtol=1e-6)
    assert_allclose([group.cost_rate, group.lower_bound], 3.2, rtol=1e-9)


def test_no_visit_is_made_if_none_pays():
    table = gamma_fleet(1, 5, ["block"])
    group = fr.plan_group(table, 1e6)
    assert np.isinf([group.base_interval, *group.table.multiple]).all()
    assert_allclose([group.cost_rate, group.lower_bound], sum(map(never, table.itertuples())), rtol=1e-9)


def test_free_visits_cost_what_rows_alone_do():
    table = gamma_fleet(2, 5, ["block"])
    assert_allclose(fr.plan_group(table, 0).cost_rate, fr.plan_fleet(table).attrs["cost_rate"], rtol=1e-9)


def test_each_group_is_planned_by_itself():
    table = gamma_fleet(3, 8, ["block"]).assign(group=["a", "b", "a", None, "b", "", "a", "a"])
    table.loc[7, "policy"] = "age"
    plan, alone = fr.plan_fleet(table, setup_cost=2), fr.plan_fleet(table)
    groups = [fr.plan_group(table[table.group == name], 2) for name in "ab"]
    for group in groups:
        assert_allclose(plan.interval[group.table.index], group.table.interval, rtol=1e-6)
    assert plan.interval[[3, 5, 7]].equals(alone.interval[[3, 5, 7]])
    assert "cannot share visits" in plan.message[7]
    ungrouped = (alone["count"] * alone.cost_rate)[[3, 5]].sum()
    assert_allclose(plan.attrs["cost_rate"], sum(group.cost_rate for group in groups) + ungrouped, rtol=1e-9)
    assert "multiple" not in fr.plan_fleet(plan)


def test_a_group_warns_of_the_rows_that_it_leaves_out():
    with pytest.warns(UserWarning, match="row 2: scale"):
        fr.plan_group(gamma_fleet(0, 2, ["block"]).assign(scale=[1, -1]), 1)


@pytest.mark.parametrize("seed", range(18))
def test_a_budget_is_spent_as_well_as_by_brute_force(seed):
    table = gamma_fleet(seed, 3, ["block", "block", "block", "age", "minimal-repair"])
    budget = fr.plan_fleet(table).attrs["planned_spending"] * [0.1, 0.3, 0.45, 0.6, 0.75, 0.9][seed % 6]
    options = []
    for row in table.itertuples():
        cost, spending = curve(row, np.geomspace(min(40 * row.shape, 600), 0.05 * row.shape, 900) * row.scale)
        options.append((np.append(never(row), cost), np.append(0, spending)))
    (cost_a, spent_a), (cost_b, spent_b), (cost_c, spent_c) = options
    left = budget - np.add.outer(spent_a, spent_b)
    last = np.minimum.accumulate(cost_c)[spent_c.searchsorted(left, "right") - 1]
    brute = (np.add.outer(cost_a, cost_b) + last)[left >= 0].min()

    plan = fr.plan_fleet(table, budget=budget)
    cost, spending = cost_and_spending(plan)
    assert plan.attrs["planned_spending"] <= budget
    assert spending <= budget * (1 + 1e-9)
    assert plan.attrs["dual_bound"] <= plan.attrs["cost_rate"] <= brute * (1 + 1e-9)
    assert_allclose([plan.attrs["cost_rate"], plan.attrs["dual_bound"] + plan.attrs["gap"]], cost, rtol=1e-9)


@pytest.mark.parametrize("seed", [0, 15, 20, 24, 36, 56, 118, 190])
def test_groups_and_lone_rows_share_a_budget_as_well_as_by_brute_force(seed):
    table, options, share = random_fleet(seed)
    budget = share * fr.plan_fleet(table, **options).attrs["planned_spending"]
    totals = fr.plan_fleet(table, budget=budget, **options).attrs
    assert totals["planned_spending"] <= budget
    brute = least_cost(table, budget, **options)
    assert totals["dual_bound"] <= totals["cost_rate"] <= brute * (1 + QUADRATURE_ERROR)


def test_a_group_of_many_rows_finds_a_pattern_that_no_price_would_choose():
    table, setup_cost, budget = gamma_fleet(9, 12, ["block"]).assign(group="g", count=1), 4, 5.6
    multiples = np.full(12, np.inf)
    multiples[[0, 2, 10]] = 1, 1, 3
    base = (setup_cost + (table.preventive_cost / multiples).sum()) / budget  # It spends the whole budget.
    rival = cost_and_spending(table.assign(interval=base * multiples))[0] + setup_cost / base
    totals = fr.plan_fleet(table, setup_cost=setup_cost, budget=budget).attrs
    assert totals["planned_spending"] <= budget
    assert totals["dual_bound"] <= totals["cost_rate"] <= rival * (1 + 1e-6)


def test_a_row_that_no_price_would_keep_is_replaced_at_a_later_valley():
    table = Path(__file__).parents[1] / "cases/fleets/visits_and_budget.csv"
    plan = fr.plan_fleet(pd.read_csv(table), setup_cost=432, budget=2, time_unit="days")
    assert plan.multiple.tolist() == [8, 1]
    assert_allclose(plan.base_interval, 372.1, atol=0.1)
    assert_allclose(plan.attrs["cost_rate"], 14.02, atol=0.005)


def test_a_budget_for_minimal_repair_has_a_closed_form():
    row = {"asset": ["a"], "shape": 2, "scale": 1, "preventive_cost": 1, "failure_cost": 4}
    table = pd.DataFrame(row).assign(policy="minimal-repair")  # It costs B + 4/B on a budget B below 2.
    totals = fr.plan_fleet(table, budget=0.5).attrs
    assert_allclose(
        [totals["cost_rate"], totals["dual_bound"], totals["marginal_saving"]], [8.5, 8.5, 15], 1e-8
    )
    assert fr.plan_fleet(table, budget=3).attrs["marginal_saving"] == 0
    assert fr.plan_fleet(table, budget=0).attrs["cost_rate"] == np.inf


def test_a_budget_of_zero_runs_everything_to_failure():
    table = gamma_fleet(0, 6, ["block", "age"])
    plan = fr.plan_fleet(table, budget=0)
    assert (plan.status == "run-to-failure").all()
    assert_allclose(plan.attrs["dual_bound"], sum(map(never, table.itertuples())), rtol=1e-9)


@pytest.mark.parametrize("distinct", [1, 300])
def test_a_large_fleet_comes_close_to_its_bound(distinct):
    table = pd.concat([gamma_fleet(1, distinct, ["block"]).assign(shape=9, count=1)] * (300 // distinct))
    budget = 0.2037 * fr.plan_fleet(table).attrs["planned_spending"]
    totals = fr.plan_fleet(table, budget=budget).attrs
    assert 0.999 * budget < totals["planned_spending"] <= budget
    assert totals["gap"] < 1e-4 * totals["cost_rate"]


@pytest.mark.parametrize(("time", "money"), [(1e-9, 1e12), (1e30, 1e-20)])
def test_no_choice_depends_on_the_units(time, money):
    table = gamma_fleet(5, 4, ["block"]).assign(group="g")
    other = table.assign(scale=table.scale * time)
    other[["preventive_cost", "failure_cost"]] *= money
    for option, unit in (("setup_cost", money), ("budget", money / time)):
        expected = fr.plan_fleet(table, **{option: 3}).interval
        assert_allclose(fr.plan_fleet(other, **{option: 3 * unit}).interval / time, expected, rtol=1e-6)


def test_groups_are_planned_alike_however_many_are_searched_together():
    few = gamma_fleet(4, 7, ["block", "minimal-repair"]).assign(group=list("abacbaa"))
    many = pd.concat([few.assign(group=few.group + str(copy)) for copy in range(150)])
    bases = {name: fr.plan_group(rows, 3).base_interval for name, rows in few.groupby("group")}
    assert_allclose(fr.plan_fleet(many, setup_cost=3).base_interval, np.tile(few.group.map(bases), 150), 1e-6)
