"""Signs that a fit misleads: an unused column, a trend, a law that does not fit; and how they are told."""

import math
import re
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import integrate

import fastrenewal as fr
import plant
from fastrenewal.fitting.residuals import HazardAges
from plant import TODAY, Plant

CASES = Path(__file__).parents[1] / "cases" / "checks"
DIFFER, TREND, NO_LAW, RIVAL = "the lives differ with", "show a trend", "laws fits these lives", "far better"

pytestmark = pytest.mark.filterwarnings("ignore::fastrenewal.InputWarning")


def warned(about, function, *arguments, **options):
    """Return a call's result, and its warnings that have some words."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        result = function(*arguments, **options)
    return result, [each.message for each in caught if about in str(each.message)]


def message(records, **options):
    return "; ".join(fr.fit_records(records, **options).message)


def lives(times, end=math.inf, **columns):
    return pd.DataFrame({"hours": np.minimum(times, end), "event": 1 * (times < end), **columns})


def two_sites():
    return plant.of_sites(North=Plant().log(1, 10), South=Plant(scale=200).log(2, 6))


def test_the_residual_of_a_span_is_the_mean_of_those_of_its_ages():
    entry, lower, upper, limit = 0.2, 0.5, 2.0, 1.3
    chance = math.exp(-lower) - math.exp(-upper)
    seen = integrate.quad(lambda age: math.exp(-age), lower, limit)[0] / chance
    watched = integrate.quad(
        lambda age: (min(age, limit) - entry) * math.exp(-age), lower, upper, points=[limit]
    )
    found = HazardAges(*np.array([[entry], [lower], [upper]])).failures_up_to(limit)
    assert np.ravel(found) == pytest.approx([seen, watched[0] / chance])


def test_pooled_stress_levels_are_flagged_with_options_that_part_them():
    path = CASES / "stress_levels_pooled.csv"
    table, (warning,) = warned(DIFFER, fr.fit_records, path)
    assert all(f"shape {shape} " in str(warning) for shape in (3.51, 2.99, 3.17))
    assert str(warning).endswith(table.message[0])
    explained, apart, alone, ignored = (fr.fit_records(path, **each.options) for each in warning.answers)
    assert apart["shape"].tolist() == pytest.approx([3.50835, 2.99359, 3.16868], rel=1e-5)
    assert alone["shape"].tolist() == pytest.approx([3.50835], rel=1e-5)
    assert not any(DIFFER in text for each in (explained, apart, alone, ignored) for text in each.message)


def test_a_plan_says_what_each_site_would_have_alone():
    log, costs = two_sites(), pd.concat([Plant().costs(), Plant(failure_cost=20_000).costs()])
    plan, (warning,) = warned(DIFFER, fr.plan_fleet, costs, records=log, as_of=TODAY)
    assert "'Site'" in str(warning)
    for site in "North", "South":
        alone = fr.plan_fleet(costs, records=log[log.Site == site], as_of=TODAY)
        for row, text in zip(alone.itertuples(), plan.message, strict=True):
            fit = f"for '{site}', the fit has shape {row.shape:.3g} and scale {row.scale:.3g} days"
            assert f"{fit}, and the best interval is {row.interval:.3g}, which saves {row.saving:.1%}" in text
    for answer in warning.answers:
        assert DIFFER not in fr.plan_fleet(costs, records=log, as_of=TODAY, **answer.options).message[0]


def test_a_forecast_warns_too():
    _, (warning,) = warned(DIFFER, fr.forecast, Plant().costs(), 400, 200, records=two_sites(), as_of=TODAY)
    assert "for 'South', the fit has shape" in str(warning)


def test_one_bad_machine_is_named_and_can_be_left_out():
    log = plant.in_order(pd.concat([Plant().log(1, 14), Plant(scale=150).log(2, 1, prefix="Q")]))
    _, (warning,) = warned(DIFFER, fr.fit_records, log, as_of=TODAY)
    assert "'Q-101' failed" in str(warning)
    rest = fr.fit_records(log, as_of=TODAY, **warning.answers[0].options)
    assert rest.scale[0] == pytest.approx(fr.fit_records(Plant().log(1, 14), as_of=TODAY).scale[0])


@pytest.mark.parametrize("inspected", [False, True])
def test_a_measurement_that_shortens_life_is_flagged(inspected):
    random = np.random.default_rng(0)
    heat = random.uniform(40, 90, 120).round(1)
    records = lives(random.weibull(3, 120) * 5000 * np.exp(-heat / 40), 1500, Temperatur=heat)
    if inspected:
        before = records.hours // 250 * 250
        records = records.assign(
            last_working=before.where(records.event == 1), hours=before + 250 * records.event
        )
    assert f"{DIFFER} column 'Temperatur'" in message(records)


def test_a_model_that_never_fails_is_flagged():
    times = np.random.default_rng(0).weibull(2, 90) * np.repeat([100, 100, 1e5], 30)
    assert "for 'C', nothing failed" in message(lives(times, 90, Model=np.repeat(list("ABC"), 30)))


CONSEQUENCES = {
    "Invoice": lambda r, random: np.where(r.event, 900, 200) * random.lognormal(0, 0.2, len(r)),
    "Remarks": lambda r, random: np.where(r.event, random.choice(["leak", "seized", ""], len(r)), ""),
    "Urgency": lambda r, _: np.where(r.event, "now", "later"),
    "Befund": lambda r, _: np.where(r.event, np.where(r.hours < 60, "crack", "wear"), "fine"),
    "Band": lambda r, _: np.select([r.hours < 50, r.hours < 90], ["young", "middle"], "old"),
    "Logged": lambda r, _: pd.Timestamp("2020-01-01") + pd.to_timedelta(r.hours.round(), "D"),
    "Beleg": lambda r, random: 500 + random.integers(1, 9, len(r)).cumsum(),
    "Output": lambda r, random: r.hours * 37.5 * random.lognormal(0, 0.05, len(r)),
    "Nr": lambda r, _: np.arange(len(r)),
}


@pytest.mark.parametrize("header", CONSEQUENCES)
@pytest.mark.parametrize("end", [110, math.inf])
def test_a_consequence_of_the_life_is_no_cause(header, end):
    random = np.random.default_rng(0)
    records = lives(np.sort(100 * random.weibull(2, 150)), end)
    records[header] = CONSEQUENCES[header](records, random)
    assert DIFFER not in message(records, columns={"time": "hours", "event": "event"}, layout="lives")


def test_a_description_of_the_work_in_a_log_is_no_cause():
    log = Plant(restoration=0.5).log(0, 40, 1200)
    assert DIFFER not in message(log.assign(Description=np.where(log.Work == plant.BREAKDOWN, "leak", "new")))


def test_a_small_effect_is_passed_over_however_sure():
    times = np.random.default_rng(0).weibull(3, 20_000) * np.tile([100, 108], 10_000)
    assert message(lives(times, Site=np.tile(["North", "South"], 10_000))) == ""


def test_many_findings_are_counted_and_all_are_in_the_messages():
    sites, assets = np.tile(["North", "South"], 240), np.repeat(list("abcdefgh"), 60)
    times = np.random.default_rng(0).weibull(3, 480) * np.where(sites == "North", 100, 300)
    table, caught = warned("", fr.fit_records, lives(times, Site=sites, asset=assets))
    assert all(DIFFER in each for each in table.message)
    assert len({str(each)[0] for each in caught if DIFFER in str(each)}) == 5
    assert str(caught[-1]).startswith("3 more of the fits may mislead")


def test_a_far_better_law_is_offered():
    records = lives(np.random.default_rng(0).lognormal(5, 1, 400))
    table, (warning,) = warned(RIVAL, fr.fit_records, records)
    better = fr.fit_records(records, **warning.answers[0].options)
    assert (better.distribution[0], better.message[0]) == ("lognormal", "")
    assert f"by {table.aic[0] - better.aic[0]:.0f} in AIC" in str(warning)


def test_a_far_better_law_is_not_said_to_fit_about_as_well():
    plan = fr.plan_fleet(Plant().costs(), records=CASES / "retired_units.csv", as_of=TODAY)
    assert "fits far better than the weibull law, by 76 in AIC" in plan.message[0]
    assert "about as well" not in plan.message[0]


def test_a_fixed_shape_that_the_records_refute_is_flagged():
    records = lives(100 * np.random.default_rng(0).weibull(1.2, 80))
    _, (warning,) = warned(RIVAL, fr.fit_records, records, shape=3)
    assert fr.fit_records(records, **warning.answers[0].options)["shape"][0] < 2


def test_what_no_law_fits_is_flagged():
    random = np.random.default_rng(0)
    two_kinds = random.weibull(4, 150) * random.choice([100, 500], 150)
    bathtub = np.minimum(8000 * random.weibull(0.5, 150), 1000 * random.weibull(5, 150))
    assert NO_LAW in message(lives(two_kinds))
    assert NO_LAW in message(lives(bathtub, 1100), distribution="best")


def test_a_true_law_fits_under_late_entry_inspections_and_rounding():
    random = np.random.default_rng(0)
    times, entry = 100 * random.weibull(2.5, 3000), random.uniform(0, 90, 3000)
    assert message(lives(times, 130, entry=entry)[times > entry]) == ""
    assert message(lives(np.ceil(times / 40) * 40, last_working=times // 40 * 40)) == ""
    assert message(lives(np.maximum(np.round(times / 10), 1))) == ""


def test_leaving_out_the_open_gaps_makes_no_trend():
    assert TREND not in message(CASES / "false_trend.csv")


@pytest.mark.parametrize("as_of", [TODAY, None])
def test_minimal_repair_is_a_trend(as_of):
    assert TREND in message(Plant(restoration=0).log(0, 10, 1200), as_of=as_of)


def with_irrelevant_columns(log, random):
    machine, failed = pd.factorize(log.Equipment)[0], log.Work == plant.BREAKDOWN
    return log.assign(
        Site=random.choice(["North", "South", "East"], len(log))[machine],
        Temperature=random.normal(60, 8, len(log)).round(1)[machine],
        Technician=random.choice(list("ABCDE"), len(log)),
        Cost=np.where(failed, 6000, 1200) * random.lognormal(0, 0.3, len(log)),
        Description=np.where(failed, "leak", "as planned"),
    )


def test_clean_logs_seldom_raise_an_alarm():
    random, alarms, runs = np.random.default_rng(0), 0, 60
    for seed in range(runs):
        interval, by_age = [(math.inf, False), (365, False), (365, True)][seed % 3]
        log = Plant(shape=random.uniform(0.8, 5)).log(seed, random.integers(5, 40), 3000, interval, by_age)
        text = message(with_irrelevant_columns(log, random), as_of=TODAY if seed % 2 else None)
        alarms += any(words in text for words in (DIFFER, TREND, NO_LAW, RIVAL, "ever seem to fail"))
    assert alarms < 0.05 * runs


@pytest.mark.parametrize("name", ["fit", "fleet", "forecast"])
def test_a_command_prints_a_finding_once_and_warns_on_stderr(name, command, tmp_path):
    two_sites().to_csv(tmp_path / "log.csv", index=False)
    Plant().costs().to_csv(tmp_path / "costs.csv", index=False)
    arguments = ["log.csv"] if name == "fit" else ["costs.csv", "--records", "log.csv"]
    periods = ["--horizon", 400, "--period", 200] if name == "forecast" else []
    done = command(name, *arguments, *periods, "--as-of", TODAY)
    assert (done.returncode, done.stdout.count(DIFFER), done.stderr.count(DIFFER)) == (0, 1, 0)
    assert "--where Site=" in done.stdout
    assert re.search(r"warning: \d+ assumptions? could change the answer", done.stderr)
