"""Records as people keep them give the right fit, or a question whose answer does.

The files in cases/ are invented, in the layouts of published ones. Their fits come from a likelihood
maximised with SciPy.
"""

import re
import shlex
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import fastrenewal as fr
from fastrenewal._core.spelling import as_flags
from fastrenewal.reports.notes import collecting
from fits import outcomes

CASES = Path(__file__).parents[1] / "cases" / "records"
pytestmark = pytest.mark.filterwarnings("ignore::fastrenewal.InputWarning", "ignore:.*far beyond the records")
HOURS = [120, 340, 610, 800, 800, 800]
FITTED = 1.19042, 1059.14


def law(source, **options):
    (fit,) = outcomes(source, **options).values()
    return pytest.approx((fit.shape, fit.scale), rel=1e-5)


@pytest.mark.parametrize(
    ("name", "right"),
    [
        ("right_means_survivor", (1.01259, 10666.8)),
        ("censoring_indicator", (1.01259, 10666.8)),
        ("state_end_time", (1.01259, 10666.8)),
        ("failure_modes", (1.68299, 70.4647)),
        ("reasons", (2.78972, 21350.3)),
        ("blank_means_failed", FITTED),
        ("zero_means_failed", (4.9093, 834.03)),
        ("count_unknown_header", (1.03245, 4606.93)),
        ("entry_unknown_header", (3.72906, 820.668)),
        ("no_header", (2.81259, 1179.33)),
        ("interval_inf", (1.62248, 9.55945)),
        ("lower_upper", (1.72874, 7.69314)),
        ("two_lists", (1.15221, 1293.17)),
        ("inspected_failed", (2.28691, 377.869)),
        ("replacement_end", (1.95367, 512.789)),
    ],
)
def test_a_file_that_shows_its_meaning_needs_no_option(name, right):
    assert law(CASES / f"{name}.csv") == right


@pytest.mark.parametrize(
    ("name", "column", "answer", "right"),
    [
        ("blank_means_running", "event", '--survived " "', FITTED),
        ("status_one_two", "status", "--failed 2", FITTED),
        (
            "minus_one_zero_one",
            "c",
            "--column event=c --found-failed -1 --failed 0 --survived 1",
            (0.651628, 16477),
        ),
        ("running_totals", "id", "--layout log --column id=id", (1.26452, 308.389)),
        ("age_is_a_covariate", "week", "--column time=week", (1.2051, 52.5969)),
        ("day_numbers", "installed", "--layout dates --column installed=installed", (1.41315, 317.925)),
        ("work_orders", "date", "--layout log --column date=date", (1.90131, 109.955)),
    ],
)
def test_the_option_that_a_question_offers_gives_the_right_fit(
    command, tmp_path, name, column, answer, right
):
    with as_flags(), pytest.raises(fr.Question, match=f"(?sm)column '{column}'.*: {re.escape(answer)}$"):
        outcomes(CASES / f"{name}.csv")
    done = command("fit", CASES / f"{name}.csv", *shlex.split(answer), "--out", "fit.csv")
    assert done.returncode == 0, done.stderr
    assert tuple(pd.read_csv(tmp_path / "fit.csv").loc[0, ["shape", "scale"]]) == pytest.approx(
        right, rel=1e-5
    )


@pytest.mark.parametrize(
    ("name", "options", "right"),
    [
        ("zero_means_failed", {"failed": 0}, (1.70808, 842.222)),
        ("warranty_chart", {"placement": "end"}, (2.87619, 6.89248)),
        ("minus_one_zero_one", {"survived": [1]}, (0.651628, 16477)),
        ("running_totals", {"layout": "log"}, (1.26452, 308.389)),
        ("work_orders", {"layout": "log"}, (1.90131, 109.955)),
        ("replacement_end", {"layout": "log", "failed": "replacement"}, (1.95367, 512.789)),
        ("installed_failed_dates", {"layout": "dates", "as_of": "2024-01-01"}, (2.75393, 379.123)),
    ],
)
def test_short_options_do_too(name, options, right):
    assert law(CASES / f"{name}.csv", **options) == right


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("population_missing", "(?s)column 'fail'.*the survivors are missing"),
        ("installed_failed_dates", "still in service: as_of=DATE"),
        ("no_failures", "no failure.*shape"),
    ],
)
def test_a_refusal_names_its_true_cause(name, cause):
    with pytest.raises(ValueError, match=cause):
        raise ValueError(outcomes(CASES / f"{name}.csv")[""])


def records(**columns):
    return pd.DataFrame({"hours": HOURS} | columns)


@pytest.mark.parametrize(
    "columns",
    [
        {"Zustand": ["Ausfall"] * 3 + ["läuft"] * 3},
        {"état": ["panne"] * 3 + ["en service"] * 3},
        {"x": ["Отказ"] * 3 + ["Работает"] * 3},
        {"x": list("FFFSSS")},
        {"Failed?": ["x"] * 3 + [""] * 3},
        {"is_suspended": [0, 0, 0, 1, 1, 1]},
        {"cause": ["leak", "crack", "leak", "none", "none", "none"]},
        {"event": [1, 1, 1, 0, 0, 0], "batch": list("ababab"), "temperature": [40, 60, 80] * 2},
    ],
    ids=str,
)
def test_a_status_is_found_by_its_values(columns):
    assert law(records(**columns)) == FITTED


@pytest.mark.parametrize(
    ("columns", "offer"),
    [
        ({"tila": ["rikki"] * 3 + ["ehjä"] * 3}, "--column event=tila --failed rikki"),
        ({"cens": [1, 1, 1, 0, 0, 0]}, "--column event=cens --failed 0"),
        ({"notes": ["", "leak", "", "", "", "still running at audit"]}, "--column event=notes"),
        ({"site": ["a", "b", "a", "c", "c", "c"]}, "--column event=site"),
        (
            {"failure date": ["2023-01-05", "2023-02-11", "2023-07-01", "", "", ""]},
            '--failed " "|--survived " "',
        ),
        ({"failure mode": ["leak", "crack", "leak", "", "", ""]}, '--survived " "'),
        (
            {"failure mode": ["leak", "sold", "leak", "censored", "censored", "censored"]},
            "--survived censored",
        ),
        ({"event": 1, "reason": ["Failure"] * 3 + ["PM"] * 3}, "--column event=reason"),
        ({"event": [1, 1, 1, 1, 0, 0], "reason": ["Failure"] * 3 + ["PM"] * 3}, "disagrees"),
        ({"event": list("FFFSSS"), "kpl": [1, 4, 1, 9, 30, 2]}, "--column count=kpl"),
        ({"event": list("FFFSSS"), "n": range(1, 7)}, "may number the rows"),
        ({"event": list("FFFSSS"), "alku": [100.5, 200, 0, 0, 650, 300]}, "--column entry=alku"),
        ({"event": list("FFFSSS"), "x": [150.5, 400, 700, None, None, None]}, "--column time=x"),
        ({"keskeytetyt": [900.5, 410, 95, 330, 1200, 70]}, "times of survivors"),
        ({"event": list("FFSFFS"), "kone": list("aabbab"), "hours": [5, 9, 8, 3, 7, 6]}, None),
        ({"event": list("FFSFFS"), "kone": list("aaabbb"), "hours": [5, 9, 20, 3, 7, 20]}, "--layout log"),
        ({"event": list("FFFSSS"), "mitta": ["h", "h", "days", "h", "h", "h"]}, "--column time_unit=mitta"),
    ],
    ids=str,
)
def test_what_might_bear_on_the_fit_is_asked_about(columns, offer):
    if offer is None:
        assert outcomes(records(**columns))[""].failures == 4
        return
    column = list(columns)[-1].replace("hours", "kone")
    with as_flags(), pytest.raises(fr.Question, match=f"(?s)column '{column}'.*({offer}).*--ignore"):
        outcomes(records(**columns))


@pytest.mark.parametrize(
    "columns",
    [
        {},
        {"notes": ["leak", "", "bearing running hot", "", "", "see photo"]},
        {"site": ["North", "South"] * 3, "shift": ["AM", "PM"] * 3, "side": ["Left", "Right"] * 3},
        {
            "serial": [10231, 10877, 10412, 10013, 10544, 10950],
            "No.": range(1, 7),
            "Part number": [31, 7, 12, 7, 90, 4],
            "year": 2021,
        },
        {"Seriennummer": ["A17", "B2", "C55", "D1", "E9", "F3"], "Standort": ["Nord", "Süd"] * 3},
        {
            "failure mode": ["leak", "crack"] * 3,
            "repair hours": [2, 3.5, 1, 8, 2, 4],
            "cost": [5, 9, 30, 7, 1, 2],
        },
        {"date": pd.date_range("2023-01-01", periods=6, freq="40D"), "minutes": np.multiply(HOURS, 60)},
    ],
    ids=lambda columns: ",".join(columns),
)
def test_columns_with_no_bearing_cause_no_question(columns):
    with warnings.catch_warnings(record=True, action="always") as caught:
        assert outcomes(records(**columns))[""].shape == pytest.approx(fr.fit_weibull(HOURS).shape, rel=1e-9)
    assert ["every record is a failure" in str(each.message) for each in caught] == [True] * bool(columns)


def test_options_settle_what_is_left_open():
    table = records(tila=["rikki"] * 3 + ["ehjä"] * 3)
    assert law(table, survived="EHJÄ") == FITTED
    for options in ({"all_failed": True}, {"ignore": ["tila"]}):
        assert outcomes(table, **options)[""].failures == 6
    for options, words in (({"ignore": "til"}, r"ignore=\['til'\]"), ({"failed": "riki"}, "which column")):
        with pytest.raises(ValueError, match=words):
            outcomes(table, **options)


def test_the_reading_says_which_value_was_what():
    with collecting() as reading:
        outcomes(CASES / "zero_means_failed.csv")
    assert "read '1' as failed; '0' as survived: 3 failed and 4 survived" in reading.facts[1]
    assert reading.assumptions[0].answers[0].options == {"failed": [0]}


def test_ages_are_brought_to_one_unit():
    table = pd.DataFrame(
        {"time": ["2 weeks", "20 days", "5 weeks", "41 days", "50 days"], "entry (weeks)": 1}
    )
    expected = fr.fit_weibull([14, 20, 35, 41, 50], entry=7)
    assert law(table) == (expected.shape, expected.scale)
    assert law(table, time_unit="hours", usage_per_year=365.25 * 8) == (expected.shape, 8 * expected.scale)
    with pytest.raises(ValueError, match="usage_per_year=N"):
        outcomes(table, time_unit="hours")


def test_dates_may_be_day_numbers():
    orders = pd.read_csv(CASES / "work_orders.csv")
    orders["date"] = (pd.to_datetime(orders.date) - pd.Timestamp("1899-12-30")).dt.days
    with pytest.raises(ValueError, match="layout='log'"):
        outcomes(orders)
    assert law(orders, layout="log") == (1.90131, 109.955)


def test_a_total_is_no_life():
    table = pd.DataFrame({"id": [*"abcdef", "Total"], "hours": [*HOURS, sum(HOURS)]})
    assert outcomes(table)[""].units == outcomes(table[["hours"]])[""].units == 6
    assert outcomes(table[["hours"]], keep_row=7)[""].units == 7


def test_a_dated_log_gives_its_gaps_and_its_survivors():
    log = pd.DataFrame(
        {
            "machine": list("babaab"),
            "when": ["03/02/2024", "01/01/2024", "13/02/2024", "11/01/2024", "05/02/2024", "20/02/2024"],
            "work": ["failure", "PM", "inspection", "failure", "PM", "failure"],
        }
    )
    lives = fr.read_records(log, as_of="2024-03-01")
    assert sorted(lives.value_counts(["time", "event"]).reset_index().itertuples(index=False)) == [
        (10, False, 1),
        (10, True, 1),
        (17, True, 1),
        (25, False, 2),
    ]
    with pytest.raises(ValueError, match="date_order='dmy'"):
        fr.read_records(log.drop(index=[2, 5]), layout="log")


@pytest.mark.parametrize("seed", range(60))
def test_renaming_reordering_or_recoding_gives_the_same_fit_or_a_question(seed):
    random = np.random.default_rng(seed)
    size = random.choice([6, 15, 40, 300])
    time = np.round(1000 * random.weibull(2, size) + 10, 1)
    failed = np.r_[True, True, False, random.random(size - 3) < 0.6]
    codes = [
        ("F", "S"),
        ("Failed", "Right"),
        ("rikki", "ehjä"),
        (2, 1),
        ("x", ""),
        ("A", "B"),
        (True, False),
        ("Leak", "Censored"),
    ]
    columns = {"time": time, "event": np.where(failed, *codes[random.integers(len(codes))])}
    if random.random() < 0.5:
        columns["count"] = np.r_[1, 7, random.integers(1, 30, size - 2)]
    if random.random() < 0.5:
        columns["entry"] = np.round(time * random.uniform(0, 0.6, size), 1)
    right = fr.fit_weibull(**columns | {"event": failed})
    names = {
        name: "".join(random.choice(list("bdfgjklpqvwz"), 6)) for name in columns if random.random() < 0.5
    }
    table = pd.DataFrame(columns).assign(site="North")
    try:
        (fit,) = outcomes(table[random.permutation(table.columns)].rename(columns=names)).values()
    except fr.Question as asked:
        assert asked.questions[0].answers
    else:
        assert (fit.shape, fit.scale, fit.units) == pytest.approx(
            (right.shape, right.scale, right.units), rel=1e-9
        )
