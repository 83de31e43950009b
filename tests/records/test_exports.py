"""Records as plants export them: in several files, with other work, follow-up orders and bad cells."""

import io
from pathlib import Path

import pandas as pd
import pytest

import fastrenewal as fr
from fastrenewal.reports.notes import collecting

CASES = Path(__file__).parents[1] / "cases"
BELTS, PLANNED, FAILURES = (CASES / "logs" / f"belts{part}.csv" for part in ("", "_planned", "_failures"))
TODAY = "2024-12-31"
pytestmark = pytest.mark.filterwarnings("ignore::fastrenewal.InputWarning")

# A lives 10, 20, 30 days and has run 40; B lives 15, 35 and has run 50.
LOG = """Date,Equipment,Component,Work,Site
2024-01-01,A,Seal,Installed,North
2024-01-11,A,Seal,Breakdown,North
2024-01-31,A,Seal,Planned replacement,North
2024-03-01,A,Seal,Breakdown,North
2024-01-01,B,Seal,Installed,South
2024-01-16,B,Seal,Breakdown,South
2024-02-20,B,Seal,Breakdown,South
"""
A, B = [(10, 1), (20, 0), (30, 1), (40, 0)], [(15, 1), (35, 1), (50, 0)]


def table(text):
    return pd.read_csv(io.StringIO(text), dtype=str, keep_default_na=False)


def read(source, **options):
    """Return the lives, and all that was assumed."""
    with collecting() as reading:
        found = fr.read_records(table(source) if isinstance(source, str) else source, **options)
    return sorted(zip(found.time, found.event, strict=True)), "\n".join(map(str, reading.assumptions))


def read_log(text, **options):
    return read(text, as_of="2024-04-10", **options)


def law(source, **options):
    return pytest.approx(tuple(fr.fit_records(source, **options).loc[0, ["shape", "scale"]]), rel=1e-5)


def written(folder, **texts):
    for name, text in texts.items():
        (folder / f"{name}.csv").write_text(text, "utf-8")
    return [folder / f"{name}.csv" for name in texts]


def test_two_files_are_one_log():
    assert law([PLANNED, FAILURES], as_of=TODAY) == (2.95409, 349.050)
    costs = pd.DataFrame({"asset": ["Belt"], "preventive_cost": 1, "failure_cost": 9})
    plans = [fr.plan_fleet(costs, records=each, as_of=TODAY) for each in (BELTS, [FAILURES, PLANNED])]
    assert plans[0].interval[0] == pytest.approx(plans[1].interval[0])


@pytest.mark.parametrize("dates", ["%d.%m.%Y", "%m/%d/%Y"])
def test_files_may_differ_in_headers_order_and_dates(tmp_path, dates):
    failures = pd.read_csv(FAILURES, parse_dates=["Date"]).assign(Work="Ausfall", Kosten=1.5).iloc[:, ::-1]
    failures.columns = ["Kosten", "Art", "Bauteil", "Anlage", "Datum"]
    failures.to_csv(tmp_path / "b.csv", sep=";", decimal=",", date_format=dates, index=False)
    pd.read_csv(PLANNED, parse_dates=["Date"]).to_excel(tmp_path / "a.xlsx", index=False)
    assert read([tmp_path / "a.xlsx", tmp_path / "b.csv"], as_of=TODAY)[0] == read(BELTS, as_of=TODAY)[0]


def test_files_may_differ_in_decimal_mark_and_unit(tmp_path):
    files = written(
        tmp_path, a="hours,event\n1.5,F\n2.125,S\n7,F\n", b="Status;Life (minutes)\nF;720,0\nS;1800,0\n"
    )
    assert read(files)[0] == [(1.5, 1), (2.125, 0), (7, 1), (12, 1), (30, 0)]


def test_a_file_with_no_work_column_is_asked_about():
    files = [PLANNED, pd.read_csv(FAILURES).drop(columns="Work")]
    with pytest.raises(fr.Question, match="table 2 has no column like 'Work'") as asked:
        fr.read_records(files, as_of=TODAY)
    assert (
        read(files, as_of=TODAY, **asked.value.questions[0].answers[0].options)[0]
        == read(BELTS, as_of=TODAY)[0]
    )


def test_lists_of_failures_and_survivors_in_two_files(tmp_path):
    files = written(tmp_path, failures="hours\n10\n20\n", suspensions="hours\n30\n")
    with pytest.raises(fr.Question, match="suspensions.csv") as asked:
        fr.read_records(files)
    assert read(files, **asked.value.questions[0].answers[0].options)[0] == [(10, 1), (20, 1), (30, 0)]


def test_a_file_that_lacks_the_units_is_refused():
    with pytest.raises(ValueError, match="no column of table 2 matches 'Equipment'"):
        fr.read_records([PLANNED, pd.read_csv(FAILURES).drop(columns="Equipment")], as_of=TODAY)


def test_overlapping_exports_count_once_and_a_fault_names_its_file(tmp_path):
    rows = pd.DataFrame({"serial": list("abcde"), "hours": [5, 6, 7, 8, 9], "event": 1})
    found, assumed = read([rows[:3], rows[2:]])
    assert len(found) == 5
    assert "count once: row" in assumed
    with pytest.raises(ValueError, match=r"row 3 of b\.csv: time"):
        fr.read_records(written(tmp_path, a="hours,event\n1,1\n2,0\n", b="hours,event\n3,1\n-4,1\n"))


@pytest.mark.parametrize(
    ("where", "right"),
    [
        (["site = NORTH"], A),
        (["Equipment!=A"], B),
        (["id=b"], B),
        (["Site~ort", "Site=South"], A + B),
        (["Site~th", "Equipment=A"], A),
    ],
)
def test_conditions_keep_whole_units(where, right):
    assert read_log(LOG, where=where) == (sorted(right), "")


def test_conditions_compare_numbers_and_dates_by_value():
    text = "hours,event,Load,Built\n10,1,2.50,13/01/2020\n20,0,2.5,14/01/2020\n30,1,3,13/01/2020\n"
    assert read(text, where=["Load=2.500"])[0] == [(10, 1), (20, 0)]
    assert read(text, where=["Built=2020-01-13"], ignore=["Load"])[0] == [(10, 1), (30, 1)]


def test_a_condition_that_joins_lives_is_warned_of():
    found, assumed = read_log(LOG, where=["Work!=Planned replacement"])
    assert (50, 1) in found
    assert "lives now run across them" in assumed
    assert read_log(LOG + "2024-02-21,B,Seal,Inspection,South", where=["Work!=Inspection"]) == (
        sorted(A + B),
        "",
    )


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"where": ["Site=West"]}, "keeps no row; column 'Site' has 'North', 'South'"),
        ({"where": ["Plant=West"]}, "no column 'Plant'; there are 'Date'"),
        ({"where": ["Site"]}, "must be COLUMN=VALUE"),
        ({"where": ["Date>=2024"]}, "compares only"),
        ({"merge_within": -1}, "must be a time"),
        ({"merge_within": "2 pumps"}, "must be a time"),
        ({"watched_from": "soon"}, "watched_from must be a date"),
        ({"watched_from": "2030-01-01"}, "every life had ended"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(ValueError, match=message):
        read_log(LOG, **options)


@pytest.mark.parametrize("options", [{"merge_within": 0}, {"retired": ["S"]}, {"watched_from": TODAY}])
def test_options_that_do_not_suit_lives_are_refused(options):
    with pytest.raises(ValueError, match="applies only to"):
        read("hours,event\n10,F\n20,S\n", **options)


@pytest.mark.parametrize("span", [2, "2 days", "48h", "3days"])
def test_follow_up_orders_merge(span):
    assert law(CASES / "logs" / "follow_ups.csv", as_of=TODAY, merge_within=span) == (3.15474, 398.112)


def test_a_planned_order_and_a_failure_are_one_failure():
    found, _ = read_log(LOG + "2024-02-01,A,Seal,Breakdown,North", merge_within=1)
    assert found == sorted([(10, 1), (20, 1), (30, 1), (40, 0), *B])


def test_lives_enter_late():
    found = fr.read_records(table(LOG), as_of="2024-04-10", watched_from="2024-01-21")
    assert sorted(zip(found.time, found.entry, strict=True)) == [(20, 10), (30, 0), (35, 5), (40, 0), (50, 0)]
    spans = table("Installed,Failed\n2024-01-01,2024-01-05\n2024-01-01,2024-01-31\n2024-01-25,\n")
    found = fr.read_records(spans, as_of="2024-02-04", watched_from="2024-01-21")
    assert found[["time", "entry"]].to_numpy().tolist() == [[30, 20], [10, 0]]


def test_retired_units():
    log = (CASES / "logs" / "retired_units.csv").read_text()
    log += "2018-11-01,P-101,Seal,Taken out\n2018-11-01,P-102,Seal,Taken out\n"
    assert law(table(log), as_of=TODAY, retired=["taken out"]) == (3.12011, 395.531)


@pytest.mark.parametrize("named", [{}, {"failed": ["Breakdown"]}])
def test_an_installation_after_retirement_starts_again(named):
    log = LOG + "2024-02-25,B,Seal,Mothballed,South\n2024-04-01,B,Seal,Installed,South"
    assert read_log(log, retired=["Mothballed"], **named)[0] == sorted([*A, (15, 1), (35, 1), (5, 0), (9, 0)])


def test_stoppages():
    log = pd.read_csv(CASES / "records" / "stoppage_log.csv")
    assert law(log) == (1.91866, 24.9711)
    for headers in (["Start", "End"], ["Failure date", "Repair date"], ["Von", "Bis"]):
        renamed = log.set_axis(["Machine", *headers], axis=1)
        with pytest.raises(fr.Question) as asked:
            fr.read_records(renamed)
        assert law(renamed, **asked.value.questions[0].answers[0].options) == (1.91866, 24.9711)


def test_the_lengths_of_stoppages_are_not_fitted_as_lives():
    log = pd.read_csv(CASES / "records" / "stoppage_log.csv", names=["Machine", "Start", "End"], header=0)
    log["Hours"] = 24 * (pd.to_datetime(log.End) - pd.to_datetime(log.Start)).dt.days
    with pytest.raises(fr.Question) as asked:
        fr.read_records(log)
    assert law(log, **asked.value.questions[0].answers[0].options) == (1.91866, 24.9711)


def test_planned_stops_and_missing_restarts():
    text = """Machine,Down,Up,Reason
M,2024-01-01,2024-01-03,Breakdown
M,2024-01-13,2024-01-14,Planned replacement
M,2024-02-03,,Breakdown
M,2024-03-01,2024-03-02,Breakdown
M,2024-04-01,,Breakdown
"""
    found, assumed = read_log(text, columns={"restarted": "Up"})
    assert found == [(10, 0), (20, 1), (30, 1)]
    assert "left out 1 of the lives" in assumed


@pytest.mark.parametrize(
    ("name", "options", "right"),
    [
        ("logs/lubrication.csv", {"as_of": TODAY}, (2.49070, 680.096)),
        ("records/service_taken_for_replacement.csv", {}, (1.84104, 231.572)),
    ],
)
def test_preventive_work_is_only_assumed_to_replace(name, options, right):
    with pytest.warns(fr.InputWarning, match="'Preventive'.*described as .* for a replacement") as caught:
        fr.read_records(CASES / name, **options)
    leaves, replaces = next(
        each.message.answers for each in caught if "for a replacement" in str(each.message)
    )
    assert law(CASES / name, **options, **leaves.options) == right
    confirmed, assumed = read(CASES / name, **options, **replaces.options)
    assert confirmed == read(CASES / name, **options)[0]
    assert "for a replacement" not in assumed


@pytest.mark.parametrize(
    ("column", "cell"),
    [
        ("Work", ""),
        ("Work", "xq7"),
        ("Date", ""),
        ("Date", "2024-13-45"),
        ("Component", ""),
        ("Equipment", ""),
    ],
)
def test_a_bad_cell_spoils_only_the_lives_beside_it(column, cell):
    log = table(LOG)
    log.loc[1, column] = cell
    found, assumed = read_log(log)
    assert found == sorted([(30, 1), (40, 0), *B])
    assert "left out row" in assumed


def test_an_undated_entry_of_an_unsorted_log_spoils_its_whole_unit():
    log = table(LOG).iloc[[3, 0, 1, 2, 6, 4, 5]].reset_index(drop=True)
    log.loc[2, "Date"] = ""
    assert read_log(log)[0] == B


def test_odometers_of_units_that_fail_once():
    rows = [
        f"V{unit},{km},{work}" for unit, km in enumerate([500, 700, 900, 950]) for work in ("Failure", "End")
    ]
    found, _ = read("\n".join(["Vehicle,Odometer,Event", *rows, "V9,800,End"]))
    assert [time for time, event in found if event] == [500, 700, 900, 950]
