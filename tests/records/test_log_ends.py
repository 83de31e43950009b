"""A log's entries that say only that a unit survived."""

from pathlib import Path

import pandas as pd
import pytest

import fastrenewal as fr

EXAMPLES = Path(__file__).parents[2] / "examples"
DATES = ["2024-01-01", "2024-01-11", "2024-01-31", "2024-03-01"]
COSTS = pd.DataFrame({"asset": ["Seal"], "preventive_cost": 1, "failure_cost": 9})


def log_of(*work):
    return pd.DataFrame({"Date": DATES[: len(work)], "Machine": "P-1", "Component": "Seal", "Work": work})


@pytest.mark.filterwarnings("ignore::fastrenewal.InputWarning")
def test_a_file_of_planned_work_gives_the_plan_of_the_whole_log():
    log = pd.read_csv(EXAMPLES / "illustrative_log.csv")
    costs = pd.read_csv(EXAMPLES / "illustrative_costs.csv").drop(columns="count")
    is_planned = log.Work == "Planned replacement"
    files = [log[~is_planned], log[is_planned].drop(columns="Work")]
    split = fr.plan_fleet(costs, records=files, survived=["table 2"], as_of="2024-12-31")
    whole = fr.plan_fleet(costs, records=log, as_of="2024-12-31")
    assert split["count"].tolist() == [12, 24, 30, 4]
    figures = ["shape", "scale", "due_in", "overdue_units"]
    pd.testing.assert_frame_equal(split[figures], whole[figures])


@pytest.mark.parametrize(("name", "times"), [("pm.csv", [10, 20, 30]), ("running.csv", [10, 20])])
def test_a_files_name_says_what_last_entries_are(name, times, tmp_path):
    log = log_of("Installed", "Breakdown", "")
    log[2:].drop(columns="Work").to_csv(tmp_path / name, index=False)
    lives = fr.read_records([log[:2], tmp_path / name], survived=[name], as_of=DATES[3])
    assert lives.time.tolist() == times


@pytest.mark.filterwarnings("ignore::fastrenewal.InputWarning")
def test_only_a_units_last_entry_leaves_it_in_service():
    log = log_of("Installed", "Censored", "Breakdown", "Censored")
    assert fr.plan_fleet(COSTS, records=log, shape=3)["count"].tolist() == [1]


def test_still_running_amid_other_entries_may_replace_nothing():
    log = log_of("Installed", "Still running", "Breakdown")
    with pytest.warns(fr.InputWarning, match="no_replacement"):
        fr.read_records(log, as_of=DATES[3])
    assert fr.read_records(log, as_of=DATES[3], no_replacement=["Still running"]).time.tolist() == [30, 30]
