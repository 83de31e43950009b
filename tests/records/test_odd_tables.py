"""Rare tables of records: the lives that they hold, or what is said about them."""

import io

import pandas as pd
import pytest

import fastrenewal as fr

pytestmark = pytest.mark.filterwarnings("ignore::fastrenewal.InputWarning")
LOG = "machine,date,work a,2024-01-01,failure a,2024-01-11,failure a,2024-02-10,failure"


def table(rows):
    """Spaces part the rows, and an underscore stands for a space."""
    return pd.read_csv(io.StringIO(rows.replace(" ", "\n").replace("_", " ")))


READ = {
    "times of day": (
        "date,time,work 2024-01-01,08:30,failure 2024-01-11,09:15,failure",
        {},
        [[10, 1, 1]],
    ),
    "event beside censored": ("hours,event,censored 5,1,0 7,0,1", {}, [[5, 1, 1], [7, 0, 1]]),
    "an open last period": (
        "from,to,failed,survivors 0,10,3,0 10,20,4,0 20,,5,0",
        {},
        [[10, 1, 3], [20, 0, 5], [20, 1, 4]],
    ),
    "units left": (
        "hours,failed,survivors 10,3,7 20,4,3",
        {},
        [[10, 1, 3], [20, 0, 3], [20, 1, 4]],
    ),
    "failed on the first day": (
        "installed,failure_date 2024-01-01,2024-01-01 2024-01-01,2024-01-21",
        {},
        [[1, 1, 1], [20, 1, 1]],
    ),
    "failed after the last day": (
        "installed,failure_date 2024-01-01,2024-03-01 2024-01-01,2024-01-21",
        {"as_of": "2024-01-31"},
        [[20, 1, 1], [30, 0, 1]],
    ),
    "an entry after the last day": (LOG, {"as_of": "2024-01-31"}, [[10, 1, 1], [20, 0, 1]]),
    "meters older than the log": (
        "machine,odometer,work a,9000,failure a,9100,failure a,9300,failure a,9600,failure",
        {},
        [[100, 1, 1], [200, 1, 1], [300, 1, 1]],
    ),
    "a chart with totals": (
        "lot,shipped,Month_1,Month_2 A,10,1,2 B,10,3, Total,20,4,2",
        {},
        [[1, 0, 7], [1, 1, 1], [1, 1, 3], [2, 0, 7], [2, 1, 2]],
    ),
    "a chart by months without years": (
        "lot,shipped,Jan,Feb Dec,10,1,2 Jan,10,,3",
        {},
        [[1, 0, 7], [1, 1, 1], [1, 1, 3], [2, 0, 7], [2, 1, 2]],
    ),
}
REFUSED = [
    ("hours,event", {}, "no rows"),
    ("asset,hours a,5 ,7", {}, "asset is missing"),
    ("hours,event 5,F 7,S", {"all_failed": True, "failed": ["F"]}, "cannot be combined"),
    ("hours,event 5,F 7,S", {"failed": ["F"], "survived": ["F"]}, "two meanings"),
    ("hours,event 5,F 7,S", {"failed": ["X"]}, "none of the values"),
    ("hours 5 7", {"layout": "bounds"}, "two columns of bounds"),
    ("lower,upper,event 5,9,F 7,12,S", {}, "is a survivor, but has both"),
    ("installed,removed 2024-01-01,2024-03-01 2024-01-05,2024-04-01", {}, "no column says why"),
    (
        "installed,hours 5,90 7,",
        {"layout": "dates", "columns": {"installed": "installed"}},
        "is blank in row",
    ),
    ("machine,failure_date a,2024-01-01 b,2024-02-01 c,2024-03-01", {}, "has only one date"),
    (f"{LOG} ,2024-03-01,failure", {}, "belongs to no unit"),
    ("failures_(hours),survivors_(days) 50,70 60,90", {}, "different units"),
    ("lot,shipped,Month_1,Month_2 A,10,1,2 B,10,3,4", {}, "one period fewer"),
    ("x,y 2024-01-01,2024-03-01 2024-01-05,2024-04-01", {}, "(?s)a life runs from.*gap between two entries"),
    ("asset,hours,event a,5,F a,6,S a,7,F a,9,F b,8,F b,4,zzz", {}, "event must be .* got 'zzz'"),
    ("hours,failed,inspected 10,3,20 20,4,30", {"layout": "inspections"}, "same at each inspection"),
]
ASSUMED = [
    ("hours,outcome 5,failed 7,running", {"all_failed": True}, "as asked, though .* marks survivors"),
    ("lot,shipped,Month_1,Month_2 A,10,1,2 B,10,3,0", {}, "zeros in a corner"),
    ("failures,survivors 50,70 60,90", {}, "if each row is one unit"),
]


@pytest.mark.parametrize(("rows", "options", "lives"), READ.values(), ids=READ)
def test_the_lives_are_read(rows, options, lives):
    found = fr.read_records(table(rows), **options)
    assert sorted(found[["time", "event", "count"]].to_numpy().tolist()) == lives


@pytest.mark.parametrize(("rows", "options", "cause"), REFUSED, ids=[each[2] for each in REFUSED])
def test_the_cause_of_a_refusal_is_named(rows, options, cause):
    with pytest.raises(ValueError, match=cause):
        fr.read_records(table(rows), **options)


@pytest.mark.parametrize(("rows", "options", "warning"), ASSUMED, ids=[each[2] for each in ASSUMED])
def test_an_assumption_is_pointed_out(rows, options, warning):
    with pytest.warns(fr.InputWarning, match=warning):
        fr.read_records(table(rows), **options)


def test_an_empty_life_table_is_refused():
    with pytest.raises(ValueError, match="no rows"):
        fr.read_life_table(table("month,survivors"))


def test_a_mode_for_each_failure_is_refused():
    records = pd.DataFrame({"hours": range(1, 61), "event": "F", "mode": [f"leak {n}" for n in range(60)]})
    with pytest.raises(ValueError, match="at most 50 failure modes"):
        fr.fit_records(records, by="mode")
