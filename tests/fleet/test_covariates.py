"""Fleets whose units differ in their conditions, against the simulated plant."""

import warnings
from functools import cache

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

import fastrenewal as fr
from plant import TODAY, Plant

SEALS = Plant()
FACTORS = {"A": 0.6, "B": 1.0, "C": 2.0}
MACHINES = pd.DataFrame({"Model": np.repeat(list(FACTORS), [6, 8, 10])})
OPTIONS = {"as_of": TODAY, "covariates": ["Model"]}


@cache
def log_of(plant=SEALS, seed=0, interval=np.inf):
    return plant.log_under(MACHINES, MACHINES.Model.map(FACTORS), seed, interval=interval)


def rows(plant=SEALS, **columns):
    return plant.costs().merge(pd.DataFrame(columns), how="cross")


def run(function, *arguments, **options):
    with warnings.catch_warnings(record=True, action="always") as caught:
        found = function(*arguments, **{"records": log_of(), **OPTIONS} | options)
    return found, " | ".join(str(each.message) for each in caught)


def true_age(scale):
    return fr.age_replacement(
        fr.Weibull(SEALS.shape, scale), SEALS.preventive_cost, SEALS.failure_cost
    ).interval


def ages_today(log):
    last = log.groupby("Equipment").last()
    return last.assign(age=(pd.Timestamp(TODAY) - last.Date).dt.days)


@pytest.mark.parametrize("policy", ["age", "block"])
def test_a_table_without_the_column_gets_a_good_plan_for_each_level(policy):
    plan, said = run(fr.plan_fleet, SEALS.costs(), policy=policy)
    assert not said
    assert dict(zip(plan.Model, plan["count"], strict=True)) == {"A": 6, "B": 8, "C": 10}
    least = SEALS.least_cost_rate(policy == "age")
    for row in plan.itertuples():
        assert SEALS.cost_rate(row.interval / FACTORS[row.Model], policy == "age") < 1.04 * least
        assert row.interval_ci_low < row.interval < row.interval_ci_high
        assert row.saving_ci_low < row.saving < row.saving_ci_high


def test_the_offer_of_the_pooled_plan_leads_to_a_plan_by_level():
    with pytest.warns(fr.InputWarning) as caught:
        fr.plan_fleet(SEALS.costs(), records=log_of(), as_of=TODAY)
    offers = [answer.options for each in caught for answer in each.message.answers]
    offer = next(each for each in offers if "covariates" in each)
    plan = fr.plan_fleet(SEALS.costs(), records=log_of(), **{"as_of": TODAY} | offer)
    np.testing.assert_allclose(plan.scale, SEALS.scale * plan.Model.map(FACTORS), rtol=0.15)


def test_the_limits_are_those_of_the_profile_likelihood():
    """Under minimal repair the best interval has a closed form, so it can stand in for the intercept."""
    random = np.random.default_rng(1)
    load = random.uniform(1, 3, 60)
    times = 900 * np.exp(-0.5 * load) * random.weibull(3, 60)
    lives = pd.DataFrame({"asset": "Seal", "time": times, "event": 1, "Load": load})
    table = rows(Load=[1.2, 2.0])
    plan = fr.plan_fleet(table, records=lives, covariates=["Load"], policy="minimal-repair")

    def loss(shape, slope, interval, at):
        scale = interval * (5 * (shape - 1)) ** (1 / shape) * np.exp(slope * (load - at))
        return -stats.weibull_min.logpdf(times, shape, scale=scale).sum()

    def profile(interval, at):
        bounds = [(1.1, 9), (-3, 3)]
        return optimize.minimize(lambda point: loss(*point, interval, at), [3, -0.5], bounds=bounds).fun

    for row in plan.itertuples():
        top = profile(row.interval, row.Load)
        drops = [profile(end, row.Load) - top for end in (row.interval_ci_low, row.interval_ci_high)]
        np.testing.assert_allclose(drops, stats.chi2.ppf(0.95, 1) / 2, rtol=0.01)


def test_each_unit_in_service_is_in_the_row_of_its_level():
    plan, _ = run(fr.plan_fleet, rows(Model=["c", "A", "B"]), policy="age")
    units = ages_today(log_of())
    oldest = units.groupby("Model").age.max()[["C", "A", "B"]]
    np.testing.assert_allclose(plan.interval - plan.due_in, oldest)

    typed = units.merge(plan.assign(Model=["C", "A", "B"]), on="Model").rename(columns={"age": "current_age"})
    table = typed[["asset", "shape", "scale", "preventive_cost", "failure_cost", "current_age"]]
    found, _ = run(fr.forecast, SEALS.costs(), 300, 100, policy="age")
    assert found.attrs["units"] == len(MACHINES)
    np.testing.assert_allclose(found.failures, fr.forecast(table, 300, 100, policy="age").failures, rtol=1e-5)


def test_a_row_for_each_machine_gets_its_own_level_and_age():
    units = ages_today(log_of()).sample(frac=1, random_state=0)
    plan, said = run(fr.plan_fleet, rows(Equipment=units.index), policy="age")
    assert not said
    assert plan.Model.tolist() == units.Model.tolist()
    np.testing.assert_allclose(plan.interval - plan.due_in, units.age, atol=1e-9)


def test_like_rows_divide_their_units_and_a_level_with_no_row_is_named():
    found, said = run(fr.forecast, rows(Model=["A", "A", "B"]), 300, 100)
    assert found.attrs["units"] == 6 + 8
    assert "dealt out" in said
    assert "10 of the units in service have no row" in said


def test_a_count_is_shared_among_the_levels():
    plan, said = run(fr.plan_fleet, SEALS.costs(count=48))
    assert plan["count"].tolist() == [12, 16, 20]
    assert "shared among the conditions" in said


def test_a_blank_or_an_unknown_level_spoils_only_its_own_row():
    typed = SEALS.costs(asset="Belt", shape=2, scale=100)
    plan, _ = run(fr.plan_fleet, pd.concat([rows(Model=["A", "", "Z"]), typed]))
    assert plan.status.tolist() == ["optimal", "invalid", "invalid", "optimal"]
    assert "'Model' is missing" in plan.message.iloc[1]
    assert "Model 'Z'" in plan.message.iloc[2]
    assert "'A', 'B', 'C'" in plan.message.iloc[2]


def test_numbers_give_each_row_its_scale_and_a_warning_outside_the_records():
    machines = pd.DataFrame({"Load": np.linspace(10, 30, 21)})
    log = SEALS.log_under(machines, np.exp(-0.05 * (machines.Load - 20)), seed=2)
    table, options = rows(Load=[12, 25, 60]), {"records": log, "covariates": ["Load"], "policy": "age"}
    plan, said = run(fr.plan_fleet, table, **options)
    truth = true_age(SEALS.scale * np.exp(-0.05 * (plan.Load.to_numpy() - 20)))
    assert ((plan.interval_ci_low < truth) & (truth < plan.interval_ci_high)).all()
    assert plan.message.str.contains("outside").tolist() == [False, False, True]
    assert "outside" in said
    assert run(fr.forecast, table[:2], 300, 100, **options)[0].attrs["units"] == len(machines)


def test_levels_with_no_failure_get_a_bound_and_stay_in_the_totals():
    machines = pd.DataFrame({"Model": np.repeat(list("ABCD"), 8)})
    log = SEALS.log_under(machines, np.repeat([1, 1.05, 1e3, 1e3], 8), seed=3, interval=450, by_age=True)
    plan, said = run(fr.plan_fleet, SEALS.costs(), records=log, policy="age")
    assert plan.message.str.contains("no failure").tolist() == [False, False, True, True]
    assert "no failure" in said
    assert (plan.interval[2:] > 3 * plan.interval[0]).all()
    assert (plan.interval_ci_high[2:] == np.inf).all()
    assert (plan.interval_ci_low[2:] > plan.interval[0]).all()
    assert plan.attrs["cost_rate"] == pytest.approx((plan["count"] * plan.cost_rate).sum())
    assert run(fr.forecast, SEALS.costs(), 300, 100, records=log)[0].attrs["units"] == len(machines)


@pytest.mark.parametrize(
    ("restoration", "columns"),
    [(0, {"policy": "minimal-repair"}), (0.6, {"policy": "imperfect-repair"})],
)
def test_repaired_machines(restoration, columns):
    plant = Plant(restoration=restoration)
    plan, _ = run(fr.plan_fleet, plant.costs(**columns), records=log_of(plant, interval=700))
    np.testing.assert_allclose(plan.scale, plant.scale * plan.Model.map(FACTORS), rtol=0.15)
    assert ((plan.interval_ci_low < plan.interval) & (plan.interval < plan.interval_ci_high)).all()


def test_the_limits_of_the_best_law_allow_for_other_laws():
    log = SEALS.log_under(MACHINES, MACHINES.Model.map(FACTORS), seed=0, days=600)
    best, _ = run(fr.plan_fleet, SEALS.costs(), records=log, policy="age", distribution="best")
    law = best["distribution"][0] if "distribution" in best else "weibull"
    alone, _ = run(fr.plan_fleet, SEALS.costs(), records=log, policy="age", distribution=law)
    np.testing.assert_allclose(best.interval, alone.interval)
    widths = [each.saving_ci_high - each.saving_ci_low for each in (best, alone)]
    assert (widths[0] > widths[1] - 1e-9).all()
    assert (widths[0] > 1.1 * widths[1]).any()


def test_rows_that_disagree_about_repairs_keep_their_own_units():
    table = rows(Model=list("ABC"), policy=["age", "minimal-repair", "age"])
    found, said = run(fr.forecast, table, 300, 100)
    assert found.attrs["units"] == len(MACHINES)
    assert "no row" not in said


def test_a_saved_plan_reads_back_and_the_report_names_the_levels(tmp_path):
    out, report = tmp_path / "plan.xlsx", tmp_path / "plan.html"
    plan, _ = run(fr.plan_fleet, SEALS.costs(), out=out, report=report)
    assert "Seal (Model B)" in report.read_text("utf-8")
    for again in fr.plan_fleet(out), run(fr.plan_fleet, out)[0]:
        np.testing.assert_allclose(again.interval, plan.interval, rtol=1e-9)
        assert again.attrs["cost_rate"] == pytest.approx(plan.attrs["cost_rate"])


def test_what_cannot_be_done_is_refused_by_name():
    with pytest.raises(ValueError, match="covariates applies only to records"):
        fr.plan_fleet(SEALS.costs(shape=2, scale=9), covariates=["Model"])
    with pytest.raises(ValueError, match="by failure mode and with covariates"):
        run(fr.plan_fleet, SEALS.costs(), by="mode")
    lives = pd.DataFrame({"time": np.arange(1.0, 99), "event": 1, "Load": np.sin(np.arange(98))})
    with pytest.raises(ValueError, match="needs 'Load' as a column"):
        fr.plan_fleet(SEALS.costs(), records=lives, covariates=["Load"])
