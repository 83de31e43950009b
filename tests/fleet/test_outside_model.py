"""Columns which show that a row is outside the model."""

import numpy as np
import pandas as pd
import pytest

import fastrenewal as fr

AVAILABILITIES = ["availability", "best_availability", "best_availability_interval"]
VALVES = pd.DataFrame(
    {
        "asset": ["trip valve", "control valve"],
        "shape": 2.5,
        "scale": 1000,
        "preventive_cost": 300,
        "failure_cost": 1500,
        "preventive_downtime": 0.1,
        "failure_downtime": 5,
    }
)
HIDDEN = [
    ("proof_test_interval", 365, np.nan),
    ("Proof-test interval (months)", 12, 0),
    ("Test interval", "6 months", "n/a"),
    ("failure finding interval", "yearly", "not required"),
    ("ProofTestInterval", 0.5, np.inf),
    ("PFDavg", 2e-5, 0),
    ("Target PFD", "0,01", "PFD-1001"),
    ("SIL", 2, 0),
    ("SIL rating", "SIL 3", "none"),
    ("Hidden", True, False),
    ("Hidden failure?", "Yes", "No"),
    ("Hidden/revealed", "hidden", "revealed"),
    ("Revealed", "no", "yes"),
    ("Failure type", "Dormant", "not hidden"),
]
OTHERS = [
    ("P-F interval", 30, np.nan, "monitoring"),
    ("Condition monitoring", "vibration", "no", "monitoring"),
    ("Strategy", "condition-based", "time-based", "monitoring"),
    ("Standby units", 2, 0, "standby"),
    ("Redundancy", "N+1", "N+0", "standby"),
    ("Voting", "2oo3", "1oo1", "standby"),
    ("Duty", "Standby", "Continuous", "standby"),
    ("Common cause share", "5%", "0%", "common cause"),
]
HARMLESS = [
    ("test site", "Lab 1", "Lab 2"),
    ("last inspection date", "2024-01-03", "2024-02-17"),
    ("inspector", "Ann", "Sil"),
    ("Proof test pressure", 12.5, 20.5),
    ("Standby power (W)", 3.5, 4.5),
    ("Hidden cost", 1, 0),
    ("PFD", "PFD-1001", "10-A-001"),
    ("Notes", "hidden behind the tank", "standby crew"),
    ("proof_test_interval", 0, np.nan),
]


@pytest.fixture(scope="module")
def plain():
    return fr.plan_fleet(VALVES)


@pytest.mark.parametrize(("header", "shows", "does_not"), HIDDEN)
def test_hidden_failures_get_a_warning_and_no_availability(header, shows, does_not, plain):
    with pytest.warns(fr.InputWarning, match="in row 1, .* hidden") as caught:
        plan = fr.plan_fleet(VALVES.assign(**{header: [shows, does_not]}))
    [warning] = caught
    assert warning.message.answers[0].options == {"ignore": [header]}
    assert "understates downtime" in plan.message[0]
    assert plan.loc[0, AVAILABILITIES].isna().all()
    assert plan.interval[0] == plain.interval[0]
    assert plan.loc[1, plain.columns].equals(plain.loc[1])
    assert plan.attrs == plain.attrs


@pytest.mark.parametrize(("header", "shows", "does_not", "words"), OTHERS)
def test_other_things_that_the_model_lacks_get_a_warning(header, shows, does_not, words, plain):
    with pytest.warns(fr.InputWarning, match=words):
        plan = fr.plan_fleet(VALVES.assign(**{header: [shows, does_not]}))
    assert words in plan.message[0]
    assert not plan.message[1]
    assert plan[AVAILABILITIES].equals(plain[AVAILABILITIES])


@pytest.mark.parametrize(("header", "first", "second"), HARMLESS)
def test_a_word_alone_raises_no_alarm(header, first, second, plain):
    assert fr.plan_fleet(VALVES.assign(**{header: [first, second]}))[plain.columns].equals(plain)


def test_an_ignored_column_is_silent(plain):
    assert fr.plan_fleet(VALVES.assign(SIL=2), ignore=["SIL"])[plain.columns].equals(plain)


@pytest.mark.filterwarnings("ignore::fastrenewal.InputWarning")
def test_inspecting_for_evident_failures_is_monitoring():
    plan = fr.plan_fleet(VALVES.assign(inspection_interval=90, hidden=["", "no"]))
    assert list(plan.availability.isna()) == [True, False]
    assert "too late if they find hidden failures, or too early" in plan.message[0]
    assert "unannounced" in plan.message[1]


@pytest.mark.parametrize("least", [0.999, 0.99999])  # One binds, and the other cannot be met.
def test_a_least_availability_stays_in_force_but_is_not_claimed(least):
    table = VALVES.assign(min_availability=least)
    with pytest.warns(fr.InputWarning, match="may not be met"):
        plan = fr.plan_fleet(table.assign(SIL=[2, 0]))
    assert plan.interval.equals(fr.plan_fleet(table).interval)
    assert np.isnan(plan.availability[0])
    assert "be met" in plan.message[0]


def test_a_forecast_warns_once():
    with pytest.warns(fr.InputWarning, match="hidden") as caught:
        fr.forecast(VALVES.assign(SIL=2, current_age=0), 100, 100)
    assert len(caught) == 1
