import shutil
import tomllib
import warnings
from pathlib import Path

import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

import fastrenewal as fr

EXAMPLES = Path(__file__).parents[2] / "examples"
FLEET = EXAMPLES / "illustrative_fleet.csv"
TIES = {"budget": 20.0, "intervals": [90.0, 180.0, 365.0, 730.0]}


def test_next_months_run_repeats_this_one(command, tmp_path):
    shutil.copytree(EXAMPLES, tmp_path, dirs_exist_ok=True)
    (tmp_path / "kept").mkdir()
    options = "--records illustrative_log.csv --as-of 2024-12-31 --policy age --budget 9 --intervals 180,365"
    first = command(
        "fleet",
        "illustrative_costs.csv",
        *options.split(),
        "--save-settings",
        "kept/s.toml",
        "--out",
        "a.csv",
    )
    assert first.returncode == 0, first.stderr
    assert tomllib.loads((tmp_path / "kept" / "s.toml").read_text()) == {
        "records": "../illustrative_log.csv",
        "as_of": "2024-12-31",
        "policy": "age",
        "budget": 9,
        "intervals": [180, 365],
    }
    command("fleet", "illustrative_costs.csv", "--settings", "kept/s.toml", "--out", "b.csv", "--bom")
    assert (tmp_path / "b.csv").read_bytes() == b"\xef\xbb\xbf" + (tmp_path / "a.csv").read_bytes()


def test_a_given_option_replaces_a_stored_one_or_adds_to_it(tmp_path):
    table = pd.read_csv(FLEET).rename(columns={"shape": "b", "scale": "a"})
    (tmp_path / "s.toml").write_text(
        'budget = 5\npolicy = "age"\ncolumns = {shape = "b"}\nuse = "none"', "utf-8-sig"
    )
    plan = fr.plan_fleet(table, settings=tmp_path / "s.toml", budget=20, columns={"scale": "a"})
    assert_frame_equal(plan, fr.plan_fleet(pd.read_csv(FLEET), budget=20, policy="age"))


@pytest.mark.filterwarnings("ignore::fastrenewal.InputWarning")
def test_a_forecast_takes_its_periods_from_settings(tmp_path):
    first = fr.forecast(FLEET, 400, 200, use="current", save_settings=tmp_path / "s.toml")
    assert_frame_equal(fr.forecast(FLEET, settings=tmp_path / "s.toml"), first)
    with pytest.raises(ValueError, match="horizon and period must be given"):
        fr.forecast(FLEET)


@pytest.mark.parametrize(
    ("text", "words"), [("budgt = 5", "'budgt' is not one of"), ("budget 5", "not TOML")]
)
def test_bad_settings_are_refused(tmp_path, text, words):
    (tmp_path / "s.toml").write_text(text)
    with pytest.raises(ValueError, match=words):
        fr.plan_fleet(FLEET, settings=tmp_path / "s.toml")


def test_what_cannot_be_saved_is_named(tmp_path):
    with pytest.warns(fr.InputWarning, match="lacks lifetimes"):
        fr.plan_fleet(FLEET, lifetimes={"Gearbox": fr.Gamma(3, 900)}, save_settings=tmp_path / "s.toml")


def test_the_report_and_the_workbook_record_the_settings(tmp_path):
    fr.plan_fleet(FLEET, **TIES, out=tmp_path / "plan.xlsx", report=tmp_path / "plan.html")
    assert "budget=20.0" in (tmp_path / "plan.html").read_text("utf-8")
    with pytest.warns(fr.InputWarning, match="was planned with budget=20") as caught:
        fr.plan_fleet(tmp_path / "plan.xlsx")
    assert caught[0].message.answers[0].options == TIES


@pytest.mark.parametrize("suffix", ["csv", "json", "parquet"])
@pytest.mark.parametrize("tie", [{"budget": 20}, {"intervals": [90, 365]}, {"setup_cost": 500}])
def test_no_other_format_drops_a_tie_in_silence(tmp_path, suffix, tie):
    fr.plan_fleet(FLEET, **tie, out=tmp_path / f"plan.{suffix}")
    with pytest.warns(fr.InputWarning, match="not at their own best intervals"):
        fr.plan_fleet(tmp_path / f"plan.{suffix}")


def test_an_edited_plan_or_a_repeated_tie_draws_no_warning(tmp_path):
    fr.plan_fleet(FLEET, **TIES, out=tmp_path / "plan.xlsx")
    with warnings.catch_warnings(action="error"):
        fr.plan_fleet(tmp_path / "plan.xlsx", **TIES)
        fr.plan_fleet(fr.plan_fleet(FLEET).assign(failure_cost=9000))
