"""Work lists: which units, in which order, on which day, and with what chance of a failure."""

import math

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import fastrenewal as fr
from plant import TODAY, Machines, Plant

unwarned = pytest.mark.filterwarnings("error::fastrenewal.InputWarning")
quietly = pytest.mark.filterwarnings("ignore::fastrenewal.InputWarning")
DATED = {"as_of": TODAY, "time_unit": "days"}


def seals(ages, **columns):
    """Return rows that are replaced at the age of 500."""
    usual = {"asset": "seal", "shape": 2.5, "scale": 1000.0, "preventive_cost": 100, "failure_cost": 500}
    return pd.DataFrame({**usual, "policy": "age", "current_interval": 500.0, "current_age": ages, **columns})


def listed(table, horizon=math.inf, **options):
    return fr.work_list(table, horizon, use="current", **options)


def chance(law, age, length):
    return 1 - law.sf(age + length) / law.sf(age)


@unwarned
def test_a_list_has_the_units_due_by_the_horizons_end():
    table = seals(
        [100, 410, 620, 409.99, 500, 50], current_interval=[500] * 5 + [math.inf], count=[2, 1, 3, 1, 1, 7]
    )
    work = listed(table, "90 days", **DATED)
    assert list(work)[:6] == ["asset", "unit", "age", "due_in", "due_date", "failure_probability"]
    assert work[["unit", "age", "due_in", "count", "row", "time_unit"]].to_numpy().tolist() == [
        ["", 620, -120, 3, 3, "days"],
        ["", 500, 0, 1, 5, "days"],
        ["", 410, 90, 1, 2, "days"],
    ]
    assert work.due_date.astype(str).tolist() == ["2024-09-02", "2024-12-31", "2025-03-31"]
    law = stats.weibull_min(2.5, scale=1000)
    assert work.failure_probability.tolist() == pytest.approx([0, 0, chance(law, 410, 90)])
    assert work.failure_probability_if_left.tolist() == pytest.approx(chance(law, work.age, 90))
    left_out = {"not_yet_due": 3, "run_to_failure": 7, "unknown_age": 0, "invalid_rows": 0}
    assert (
        work.attrs
        == {"horizon": 90, "units": 5, "overdue_units": 3, "time_units_per_year": 365.25} | left_out
    )
    assert listed(table)["count"].sum() == 8


@unwarned
def test_an_empty_list_has_the_usual_columns():
    work, full = listed(seals([10], tag="P-1"), 5, **DATED), listed(seals([10], tag="P-1"), **DATED)
    assert work.empty
    assert work.dtypes.equals(full.dtypes)


def test_units_that_are_due_together_come_by_their_risk():
    mixed = seals([300, 400, 350, 400, 300, 300], scale=[900, 900, 900, 700, 700, 900])
    assert listed(mixed).row.tolist() == [4, 2, 3, 5, 1, 6]
    assert listed(seals([400] * 3, scale=[1000, 600, 800])).row.tolist() == [2, 3, 1]
    assert listed(seals([600] * 3, scale=[1000, 600, 800]), 30).row.tolist() == [2, 3, 1]


@unwarned
def test_like_units_share_a_line():
    assert listed(seals([450], count=1e15))["count"].tolist() == [10**15]


def test_todays_practice_needs_no_costs():
    assert listed(seals([450]).drop(columns=["preventive_cost", "failure_cost"])).due_in.tolist() == [50]


def test_an_unknown_age_is_never_taken_for_new():
    with pytest.warns(fr.InputWarning, match="4 units of unknown age"):
        work = listed(seals([450, None], count=4))
    assert (work.attrs["units"], work.attrs["unknown_age"]) == (4, 4)
    with pytest.raises(fr.Question, match="current_age"):
        listed(seals([1]).drop(columns="current_age"))
    log = Plant().log(1)
    with pytest.warns(fr.InputWarning), pytest.raises(fr.Question, match="ran on to a date: as_of"):
        fr.work_list(Plant().costs(), 90, records=log)


def test_invalid_rows_are_left_out_with_a_warning():
    with pytest.warns(fr.InputWarning, match="leaves out invalid rows"):
        work = listed(seals([450, 460, 470], shape=[2, -1, 2], tag=["a1", "a2", "a3"]))
    assert work[["unit", "row"]].to_numpy().tolist() == [["a3", 3], ["a1", 1]]
    with pytest.raises(ValueError, match="no row can have a work list; row 1"):
        listed(seals([450], shape=-1))


@pytest.mark.parametrize("options", [{"horizon": -1}, {"horizon": "soon"}, {"horizon": 9, "use": "none"}])
def test_a_bad_option_is_refused(options):
    with pytest.raises(ValueError, match=r"horizon|use"):
        fr.work_list(seals([1]), **options)


@quietly
@pytest.mark.parametrize(
    ("columns", "ids"),
    [
        *(({name: ["007", "=1+1"]}, ["007", "=1+1"]) for name in ("unit", "ID", "Tag", "Equipment")),
        ({"Serial no": [70012.0, 70345.0]}, ["70012", "70345"]),
        ({"Pump tag": ["North", "South"]}, ["North", "South"]),
        ({"id": [1, 2], "tag": ["P-7", "P-9"]}, ["P-7", "P-9"]),
        ({"asset": ["seal", "bearing"], "Equipment": "P-7"}, ["P-7", "P-7"]),
        ({"asset": ["seal", "bearing"], "unit": "each"}, ["", ""]),
        *(({name: ["A1", "A2"]}, ["", ""]) for name in ("Part no", "Work order id", "Site id", "Notes")),
    ],
)
def test_a_tables_own_ids_name_its_units(columns, ids):
    assert listed(seals([460, 450], **columns)).unit.tolist() == ids


@unwarned
def test_rows_in_different_units_come_in_the_order_of_their_dates():
    table = seals([400, 300, 490], time_unit=["days", "hours", "weeks"], usage_per_year=[None, 3652.5, None])
    work = listed(table, "80 days", as_of=TODAY)
    assert work[["due_in", "time_unit"]].to_numpy().tolist() == [[200, "hours"], [10, "weeks"]]
    assert work.due_date.astype(str).tolist() == ["2025-01-20", "2025-03-11"]
    law = stats.weibull_min(2.5, scale=1000)
    assert work.failure_probability_if_left.tolist() == pytest.approx(chance(law, work.age, [800, 80 / 7]))
    with pytest.raises(fr.Question, match="a horizon of 80 has no unit"):
        listed(table, 80)
    with pytest.warns(fr.InputWarning), pytest.raises(fr.Question, match="How many hours"):
        listed(table.drop(columns="usage_per_year"), "80 days")


@pytest.mark.parametrize(
    ("options", "lacking"),
    [
        ({"time_unit": "days"}, "as_of"),
        ({"as_of": TODAY}, "time_unit"),
        ({"as_of": TODAY, "time_unit": "km"}, "usage_per_year"),
    ],
)
def test_a_list_with_no_dates_says_why(options, lacking, caplog):
    with caplog.at_level("INFO", "fastrenewal.reading"):
        assert listed(seals([450]), 90, **options).due_date.isna().all()
    assert f"no due_date without {lacking}" in caplog.text


@quietly
def test_a_far_date_is_left_empty():
    work = listed(seals([0, 1e9, 0], current_interval=[1e12, 500, 365_243]), **DATED)
    assert work.due_date.isna().tolist() == [True, False, True]
    assert work.due_date[1].year == 3025


@pytest.mark.parametrize(
    ("columns", "law"),
    [
        ({"distribution": "gamma"}, stats.gamma(2.5, scale=1000)),
        ({"distribution": "lognormal", "shape": 0.5}, stats.lognorm(0.5, scale=1000)),
        ({"distribution": "loglogistic"}, stats.fisk(2.5, scale=1000)),
        ({"failure_free_time": 300}, stats.weibull_min(2.5, 300, 1000)),
        ({"distribution": "gamma", "failure_free_time": 300}, stats.gamma(2.5, 300, 1000)),
        ({"policy": "minimal-repair"}, stats.weibull_min(2.5, scale=1000)),
    ],
)
def test_chances_follow_the_rows_law(columns, law):
    work = listed(seals([0, 100, 450], **columns), 500)
    assert work.failure_probability.tolist() == pytest.approx(chance(law, work.age, work.due_in))
    assert work.failure_probability_if_left.tolist() == pytest.approx(chance(law, work.age, 500))


@quietly
def test_chances_follow_a_given_lifetime():
    law = stats.uniform(0, 800)
    table = seals(
        [100, 900, 450], asset=["valve", "valve", "seal"], shape=[None, None, 2], scale=[None, None, 1e3]
    )
    work = listed(table, 500, lifetimes={"valve": law})
    assert work.failure_probability.tolist() == pytest.approx([0, -math.expm1(0.45**2 - 0.25), 4 / 7])
    assert work.failure_probability_if_left[0] == 1


@quietly
@pytest.mark.parametrize("age", [1e5, 1e9, 1e18])
def test_a_very_old_unit_keeps_its_digits(age):
    work = listed(seals([age] * 3, shape=[1, 0.5, 30]), 10).sort_values("row")
    root_gained = 0.01 / (math.sqrt(age / 1000 + 0.01) + math.sqrt(age / 1000))
    expected = [-math.expm1(-0.01), -math.expm1(-root_gained), 1]
    assert work.failure_probability_if_left.tolist() == pytest.approx(expected, rel=1e-10, abs=0)


@quietly
@pytest.mark.parametrize(
    ("policy", "restoration", "kijima"),
    [("age", 1, 1), ("block", 1, 1), ("minimal-repair", 0, 1), ("imperfect-repair", 0.6, 2)],
)
def test_a_logs_units_fail_as_often_as_in_the_plant(policy, restoration, kijima):
    plant, by_age = Plant(restoration=restoration, kijima=kijima), policy == "age"
    log = plant.log(3, machines=8, days=2800, interval=600, by_age=by_age)
    repairs = {"restoration": restoration, "kijima": kijima} if kijima == 2 else {}
    table = plant.costs(policy=policy, current_interval=600, **repairs)
    plan = fr.plan_fleet(table, records=log, **DATED)
    fitted = Plant(plan["shape"][0], plan["scale"][0], restoration, kijima)
    work = listed(table, records=log, **DATED).sort_values("unit")
    assert work.unit.tolist() == sorted(set(log.Equipment))
    for line, *state in zip(work.itertuples(), *fitted.machines_in(log), strict=True):
        machine = Machines(*state)
        assert line.due_in == pytest.approx(600 - (machine.since_work if by_age else machine.since_planned))
        failures = fitted.ahead(machine, [line.due_in], 600, by_age, runs=10_000).failures
        assert line.failure_probability == pytest.approx((failures > 0).mean(), abs=0.018)


@pytest.mark.parametrize("kijima", [1, 2])
def test_unknown_repairs_are_averaged_as_in_the_plant(kijima):
    plant, size = Plant(2.5, 400, restoration=0.6, kijima=kijima), 100_000
    table = seals([700, 780], scale=400, policy="imperfect-repair", restoration=0.6, kijima=kijima)
    work = listed(table.assign(current_interval=800))
    has_failed = np.zeros((2, size), bool)
    for machines, days, _ in plant.events(np.random.default_rng(0), np.full(size, 800.0)):
        has_failed[:, machines] |= days > np.array([[780], [700]])
    assert work.failure_probability.tolist() == pytest.approx(has_failed.mean(axis=1), abs=0.005)


@quietly
@pytest.mark.filterwarnings("error::fastrenewal.AccuracyWarning")
def test_under_kijima_2_an_old_machine_has_forgotten_its_overhaul():
    plant, size = Plant(2.5, 400, restoration=0.6, kijima=2), 50_000
    table = seals([100_000], scale=400, policy="imperfect-repair", restoration=0.6, kijima=2)
    work = listed(table.assign(current_interval=100_100))
    has_failed = np.zeros(size, bool)
    for machines, days, _ in plant.events(np.random.default_rng(0), np.full(size, 5100.0)):
        has_failed[machines] |= days > 5000
    assert work.failure_probability[0] == pytest.approx(has_failed.mean(), abs=0.007)


@quietly
def test_a_machine_with_countless_repairs_spoils_no_other():
    table = seals([30_000, 400], policy="imperfect-repair", restoration=0.5)
    with pytest.warns(fr.AccuracyWarning, match="first row 1, may have had too many repairs"):
        work = listed(table, 100)
    assert work.failure_probability_if_left[0] == pytest.approx(1)
    assert work.failure_probability[1] == listed(table[1:], 100).failure_probability[0]


@quietly
def test_modes_fail_in_series_and_a_plans_settings_keep_them(tmp_path):
    random = np.random.default_rng(0)
    lives = np.array([500 * random.weibull(4, 60), 900 * random.weibull(1.5, 60)])
    records = pd.DataFrame(
        {
            "asset": "Seal",
            "time": lives.min(axis=0),
            "event": 1,
            "mode": np.array(["wear", "leak"])[lives.argmin(axis=0)],
        }
    )
    table, settings = Plant().costs(current_age=100, policy="age"), tmp_path / "plan.toml"
    settings.write_text('by = "mode"')
    work = fr.work_list(table, math.inf, records=records, settings=settings)
    fits = fr.fit_records(records, by="mode")
    laws = [
        stats.weibull_min(shape, scale=scale)
        for shape, scale in zip(fits["shape"], fits["scale"], strict=True)
    ]
    lasting = math.prod(1 - chance(law, 100, work.due_in[0]) for law in laws)
    assert work.failure_probability[0] == pytest.approx(1 - lasting)


@quietly
def test_each_unit_has_the_law_of_its_covariates():
    conditions = pd.DataFrame({"Model": ["A", "B"] * 10})
    log = Plant().log_under(conditions, [1, 2] * 10, 0, days=2000)
    options = {"records": log, "covariates": ["Model"], "policy": "age", **DATED}
    plan = fr.plan_fleet(Plant().costs(), **options).set_index("Model")
    work = fr.work_list(Plant().costs(), math.inf, **options)
    own = plan.loc[log.groupby("Equipment").Model.first()[work.unit]].reset_index()
    law = stats.weibull_min(own["shape"], scale=own["scale"])
    assert len(work) == 20
    assert work.Model.tolist() == own.Model.tolist()
    assert work.due_in.tolist() == pytest.approx(own.interval - work.age)
    assert work.failure_probability.tolist() == pytest.approx(chance(law, work.age, work.due_in.clip(0)))


def test_like_survivors_with_no_id_share_a_line():
    lives = {"time": [300, 420, 500, 380, 610, 450, 200, 90, 200], "event": [1] * 6 + [0] * 3}
    with pytest.warns(fr.InputWarning, match="taken to be in service"):
        work = fr.work_list(Plant().costs(), math.inf, records=pd.DataFrame(lives).assign(asset="Seal"))
    assert work[["unit", "age", "count"]].to_numpy().tolist() == [["", 200, 2], ["", 90, 1]]


@quietly
@pytest.mark.parametrize(
    ("columns", "options"),
    [
        ({}, {}),
        ({}, {"budget": 0.5}),
        ({}, {"interest": "8%"}),
        ({"time_since_planned": [500, 90, 250, 700]}, {}),
        ({"group": "line"}, {"setup_cost": 300}),
        ({"preventive_downtime": 10, "failure_downtime": 40}, {}),
    ],
)
def test_a_list_agrees_with_the_plan_and_the_forecast(columns, options):
    table = seals(
        [30, 80, 240, 650], policy="block", count=[2, 3, 5, 7], scale=[1e3, 600, 900, 1e3], **columns
    )
    options = options | {"time_unit": "days"}
    plan, work = fr.plan_fleet(table, **options), fr.work_list(table, math.inf, **options)
    assert work["count"][work.due_in < 0].sum() == plan.overdue_units.sum() == work.attrs["overdue_units"]
    assert work.due_in.tolist() == plan.due_in[work.row - 1].tolist()
    for horizon in (1, 100, 200):  # No unit is replaced twice in these.
        planned = fr.forecast(table, horizon, horizon, **options).planned.sum()
        assert fr.work_list(table, horizon, **options)["count"].sum() == pytest.approx(planned, abs=1e-4)


@pytest.mark.parametrize("columns", [{}, {"preventive_downtime": 10, "failure_downtime": 40}])
def test_under_age_replacement_the_forecast_plans_for_the_units_that_last(columns):
    table = seals([30, 350, 420, 650], count=[2, 3, 5, 7], **columns)
    work = listed(table, 200, time_unit="days")
    planned = fr.forecast(table, 200, 200, use="current", time_unit="days").planned.sum()
    assert work["count"] @ (1 - work.failure_probability) == pytest.approx(planned, abs=1e-4)
