"""The ids that `read_records` keeps, and its result as records."""

import warnings

import pandas as pd
import pytest

import fastrenewal as fr
from plant import TODAY, Plant

LIVES = {"time": [310, 480, 620, 790, 900], "event": [1, 1, 1, 1, 0]}
SERIALS = ["007", "012", "100", "031", "5"]


def test_a_logs_ids_stay_text_in_one_spelling_with_their_positions(tmp_path):
    (log := tmp_path / "log.csv").write_text(
        "Date,Machine,Position,Work\n2024-01-01,007,left,Installed\n2024-01-01,007,right,Installed\n"
        "2024-01-11,007,LEFT,Breakdown\n2024-01-01,7,left,Installed\n"
    )
    with pytest.warns(fr.InputWarning, match="spellings"):
        lives = fr.read_records(log, as_of="2024-01-31")
    ids = lives.unit.str.casefold()
    assert sorted(zip(ids, lives.time, strict=True)) == [
        *[("007 / left", 10), ("007 / left", 20), ("007 / right", 30), ("7 / left", 30)]
    ]
    assert lives.unit.nunique() == 3


@pytest.mark.parametrize("header", ["id", "Serial number", "S/N", "Pump no", "Equipment", "unit", "Tag"])
def test_a_table_of_lives_keeps_its_ids_and_still_fits(header):
    lives = fr.read_records(pd.DataFrame({header: SERIALS, **LIVES}))
    assert lives.unit.tolist() == SERIALS
    assert fr.fit_lifetime(**lives).scale == fr.fit_weibull(**lives).scale == fr.fit_weibull(**LIVES).scale


@pytest.mark.parametrize("header", ["Work order", "Machine type", "Comment", "System pressure"])
def test_other_columns_are_no_ids(header):
    assert "unit" not in fr.read_records(pd.DataFrame({header: ["A1", "B7", "C3", "D4", "E9"], **LIVES}))


def test_dates_keep_their_serial_numbers():
    failed = ["2021-03-01", "2022-05-01", "", "2023-01-09", ""]
    dates = pd.DataFrame({"Serial": SERIALS, "Installed": "2020-01-01", "Failed": failed})
    assert fr.read_records(dates, as_of=TODAY).unit.tolist() == SERIALS


@pytest.mark.parametrize("machines", [3, 40])
def test_lives_with_ids_read_back_as_they_do_without(machines, tmp_path):
    log = Plant().log(2, machines=machines, days=900)
    lives = fr.read_records(log, as_of=TODAY).sort_values("time")  # So times rise within each unit.
    assert set(lives.unit) == set(log.Equipment)
    lives.to_csv(tmp_path / "lives.csv", index=False)
    results = []
    for records in lives.drop(columns="unit"), lives, tmp_path / "lives.csv":
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            results.append((fr.fit_records(records).scale[0], len(caught)))
    assert results[0] == results[1] == results[2]


def test_the_machine_comes_before_a_position_that_has_fewer_values():
    log = pd.DataFrame({"Equipment": ["P-1", "P-1", "P-2", "P-3"], "Position": ["left", "right", "", ""]})
    log = log.assign(Date="2024-01-01", Component="Seal", Work="Installed")
    log.loc[4] = "P-3", "", "2024-02-01", "Seal", "Breakdown"
    assert set(fr.read_records(log, as_of=TODAY).unit) == {"P-1 / left", "P-1 / right", "P-2", "P-3"}


def test_ids_that_look_like_units_of_time_read_back():
    log = pd.DataFrame({"Date": ["2024-01-01", "2024-03-01"] * 2, "Machine": list("HHDD")})
    lives = fr.read_records(log.assign(Work=["Installed", "Breakdown"] * 2), as_of=TODAY)
    assert fr.read_records(lives).unit.tolist() == lives.unit.tolist()


def two_years(first_ids, second_ids):
    installed = pd.DataFrame({"Date": "2023-12-01", "Machine": first_ids, "Work": "Installed"})
    return [installed, pd.DataFrame({"Date": "2024-01-10", "Machine": second_ids, "Work": "Breakdown"})]


@pytest.mark.parametrize("ids", [["007", "01000"], ["7.0", "1000.0"], ["7", "1e3"], ["7", "1.00E+03"]])
def test_files_that_write_a_units_number_differently_follow_one_unit(ids):
    with pytest.warns(fr.InputWarning, match="matched by their numbers"):
        lives = fr.read_records(two_years(ids, [7, 1000]), as_of="2024-01-15")
    assert sorted(zip(lives.unit, lives.time, strict=True)) == sorted((x, t) for x in ids for t in (40, 5))


@pytest.mark.parametrize("ids", [["007", "7"], ["1.1", "1.10"]])
def test_numbers_that_one_file_tells_apart_stay_apart(ids):
    lives = fr.read_records(two_years(ids, ids[1:]), as_of="2024-01-15")
    assert sorted(zip(lives.unit, lives.time, strict=True)) == [(ids[0], 45), (ids[1], 5), (ids[1], 40)]
