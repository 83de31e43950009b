"""One history, written down in many ways, gives the lives that it was made from."""

import io
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import fastrenewal as fr
from fastrenewal.reports.notes import collecting

CASES = Path(__file__).parents[1] / "cases" / "records"
TODAY = pd.Timestamp("2024-01-01")
pytestmark = pytest.mark.filterwarnings("ignore::fastrenewal.InputWarning")


def history(seed=0, units=6):
    """A row for each life of each socket; the last one is still running today."""
    random, rows = np.random.default_rng(seed), []
    for unit in range(units):
        start = TODAY - pd.Timedelta(days=int(random.integers(900, 1300)))
        while start < TODAY:
            days = int(200 * random.weibull(2.5)) + 1
            end = min(start + pd.Timedelta(days=min(days, 210)), TODAY)
            outcome = "running" if end == TODAY else "failed" if days <= 210 else "planned"
            rows.append((["Pump", "Fan"][unit % 2], f"M-{unit + 101}", start, end, outcome))
            start = end
    return pd.DataFrame(rows, columns=["kind", "tag", "start", "end", "outcome"])


def lives(table):
    return sorted(
        table.iloc[np.arange(len(table)).repeat(table["count"])][["time", "event"]]
        .round(6)
        .to_numpy()
        .tolist()
    )


def expected(rows, per_day=1):
    return sorted(
        [per_day * (row.end - row.start).days, row.outcome == "failed"] for row in rows.itertuples()
    )


def orders(rows, installed, failed, planned, idle):
    """The log of the rows, shuffled, with work that replaces nothing."""
    first, ended = rows.drop_duplicates("tag"), rows[rows.outcome != "running"]
    parts = [
        first.assign(date=first.start, work=installed),
        ended.assign(date=ended.end, work=ended.outcome.map({"failed": failed, "planned": planned})),
        ended.assign(date=ended.start + (ended.end - ended.start) // 2, work=idle).iloc[::3],
    ]
    log = pd.concat(parts).sample(frac=1, random_state=1).reset_index(drop=True)
    return log.assign(date=log.date.dt.floor("D"))[["kind", "tag", "date", "work"]]


def saved(table, folder, **options):
    table.to_csv(folder / "records.csv", index=False, **options)
    return folder / "records.csv"


@pytest.mark.parametrize(
    ("headers", "words", "dates"),
    [
        (["asset", "unit", "date", "event"], ["installed", "failure", "planned", "inspection"], "%Y-%m-%d"),
        (
            ["Asset type", "Equipment ID", "Completed", "Work type"],
            ["Install", "CM", "PM", "Lubrication"],
            "%d/%m/%Y",
        ),
        (
            ["Type", "Tag", "Date", "Order type"],
            ["Commissioning", "Breakdown", "Preventive replacement", "Inspection"],
            "%m/%d/%y",
        ),
        (
            ["Component", "Machine", "WO date", "Action"],
            ["Installed", "Failed - replaced", "Scheduled replacement", "Cleaning"],
            "%d-%b-%Y",
        ),
        (
            ["Typ", "Anlage", "Datum", "Art"],
            ["Einbau", "Ausfall", "Geplanter Austausch", "Inspektion"],
            "%d.%m.%Y",
        ),
    ],
    ids=lambda value: value[0],
)
def test_a_log_of_work_orders(tmp_path, headers, words, dates):
    rows = history()
    log = orders(rows, *words).set_axis(headers, axis=1)
    log.insert(0, "Work order", [f"WO-{4000 + 7 * i}" for i in range(len(log))])
    log["Labour hours"] = np.resize([1.5, 2, 4, 0.5], len(log))
    for source in log, saved(log, tmp_path, date_format=dates):
        found = fr.read_records(source, as_of="2024-01-01")
        for kind, own in rows.groupby("kind"):
            assert lives(found[found.asset == kind]) == expected(own)


def test_a_log_says_what_it_leaves_out():
    rows = history()
    log = orders(rows, "installed", "failure", "PM", "inspection").query("work != 'installed'")
    with collecting() as reading:
        found = fr.read_records(log)
    assert lives(found) == expected(rows[rows.duplicated("tag") & (rows.outcome != "running")])
    assert any("before each unit's first entry" in fact for fact in reading.facts)
    assert any("as_of" in answer.options for each in reading.assumptions for answer in each.answers)


def test_two_entries_on_one_day_end_one_life():
    rows = history()
    log = orders(rows, "installed", "failure", "PM", "inspection")
    twice = pd.concat([log.query("work == 'failure'").assign(work="PM"), log])
    assert lives(fr.read_records(twice, as_of=TODAY)) == expected(rows)


def test_a_column_may_have_each_units_installation():
    rows = history()
    ended = rows.assign(first=rows.groupby("tag").start.transform("min")).query("outcome != 'running'")
    log = ended[["tag", "first", "end", "outcome"]].set_axis(
        ["Machine", "Install date", "Date", "Work"], axis=1
    )
    assert lives(fr.read_records(log, as_of=TODAY)) == expected(rows)


@pytest.mark.parametrize("header", ["Odometer", "Hour meter", "Cumulative hours"])
def test_meter_readings_are_a_log(header):
    rows = history()
    reading = 10 * (rows.end - rows.groupby("tag").start.transform("min")).dt.days
    log = pd.DataFrame(
        {"Vehicle": rows.tag, header: reading, "Event": rows.outcome.replace("running", "End")}
    )
    assert lives(fr.read_records(log.sample(frac=1, random_state=0))) == expected(rows, 10)


def spans(rows):
    return {
        "reason": pd.DataFrame(
            {
                "Installed": rows.start,
                "Removed": rows.end.mask(rows.outcome == "running"),
                "Reason": rows.outcome.replace("running", ""),
            }
        ),
        "three": pd.DataFrame(
            {
                "Date in service": rows.start,
                "Failure date": rows.end.where(rows.outcome == "failed"),
                "Removal date": rows.end.where(rows.outcome == "planned"),
            }
        ),
        "status": pd.DataFrame(
            {"start_date": rows.start, "end_date": rows.end, "failed": 1 * (rows.outcome == "failed")}
        ),
    }


@pytest.mark.parametrize("name", ["reason", "three", "status"])
def test_dates_of_installation_and_removal(tmp_path, name):
    rows = history()
    table = spans(rows)[name]
    dated = table.select_dtypes("datetime")
    serial = table.assign(
        **{header: (dated[header] - pd.Timestamp("1899-12-30")).dt.days for header in dated}
    )
    zoned = table.assign(**{header: dated[header].dt.tz_localize("UTC") for header in dated})
    table.to_excel(tmp_path / "records.xlsx", index=False)
    for source in (
        table,
        serial,
        zoned,
        saved(table, tmp_path, date_format="%d/%m/%Y"),
        tmp_path / "records.xlsx",
    ):
        assert lives(fr.read_records(source, as_of="2024-01-01")) == expected(rows)


def test_the_order_of_day_and_month_is_asked_if_no_date_shows_it():
    table = pd.DataFrame({"installed": ["01/02/2020", "03/01/2020"], "failed": ["01/03/2021", "02/02/2021"]})
    with pytest.raises(fr.Question, match="(?s)date_order='dmy'.*date_order='mdy'"):
        fr.read_records(table)
    assert fr.read_records(table, date_order="mdy").time.tolist() == [367, 338]


def test_durations():
    assert fr.read_records(CASES / "durations.xlsx").time.tolist() == [310, 480.5, 620, 790]
    found = fr.read_records(pd.DataFrame({"life": pd.to_timedelta([30, 60, 12], "h"), "failed": [1, 0, 1]}))
    assert (found.time.tolist(), found.time_unit.tolist()) == ([30, 60, 12], ["hours"] * 3)


def test_a_failure_and_a_survivor_by_their_dates():
    assert lives(fr.read_records(CASES / "installed_removed_dates.csv", as_of="2024-01-01"))[:2] == [
        [420, 1],
        [559, 0],
    ]


@pytest.mark.parametrize(
    "text",
    [
        "Month,Shipped,Feb,Mar,Apr\nJan,100,1,2,4\nFeb,120,,3,5\nMar,90,,,6",
        "Ship month,Units "
        "sold,2023-02,2023-03,2023-04,Total\n2023-01,100,1,2,4,7\n2023-02,120,,3,5,8\n2023-03,90,,,6,6",
        "Lot,Shipped,Month 1,Month 2,Month 3\nA,100,1,2,4\nB,120,3,5,\nC,90,6,,",
        "Period,Quantity,P2,P3,P4\nP1,100,1,2,4\nP2,120,,3,5\nP3,90,,,6\nTotal,310,1,5,15",
    ],
    ids=lambda text: text[:12],
)
def test_warranty_charts(tmp_path, text):
    (tmp_path / "chart.csv").write_text(text)
    found = fr.read_records(tmp_path / "chart.csv").groupby(["event", "time"])["count"].sum()
    assert found.to_dict() == {(0, 1): 84, (0, 2): 112, (0, 3): 93, (1, 1): 10, (1, 2): 7, (1, 3): 4}


@pytest.mark.parametrize(
    "text",
    [
        "left,right\n0,4\n2,6\n5,5\n7,NA",
        "Lower,Upper\n,4\n2,6\n5,5\n7,",
        "L,R\n0,4\n2,6\n5,5\n7,Inf",
        "Hours L,Hours U,Status\n0,4,Left\n2,6,Interval\n5,5,Failed\n7,7,Right",
        "from,to,failed\n0,4,1\n2,6,1\n5,5,1\n7,inf,0",
    ],
    ids=lambda text: text[:8],
)
def test_bounds(text):
    found = fr.read_records(pd.read_csv(io.StringIO(text), dtype=str, keep_default_na=False))
    assert found[["time", "event"]].to_numpy().tolist() == [[4, 1], [6, 1], [5, 1], [7, 0]]
    assert found.last_working.tolist()[:3] == [0, 2, 5]


@pytest.mark.parametrize(
    "columns",
    [{"censored": [3, 0, 11]}, {"at risk": [20, 16, 14]}, {"suspensions": [3, 0, 11]}],
    ids=str,
)
def test_counts_at_each_time(columns):
    found = fr.read_records(pd.DataFrame({"hours": [100, 200, 300], "failures": [1, 2, 3]} | columns))
    assert lives(found) == [*[[100, 0]] * 3, [100, 1], *[[200, 1]] * 2, *[[300, 0]] * 11, *[[300, 1]] * 3]


def test_the_lives_that_were_read_can_be_read_again():
    found = fr.read_records(orders(history(), "installed", "failure", "PM", "inspection"), as_of=TODAY)
    again = fr.read_records(found)
    assert again.reset_index(drop=True).equals(found.reset_index(drop=True))


def test_gaps_that_shrink_are_pointed_out():
    random = np.random.default_rng(0)
    for power, has_trend in (1, False), (3, True):
        days = 3000 * np.sort(random.random((8, 12)) ** (1 / power))
        dates = pd.Timestamp("2010-01-01") + pd.to_timedelta(days.ravel(), "D")
        log = pd.DataFrame({"machine": np.repeat(list("abcdefgh"), 12), "failure date": dates})
        assert ("not as good as new" in fr.fit_records(log).message[0]) == has_trend


def test_an_order_may_have_two_dates():
    rows = history()
    log = orders(rows, "installed", "CM", "PM", "inspection").rename(columns={"date": "Reported"})
    log["Completed"] = log.Reported + pd.to_timedelta(np.resize([0, 1, 2], len(log)), "D")
    assert lives(fr.read_records(log, as_of=TODAY)) == expected(rows)


@pytest.mark.parametrize(
    ("columns", "right"),
    [
        ({"kilocycles": [17.5, 29, 33]}, [[17.5, 1], [29, 1], [33, 1]]),
        (
            {"hours": [4, 10, 14], "inspected": [2, 1, 3], "failed": [0, 0, 3]},
            [[4, 0], [4, 0], [10, 0], *[[14, 1]] * 3],
        ),
    ],
)
def test_row_numbers_from_r_have_no_bearing(tmp_path, columns, right):
    pd.DataFrame(columns, [1, 2, 3]).to_csv(tmp_path / "records.csv")
    assert lives(fr.read_records(tmp_path / "records.csv")) == right
