"""A table with one reading asks nothing, and any other is settled in one round.

The files are invented. Their fits come from a likelihood maximised with SciPy.
"""

from pathlib import Path

import pandas as pd
import pytest

import fastrenewal as fr
from answers import merged
from fits import outcomes

CASES = Path(__file__).parents[1] / "cases" / "records"
pytestmark = pytest.mark.filterwarnings("ignore::fastrenewal.InputWarning")
HOURS = [120, 340, 610, 800, 800, 800]


def law(name, **options):
    (fit,) = outcomes(CASES / f"{name}.csv", **options).values()
    return pytest.approx((fit.shape, fit.scale), rel=1e-5)


def questions(source, read=fr.read_records, **options):
    with pytest.raises(fr.Question) as asked:
        read(source, **options)
    return asked.value.questions


def first_answers(source, read=fr.read_records, **options):
    return options | merged(each.answers[0] for each in questions(source, read, **options))


@pytest.mark.parametrize(
    ("name", "right"),
    [
        ("left_equal_bounds", (0.661052, 29.8851)),
        ("first_gap_blank", (3.30004, 302.155)),
        ("terse_bounds", (2.71510, 64.0013)),
        ("unit_taken_for_asset", (3.82219, 6650.73)),
        ("unit_word_with_a_noun", (1.81562, 1026.08)),
        ("label_taken_for_time_unit", (1.35417, 956.981)),
        ("covariate_taken_for_count", (1.80516, 41.7055)),
        ("lives_taken_for_log", (4.12650, 980.318)),
        ("same_time_in_other_units", (2.78252, 9.84156e7)),
    ],
)
def test_one_reading_asks_nothing(name, right):
    assert law(name) == right


def test_survivors_alone_have_no_fit():
    assert "no failure" in outcomes(CASES / "all_survivors.csv")[""]


@pytest.mark.parametrize(
    ("name", "options", "right"),
    [
        ("log_taken_for_lives", {}, (1.45235, 83.6922)),
        ("one_letter_headers", {}, (1.85853, 12.2131)),
        ("order_types", {"as_of": "2024-12-31"}, (2.37303, 557.466)),
    ],
)
def test_the_first_answers_go_together(name, options, right):
    assert law(name, **first_answers(CASES / f"{name}.csv", **options)) == right


def test_covariates_add_no_round():
    time, status = questions(CASES / "one_covariate_a_round.csv")
    assert law("one_covariate_a_round", **merged([time.answers[0], status.answers[1]])) == (10.6445, 1.38333)


def test_a_log_offers_its_parts_as_the_assets():
    log = CASES / "part_column_in_log.csv"
    fits = outcomes(log, **first_answers(log, as_of="2023-03-01"))
    shapes = [fits[part].shape for part in ("k1", "k2", "k3")]
    assert shapes == pytest.approx([2.88591, 2.86607, 1.35953], rel=1e-5)


def test_codes_of_work_are_shown_with_their_descriptions():
    (question,) = questions(CASES / "order_types.csv")
    assert "'PM01' ('Seal leaking - replace') is a failure" in question.answers[0].meaning


def test_a_fleet_asks_about_all_of_its_columns_at_once():
    law = {"asset": ["seal", "belt"], "shape": 2.5, "scale": 1000, "preventive_cost": 1, "failure_cost": 5}
    fleet = pd.DataFrame(law | {"kpl": [3, 8], "lkm": [4, 9], "gamma": [50.5, 20]})
    options = first_answers(fleet, fr.plan_fleet)
    assert options == {"columns": {"count": "kpl", "failure_free_time": "gamma"}}
    assert fr.plan_fleet(fleet, **options | {"ignore": ["lkm"]})["count"].tolist() == [3, 8]


def test_a_role_may_go_to_a_column_that_another_header_claims():
    table = pd.DataFrame({"count": HOURS, "time": [1, 1, 1, 0, 0, 0], "status": [1, 2, 1, 1, 1, 5]})
    lives = fr.read_records(table, columns={"time": "count", "event": "time", "count": "status"})
    assert lives[["time", "event", "count"]].to_numpy().tolist() == table.to_numpy().tolist()


def test_one_column_may_hold_both_status_and_mode_but_not_two_times():
    table = pd.DataFrame({"hours": HOURS, "x": ["leak", "crack", "leak", "ok", "ok", "ok"]})
    lives = fr.read_records(table, columns={"mode": "x", "event": "x"}, survived=["ok"])
    assert lives["mode"].tolist() == ["leak", "crack", "leak", "", "", ""]
    with pytest.raises(ValueError, match="as time and as entry"):
        fr.read_records(table, columns={"time": "hours", "entry": "hours"})


@pytest.mark.parametrize(
    ("columns", "times"),
    [({"installed": "a", "removed": "b"}, [10, 20, 30]), ({"date": "b"}, [11, 11])],
)
def test_a_role_implies_its_layout(columns, times):
    starts = pd.date_range("2024-01-13", periods=3)
    table = pd.DataFrame({"a": starts, "b": starts + pd.to_timedelta([10, 20, 30], "D")})
    assert fr.read_records(table, columns=columns, all_failed=True).time.tolist() == times


def test_one_time_in_two_units_is_no_question():
    table = pd.DataFrame({"hours": HOURS, "days": [round(each / 24, 1) for each in HOURS]})
    assert fr.read_records(table).time.tolist() == HOURS


@pytest.mark.parametrize("upper", [6, None])
def test_three_unknown_codes_beside_bounds_are_offered_as_left_interval_and_right(upper):
    table = pd.DataFrame({"lower": [6, 6, 15, 52], "upper": [upper, 15, 52, 52], "status": list("LIIR")})
    lives = fr.read_records(table, **first_answers(table)).fillna(-1)
    expected = [[6, 1, 0], [15, 1, 6], [52, 1, 15], [52, 0, -1]]
    assert lives[["time", "event", "last_working"]].to_numpy().tolist() == expected


def test_a_column_that_may_count_is_pointed_out_and_not_asked_about():
    table = pd.DataFrame({"hours": [900 + at**2 for at in range(20)], "event": "F", "w": range(12, 52, 2)})
    with pytest.warns(fr.InputWarning, match="column 'w'.* is not used.*'count'"):
        assert len(fr.read_records(table)) == 20


def test_another_measure_of_age_is_no_bound():
    table = pd.DataFrame({"hours": HOURS, "cycles": [150, 700, 650, 990, 1500, 830], "event": "F"})
    assert fr.read_records(table, columns={"time": "hours"}).time.tolist() == HOURS


def test_dates_are_not_offered_as_the_status(recwarn):
    fr.read_records(CASES / "first_gap_blank.csv")
    assert not [each for each in recwarn if "Changed on" in str(each.message)]


def test_a_lone_letter_that_the_user_points_out_is_no_unit():
    path, columns = CASES / "one_letter_headers.csv", {"entry": "H", "time": "X", "event": "Y"}
    assert "time_unit" not in fr.read_records(path, columns=columns)
    assert fr.read_records(path, columns=columns, time_unit="days").entry.iloc[0] == 4.16
    assert set(fr.read_records(path, columns=columns, unit={"H": "hours"}).time_unit) == {"hours"}
