"""Running totals in a column for each machine. The numbers are illustrative."""

import numpy as np
import pandas as pd
import pytest

import fastrenewal as fr
from fastrenewal.records.reading import read_lives

pytestmark = pytest.mark.filterwarnings("ignore::fastrenewal.InputWarning")
SYSTEMS = "System 1,System 2,System 3\n"
TOTALS = "12,5,30\n40,22.5,41\n75,,66\n,,90\n"
NUMBERED = "1,12,5,30\n2,40,22.5,41\n3,75,,66\n4,,,90\n"
FAILURES = [[12, 40, 75], [5, 22.5], [30, 41, 66, 90]]


@pytest.fixture
def file(tmp_path):
    def write(text):
        (path := tmp_path / "totals.csv").write_text(text)
        return path

    return write


def lives(source, **options):
    frame = read_lives(source, **options).frame.sort_values(["unit", "start"])
    return frame[["unit", "start", "end", "since", "event", "in_service"]].to_numpy().tolist()


def expected(failures, ends=()):
    rows = []
    for unit, totals in enumerate(failures):
        rows += [
            [unit, start, end, start, 1, False] for start, end in zip([0, *totals], totals, strict=False)
        ]
        rows += [[unit, totals[-1], ends[unit], totals[-1], 0, True]] if ends else []
    return rows


@pytest.mark.parametrize(
    "text",
    [
        f"Failure,{SYSTEMS}{NUMBERED}End,100,80,120\n",
        f"No.,North,South,East\n{NUMBERED}End of test,100,80,120\n",
        f"i,{SYSTEMS}Start,0,0,0\nEnd,100,80,120\n{NUMBERED}",
        f"{SYSTEMS}{TOTALS}100,80,120\n",
        f"{SYSTEMS}12,5,30\n40,22.5,41\n75,80+,66\n100*,-,90\n-,-,End 120\n",
        f"{SYSTEMS}12,5,30\n40,22.5,41\n75,80,66\n100,End,90\nEnd,,120\n,,End\n",
        "Unit A;Unit B;Unit C\n12;5;30\n40;22,5;41\n75;80+;66\n100+;;90\n;;120+\n",
    ],
)
def test_every_way_to_write_the_ends_gives_the_same_log(file, text):
    assert lives(file(text)) == expected(FAILURES, [100, 80, 120])


def test_without_ends_the_watching_stops_at_the_last_failure(file):
    with pytest.warns(fr.InputWarning, match="for 3 units the last reading is a failure"):
        assert lives(file(f"Failure number,{SYSTEMS}{NUMBERED}")) == expected(FAILURES)


def test_equal_last_totals_are_taken_for_the_end(file):
    with pytest.warns(fr.InputWarning, match="last total for the end of observation"):
        found = lives(file(f"{SYSTEMS}12,5,30\n40,22.5,41\n75,100,66\n100,,90\n,,100\n"))
    assert found == expected(FAILURES, [100] * 3)


def test_the_headers_give_the_unit(file):
    headers = "Machine A (days),Machine B (days),Machine C ({})\n"
    assert set(fr.read_records(file(headers.format("days") + TOTALS)).time_unit) == {"days"}
    with pytest.raises(ValueError, match="different units"):
        fr.read_records(file(headers.format("km") + TOTALS))


@pytest.mark.parametrize("headers", ["Supplier A,Supplier B,Supplier C\n", "A,B,C\n"])
def test_sorted_samples_look_the_same_so_it_asks(file, headers):
    with pytest.raises(fr.Question, match="sorted sample") as asked:
        lives(file(headers + TOTALS))
    assert lives(file(headers + TOTALS), **asked.value.questions[0].answers[0].options) == expected(FAILURES)


def test_lists_of_lives_are_no_totals(file):
    lists = fr.read_records(file("Failures,Survivors\n12,50\n40,60\n75,\n"))
    assert sorted(lists.time) == [12, 40, 50, 60, 75]
    with pytest.raises(fr.Question, match="no column time"):
        lives(file(f"{SYSTEMS}12,50,30\n4,22,41\n75,,6\n"))


@pytest.mark.parametrize(("rows", "row"), [("5,,,85\nEnd,100,80,120\n", 6), ("End,100,20,120\n", 6)])
def test_a_total_that_falls_is_refused_by_its_row(file, rows, row):
    with pytest.raises(ValueError, match=f"row {row}: .* must be a running total"):
        lives(file(f"Failure,{SYSTEMS}{NUMBERED}{rows}"))


def test_one_machine_is_a_log_on_request(file):
    assert lives(pd.DataFrame({"hours": FAILURES[0]}), layout="log") == expected(FAILURES[:1])
    assert lives(file("hours\n12\n40\n75\n100+\n"), layout="log") == expected(FAILURES[:1], [100])
    assert lives(file("No.,Cumulative hours\n1,12\n2,40\n3,75\nEnd,100\n")) == expected(FAILURES[:1], [100])


def test_minimal_repair_gives_the_power_laws_closed_form(file):
    fit = fr.fit_records(file(f"Failure,{SYSTEMS}{NUMBERED}End,100,100,100\n"), repair="minimal")
    ages = np.concatenate(FAILURES)
    assert fit.loc[0, "shape"] == pytest.approx(ages.size / np.log(100 / ages).sum())


@pytest.mark.parametrize(
    ("rows", "said"), [("40,22\n40,30\n50+,50+\n", "equal totals"), ("40,22\nEnd,End\n", "above a lone mark")]
)
def test_what_may_lose_a_failure_is_pointed_out(file, rows, said):
    with pytest.warns(fr.InputWarning, match=said):
        lives(file(f"System 1,System 2\n5,8\n12,15\n{rows}"))
