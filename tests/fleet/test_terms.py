"""Discounting, downtime and limits in a fleet, against brute force over the one-asset cost curves."""

import itertools
import math

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import fastrenewal as fr
from fastrenewal._core.spelling import as_flags

POLICIES = {"age": fr.age_replacement, "block": fr.block_replacement, "minimal-repair": fr.minimal_repair}
SEAL = {
    "asset": ["seal"],
    "shape": 2.5,
    "scale": 1000,
    "preventive_cost": 1,
    "failure_cost": 5,
    "policy": "age",
}
DOWN = {"preventive_downtime": 1, "failure_downtime": 5}


def seal(**columns):
    return pd.DataFrame(SEAL | columns)


def planned(table, **options):
    return fr.plan_fleet(table, **options).iloc[0]


def random_rows(seed, size, policies=tuple(POLICIES)):
    random = np.random.default_rng(seed)
    table = pd.DataFrame(
        {
            "asset": [f"part {number}" for number in range(size)],
            "policy": random.choice(policies, size),
            "shape": random.uniform(1.3, 7, size),
            "scale": random.uniform(100, 500, size),
            "preventive_cost": random.uniform(5, 20, size),
            "failure_cost": random.uniform(15, 150, size),
            "discount_rate": random.choice([0, 1e-3]),
            "preventive_downtime": random.uniform(0.1, 1, size),
            "failure_downtime": random.uniform(1, 5, size),
            "downtime_cost": random.choice([0, 3]),
        }
    )
    return table, random


def curves(row, t):
    """The cost, the availability and the spending at some intervals; the cost is infinite past a limit."""
    life, solve = fr.Weibull(row["shape"], row.scale), POLICIES[row.policy]
    costs = (
        row[f"{each}_cost"] + row.downtime_cost * row[f"{each}_downtime"]
        for each in ("preventive", "failure")
    )
    cost = solve(life, *costs, discount_rate=row.discount_rate).cost_rate_at(t)
    down = solve(life, row.preventive_downtime, row.failure_downtime).cost_rate_at(t)
    with np.errstate(invalid="ignore"):
        spending = (
            np.nan_to_num(solve(life, 2, 1).cost_rate_at(t) - solve(life, 1, 1).cost_rate_at(t))
            * row.preventive_cost
        )
    is_barred = (
        (1 / (1 + down) < row.get("min_availability", 0))
        | (life.cdf(t) > row.get("max_failure_probability", 1) * (1 + 1e-11))
        | (t > row.get("max_interval", math.inf) * (1 + 1e-11))
    )
    return np.where(is_barred, math.inf, cost), 1 / (1 + down), spending


def test_availability():
    plan = planned(seal(**DOWN))
    assert (plan.best_availability_interval, plan.best_availability) == pytest.approx(
        (493.047, 0.996550), rel=1e-6
    )
    assert plan.availability == pytest.approx(0.996550, rel=1e-6)


@pytest.mark.parametrize("seed", range(8))
def test_the_best_allowed_interval(seed):
    table, random = random_rows(seed, 12)
    limits = {
        "min_availability": 1 - (1 - fr.plan_fleet(table).best_availability) * random.uniform(0.97, 1.5, 12),
        "max_failure_probability": random.uniform(0.01, 0.9, 12),
        "max_interval": table.scale * random.uniform(0.2, 3, 12),
    }
    table = table.assign(
        **{
            name: each.copy() * np.where(random.random(12) < 0.6, 1, math.nan)
            for name, each in limits.items()
        }
    )
    listed = [30, 90, 180, 365] if seed % 2 else None
    plan, free = fr.plan_fleet(table, intervals=listed), fr.plan_fleet(table.drop(columns=list(limits)))
    for (_, row), found, unlimited in zip(table.iterrows(), plan.itertuples(), free.cost_rate, strict=True):
        least = curves(row, np.append(listed or row.scale * np.geomspace(0.02, 8, 4000), math.inf))[0].min()
        if found.status == "invalid":
            assert least == math.inf
            assert "cannot be met" in found.message
            continue
        cost, availability, _ = map(float, curves(row, found.interval))
        assert (found.cost_rate, found.availability) == pytest.approx((cost, availability), rel=1e-9)
        assert cost <= least * (1 + 1e-9)
        assert not listed or found.interval in (*listed, math.inf)
        assert found.limit_cost_rate == pytest.approx(cost - unlimited, abs=1e-9)
        assert bool(found.binding_limit) == (found.limit_cost_rate > 0)


def test_a_later_valley_may_be_the_best_that_is_allowed():
    row = seal(shape=12, failure_cost=1.05, policy="block", max_interval=5400)
    t = np.linspace(100, 5400, 20000)
    costs = fr.block_replacement(fr.Weibull(12, 1000), 1, 1.05).cost_rate_at(t)
    assert planned(row).interval == pytest.approx(t[costs.argmin()], abs=0.5)


def test_a_row_names_the_limit_that_binds():
    row = seal(max_interval=400, max_failure_probability=0.05, min_availability=0.9, **DOWN)
    assert (planned(row).binding_limit, planned(row).interval) == (
        "max_failure_probability",
        pytest.approx(fr.Weibull(2.5, 1000).ppf(0.05)),
    )
    assert planned(row, intervals=[200, 350]).binding_limit == "max_failure_probability and intervals"


@pytest.mark.parametrize(
    ("name", "value", "options"),
    [
        ("min_availability", 0.999, {}),
        ("min_availability", 0.9965, {"intervals": [90, 180]}),
        ("max_interval", 20, {"intervals": [30]}),
        ("max_failure_probability", 1e-5, {"intervals": [30]}),
    ],
)
def test_the_nearest_value_of_a_limit_can_be_met(name, value, options):
    plan = planned(seal(**DOWN, **{name: value}), **options)
    assert plan.status == "invalid"
    nearest = float(plan.message.split(" is " if name == "min_availability" else " needs ")[1].split(",")[0])
    assert planned(seal(**DOWN, **{name: nearest}), **options).status != "invalid"
    assert planned(seal(**DOWN, **{name: nearest + (value - nearest) / 100}), **options).status == "invalid"


def test_another_unit_for_the_results_leaves_a_rate_as_it_was_meant():
    daily = 0.04 / 365.25
    in_years = fr.age_replacement(fr.Weibull(2.5, 1000), 1, 5, discount_rate=daily).interval / 365.25
    table = seal(time_unit="days", discount_rate=daily)
    with pytest.warns(fr.InputWarning, match="taken to be per day"):
        assert planned(table, time_unit="years").interval == pytest.approx(in_years)
    for unmistakable in fr.plan_fleet(table), table.assign(discount_rate=0.04):
        assert planned(unmistakable, time_unit="years").interval == pytest.approx(in_years)
    with pytest.warns(fr.InputWarning, match="taken to be per year.*if it is per day"):
        planned(seal(discount_rate=daily).rename(columns={"scale": "scale (days)"}), time_unit="years")


def test_a_rate_in_any_form():
    right = fr.age_replacement(fr.Weibull(2.5, 1000), 1, 5, discount_rate=math.log(1.04) / 365.25)
    yearly = math.log(1.04)
    plans = [
        fr.plan_fleet(seal(), interest="4%", time_unit="days"),
        fr.plan_fleet(seal(), interest=0.04, time_unit="hours", usage_per_year=365.25),
        fr.plan_fleet(seal(), discount_rate=yearly / 365.25),
        fr.plan_fleet(seal(), discount_rate=f"{yearly}/year", time_unit="days"),
        fr.plan_fleet(seal(discount_rate=yearly / 365.25)),
        fr.plan_fleet(seal(**{"Discount rate (% p.a.)": 100 * yearly}), time_unit="days"),
        fr.plan_fleet(seal(**{"discount_rate (per year)": f"{100 * yearly}%"}), time_unit="days"),
    ]
    for plan in *plans, *map(fr.plan_fleet, plans):
        assert (plan.interval[0], plan.attrs["present_value"]) == pytest.approx(
            (right.interval, right.present_value)
        )


@pytest.mark.parametrize(
    ("columns", "options", "words"),
    [
        ({"discount_rate": 0.05}, {}, "(?s)yearly rate.*--interest 5% --time-unit"),
        ({"discount_rate": 0.004}, {"time_unit": "days"}, "(?s)per day.*--unit discount_rate=days"),
        ({"discount_rate": 4, "scale": 2}, {"time_unit": "years"}, "--interest 4%"),
        ({}, {"discount_rate": 0.05}, "--discount-rate 0.05/UNIT"),
        ({}, {"interest": 4, "time_unit": "days"}, "--interest 4%"),
        ({}, {"interest": "4%"}, "--time-unit"),
        ({}, {"interest": "4%", "time_unit": "km"}, "--usage-per-year"),
        ({"downtime_cost": 5}, {}, "no column preventive_downtime"),
        ({"min_availability": 0.9}, {}, "needs the columns"),
        ({"failure_downtime (h)": 5}, {}, "lives state no unit"),
    ],
)
@as_flags()
def test_what_is_unclear_is_asked(columns, options, words):
    with pytest.raises(ValueError, match=words):
        fr.plan_fleet(seal(**columns), **options)


def test_a_high_rate_can_be_confirmed_and_an_old_plan_still_opens():
    assert planned(seal(discount_rate=0.004), time_unit="days", unit={"discount_rate": "days"}).interval > 600
    with pytest.warns(fr.InputWarning, match="discount_rate is not used"):
        again = planned(fr.plan_fleet(seal()).assign(discount_rate=0.05, availability="high"))
    assert (again.interval, again.availability) == (pytest.approx(493.047), "high")


def test_downtime_is_counted_by_the_clock():
    table = seal(
        **{
            "preventive_downtime (h)": 24,
            "failure_downtime (h)": 120,
            "Downtime cost (k€/h)": 0.001,
            "min_availability": "99 %",
        }
    )
    plan = fr.plan_fleet(table.assign(currency="EUR", time_unit="days"))
    right = fr.age_replacement(fr.Weibull(2.5, 1000), 25, 125)
    for each in plan, fr.plan_fleet(plan):
        assert (each.cost_rate[0], each.availability[0]) == pytest.approx(
            (right.cost_rate, 0.996550), rel=1e-6
        )
        assert each.attrs["planned_spending"] == pytest.approx(right.planned_rate)


@pytest.mark.parametrize(("name", "law"), [("weibull", stats.weibull_min), ("gamma", stats.gamma)])
def test_a_failure_free_time(name, law):
    life = law(2.5, loc=400, scale=1000)
    for policy, solve in POLICIES.items():
        table = seal(distribution=name, failure_free_time=400, policy=policy)
        assert planned(table).interval == pytest.approx(solve(life, 1, 5).interval)
    assert planned(table.drop(columns="scale").assign(mean_life=life.mean())).scale == pytest.approx(1000)


def every_visit(table, setup_cost, listed):
    """The cost and the spending of each choice of multiples and base interval."""
    bases = np.array(listed or np.geomspace(20, 900, 1500), float)
    t = np.outer([1, 2, 3, 4, 5, 6, math.inf], bases)
    rate = table.discount_rate[0]
    visits = setup_cost * (rate / np.expm1(rate * bases) if rate else 1 / bases)
    each = [curves(row, t) for _, row in table.iterrows()]
    barred = np.where(np.isin(t, [*listed, math.inf]), 0, math.inf) if listed else 0 * np.isinf(t)
    for choice in itertools.product(range(7), repeat=len(table)):
        is_used = min(choice) < 6
        yield (
            sum(own[0][k] + barred[k] for own, k in zip(each, choice, strict=True)) + visits * is_used,
            sum(own[2][k] for own, k in zip(each, choice, strict=True)) + setup_cost / bases * is_used,
        )


@pytest.mark.parametrize("seed", range(12))
def test_visits_with_limits_and_a_budget(seed):
    table, random = random_rows(seed, 3, ["block", "block", "minimal-repair"])
    table = table.assign(group="line")
    if seed % 3 == 1:
        table["max_interval"] = table.scale * [0.4, 0.9, math.nan]
    setup_cost, listed = random.uniform(2, 30), [60, 90, 120, 180, 360] if seed % 3 == 2 else None
    costs, spending = np.hstack(list(every_visit(table, setup_cost, listed)))
    free = fr.plan_fleet(table, setup_cost=setup_cost, intervals=listed).attrs
    assert free["lower_bound"] <= free["cost_rate"] <= costs.min() * (1 + 1e-9)
    least = spending[costs < math.inf].min()
    for share in 0.3, 0.8:
        budget = least + share * (free["planned_spending"] - least) + 1e-9
        plan = fr.plan_fleet(table, setup_cost=setup_cost, budget=budget, intervals=listed)
        own = sum(
            curves(row, interval)[0]
            for (_, row), interval in zip(table.iterrows(), plan.interval, strict=True)
        )
        assert plan.attrs["cost_rate"] == pytest.approx(own + plan.attrs["setup_cost_rate"], rel=1e-9)
        assert plan.attrs["planned_spending"] <= budget
        assert (
            plan.attrs["dual_bound"]
            <= plan.attrs["cost_rate"]
            <= costs[spending <= budget].min() * (1 + 1e-6)
        )


@pytest.mark.parametrize("seed", range(6))
def test_a_budget_with_limits(seed):
    table, _ = random_rows(seed, 2)
    table, listed = (
        table.assign(max_interval=table.scale * [1.1, math.nan]),
        [40, 90, 180, 365] if seed % 2 else None,
    )
    t = np.append(listed or np.geomspace(20, 2000, 1500), math.inf)
    (first, _, one), (second, _, other) = (curves(row, t) for _, row in table.iterrows())
    costs, spending = np.add.outer(first, second), np.add.outer(one, other)
    least = spending[costs < math.inf].min()
    free = fr.plan_fleet(table, intervals=listed).attrs["planned_spending"]
    budget = (least + free) / 2 + 1e-9
    totals = fr.plan_fleet(table, budget=budget, intervals=listed).attrs
    assert totals["planned_spending"] <= budget
    assert totals["dual_bound"] <= totals["cost_rate"] <= costs[spending <= budget].min() * (1 + 1e-6)
    with pytest.raises(ValueError, match="limits need a budget of"):
        fr.plan_fleet(table, budget=0, intervals=listed)


def test_combinations_with_no_meaning_are_refused_by_name():
    pair = pd.concat([seal(policy="block", group="a")] * 2, ignore_index=True)
    with pytest.raises(ValueError, match="discount rates differ"):
        fr.plan_fleet(pair.assign(discount_rate=[1e-4, 2e-4]), setup_cost=1)
    records = pd.DataFrame({"asset": "seal", "time": [300, 700, 900, 1200]})
    assert "cannot be combined with records" in planned(seal(failure_free_time=50), records=records).message


def test_the_terms_reach_the_doubt_of_a_fit():
    records = pd.DataFrame({"asset": "seal", "time": 1000 * np.random.default_rng(0).weibull(3, 40)})
    plan = planned(seal(max_interval=480), records=records, discount_rate=2e-4)
    assert plan.interval_ci_low < plan.interval <= plan.interval_ci_high == 480
    assert plan.saving_ci_low < plan.saving < plan.saving_ci_high


def test_the_commands(command, tmp_path):
    seal(max_interval=400, **DOWN).to_csv(tmp_path / "fleet.csv", index=False)
    done = command(
        "fleet",
        "fleet.csv",
        "--interest",
        "4%",
        "--time-unit",
        "days",
        "--intervals",
        "90,365,500",
        "--report",
        "plan.html",
    )
    for text in done.stdout, (tmp_path / "plan.html").read_text("utf-8"):
        assert all(words in text for words in ("365 days", "max_interval and intervals", "present value of"))
    options = ["optimize", "--shape=2.5", "--preventive-cost=1", "--failure-cost=8", "--policy=age"]
    assert "0.416" in command(*options, "--discount-rate=1").stdout
    assert "--interest 5%" in command(*options, "--scale=1000", "--discount-rate=0.05").stderr


def test_listed_intervals_stay_in_hours_when_rows_are_used_differently():
    table = pd.DataFrame({"asset": ["idle", "busy"], "usage_per_year": [2000, 6000], "time_unit": "hours"})
    table = table.assign(shape=3, scale=4000, preventive_cost=1, failure_cost=10)
    listed = np.array([500, 1500, 3000])
    costs = fr.block_replacement(fr.Weibull(3, 4000), 1, 10).cost_rate_at(listed)
    plan = fr.plan_fleet(table, intervals=listed)
    assert plan.interval.tolist() == [listed[costs.argmin()]] * 2
    assert plan.attrs["cost_rate"] == pytest.approx(costs.min() * (2000 + 6000))


def test_no_answer_replaces_the_unit_that_the_times_rely_on():
    table = pd.concat([seal(usage_per_year=4000), seal(usage_per_year=2000)])
    with pytest.raises(fr.Question, match=r"scale \(hours\)") as caught:
        fr.plan_fleet(table, time_unit="hours", budget=1)
    assert not any(answer.options.get("time_unit") == "years" for answer in caught.value.questions[0].answers)
