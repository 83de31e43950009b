"""Records that carry a fit are named with an option that mends it, and clean records raise no alarm."""

import math
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import plant
from fastrenewal.records.asset_fits import AssetFits
from fastrenewal.records.checks.fitted_lives import FittedLives
from fastrenewal.records.checks.suspects import follow_ups, influence, late_recording
from fastrenewal.records.reading import read_lives

CASES = Path(__file__).parents[1] / "cases" / "suspects"
EXAMPLE = Path(__file__).parents[2] / "examples" / "illustrative_log.csv"


def fitted_lives(source, **options):
    with warnings.catch_warnings(action="ignore"):
        lives = read_lives(source, **options)
        owners = np.arange(len(lives.units))
        selection = AssetFits(lives, owners, "weibull", None, None).selection
    positions = np.arange(len(lives.frame))
    return FittedLives(lives, selection, owners, lives.frame.owner.to_numpy(), positions, lives.columns)


def examined(source, as_of=plant.TODAY, **options):
    """Return the findings, and the shape and scale that the first one gives otherwise."""
    fitted = fitted_lives(source, **options, **({"as_of": as_of} if as_of else {}))
    found = [each for module in (influence, follow_ups, late_recording) for each in module.check(fitted)]
    return found, fitted.refit(found[0].alternatives).parameters[:2, 0] if found else None


def test_follow_up_orders_are_found_and_merged():
    [finding], otherwise = examined(CASES / "follow_ups.csv")
    assert finding.text.startswith("25 failures come within 1 day")
    assert finding.answers[0].options == {"merge_within": 1}
    assert otherwise == pytest.approx([3.15474, 398.112], rel=1e-5)


@pytest.mark.parametrize(("share", "within"), [(0.05, 2), (0.2, 7), (0.4, 14)])
def test_the_suggested_window_holds_the_follow_ups_and_no_real_life(share, within):
    log = plant.Plant().log(1)
    [finding], otherwise = examined(plant.with_follow_ups(log, 1, share, within), time_unit="weeks")
    assert finding.answers[0].options["merge_within"] <= within
    assert otherwise == pytest.approx(
        fitted_lives(log, as_of=plant.TODAY).selection.parameters[:2, 0] / [1, 7], rel=1e-3
    )


def test_silent_units_are_named():
    [finding], _ = examined(CASES / "retired_units.csv")
    assert "'P-102' since 2018-01-26 and 'P-101' since 2018-07-27" in finding.text
    assert finding.answers[1].options == {"where": ["Equipment!=P-102", "Equipment!=P-101"]}


def test_a_unit_that_misses_its_planned_work_is_silent_though_few_have_failed():
    log = plant.Plant().log(2, machines=6, interval=250, by_age=True)
    spoilt = plant.with_silent_machines(log, 2, machines=1)
    [finding], _ = examined(spoilt)
    assert finding.answers[1].options == {
        "where": [f"Equipment!={spoilt.groupby('Equipment').Date.max().idxmin()}"]
    }


@pytest.mark.parametrize("row", [4, 25])  # A seal, and a gearbox, of which only one has failed.
def test_a_mistyped_year_is_named(row):
    log = pd.read_csv(CASES / "four_assets.csv")
    date = log.loc[row, "Date"] = "2008" + log.Date[row][4:]
    [finding], _ = examined(log)
    assert finding.text.startswith(f"row {row + 1} is dated {date}")
    assert finding.answers[0].options == {"where": [f"Date!={date}"]}


def test_two_far_dates_do_not_hide_each_other():
    lives = pd.read_csv(CASES.parent / "dates" / "start_1900.csv", sep=";").replace(
        "1900-01-01", "1987-05-06"
    )
    [finding], otherwise = examined(lives)
    assert finding.text.startswith("rows 1 and 2 are dated 1987-05-06")
    assert otherwise == pytest.approx([3.23904, 1602.39], rel=1e-5)


@pytest.mark.parametrize("event", [0, 1])
def test_lives_far_beyond_the_rest_are_named(event):
    lives = pd.DataFrame(
        {"time": np.ceil(400 * np.random.default_rng(0).weibull(3, 30)).astype(int), "event": 1}
    )
    lives.loc[[3, 7]] = 9999, event
    [finding], otherwise = examined(lives, as_of=None)
    assert "rows 4 and 8" in finding.text
    assert finding.answers[0].options == {"where": ["time!=9999"]}
    assert otherwise == pytest.approx(fitted_lives(lives.drop([3, 7])).selection.parameters[:2, 0])


@pytest.mark.parametrize("as_of", ["2025-12-31", "2042-12-31"])
def test_a_late_as_of_is_named_and_no_unit_is_blamed(as_of):
    found, _ = examined(EXAMPLE, as_of)
    assert [each.answers[0].options for each in found] == 4 * [{"as_of": pd.read_csv(EXAMPLE).Date.max()}]


def test_planned_work_shows_a_late_as_of_where_failures_are_few():
    log = plant.Plant().log(2, machines=10, interval=250, by_age=True)
    [finding], _ = examined(log, "2026-06-30")
    assert finding.answers[0].options == {"as_of": str(log.Date.max().date())}


def test_late_recording_is_dated_and_the_first_answer_mends_the_fit():
    log = plant.with_early_work_unrecorded(plant.Plant().log(3, 40), "2020-06-01")
    [finding], otherwise = examined(log)
    assert "2020-05-31" <= finding.answers[1].options["watched_from"] < "2020-07-15"
    assert otherwise == pytest.approx([3, 400], rel=0.2)
    mended = fitted_lives(log, as_of=plant.TODAY, **finding.answers[0].options)
    assert mended.selection.parameters[:2, 0] == pytest.approx(otherwise)


def test_a_year_mistyped_by_less_than_the_span_of_the_log_shows_as_a_long_life():
    log = plant.Plant().log(1)
    log.loc[3, "Date"] -= pd.DateOffset(years=5)
    [finding], _ = examined(log)
    assert finding.text.startswith("the life from row 4 to")


def test_late_recording_is_found_among_dates_of_installation_and_failure():
    random = np.random.default_rng(4)
    installed = pd.Timestamp("2010-01-01") + pd.to_timedelta(random.integers(0, 5000, 300), "D")
    failed = installed + pd.to_timedelta(np.ceil(2000 * random.weibull(2, 300)), "D")
    lives = pd.DataFrame({"installed": installed, "failed on": failed.where(failed < plant.TODAY)})
    assert not examined(lives)[0]
    [finding], otherwise = examined(lives[failed > "2019-01-01"])
    assert "2019-01-01" <= finding.answers[0].options["watched_from"] < "2019-04-01"
    assert otherwise == pytest.approx([2, 2000], rel=0.15)


@pytest.mark.parametrize("shape", [0.6, 0.8, 2, 5])
@pytest.mark.parametrize(("interval", "by_age"), [(math.inf, False), (300, False), (300, True)])
def test_clean_logs_raise_no_alarm(shape, interval, by_age):
    logs = [
        plant.Plant(shape, part=f"part {machines}").log(machines, machines, 3000, interval, by_age)
        for machines in (5, 15, 100)
    ]
    assert not examined(pd.concat(logs))[0]


def test_long_tails_and_mere_repairs_raise_no_alarm():
    random = np.random.default_rng(5)
    lives = pd.DataFrame({"asset": np.arange(2000) // 40, "time": random.lognormal(5, 1, 2000), "event": 1})
    assert not examined(lives, as_of=None)[0]
    assert not examined(plant.Plant(2.3, 900, restoration=0).log(5))[0]
    assert not examined(EXAMPLE)[0]
