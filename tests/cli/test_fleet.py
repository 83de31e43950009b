from pathlib import Path

import pandas as pd
import pytest

EXAMPLE = Path(__file__).parents[2] / "examples" / "illustrative_fleet.csv"
HEADER = "asset,shape,scale,preventive_cost,failure_cost"


def test_bad_rows_are_named_and_the_rest_is_planned(command, tmp_path):
    rows = [
        "007,2,1,1,10,",
        "a,,1,1,10,",
        "b,2,NaN,1,10,",
        "c,2,1,-1,10,",
        "d,2,1,1,0,",
        "e,2,1,1,10,monthly",
    ]
    (tmp_path / "fleet.csv").write_text("\n".join([HEADER + ",policy", *rows]))
    done = command("fleet", "fleet.csv", "--out", "plan.csv")
    plan = pd.read_csv(tmp_path / "plan.csv", dtype={"asset": str})
    assert done.returncode == 1
    assert plan.status.tolist() == ["optimal"] + ["invalid"] * 5
    assert (plan.asset[0], round(plan.interval[0], 8)) == ("007", 0.33427877)
    for row, column in enumerate(["shape", "scale", "preventive_cost", "failure_cost", "policy"], 1):
        assert plan.message[row].startswith(f"row {row + 2}: {column}")
        assert plan.message[row] in done.stderr


def test_the_example_is_planned(command):
    done = command("fleet", EXAMPLE)
    assert done.returncode == 0
    assert "Feed pump seal" in done.stdout
    assert " 478 " in done.stdout
    assert "expected failures" in done.stdout


@pytest.mark.parametrize(
    ("option", "words"),
    [
        ("--budget=20", "one more unit"),
        ("--setup-cost=500", "lower bound"),
        ("--tolerance=0.1", "within 10%"),
    ],
)
def test_each_option_is_reported(command, option, words):
    done = command("fleet", EXAMPLE, option)
    assert (done.returncode, words in done.stdout) == (0, True)


def test_the_terminal_shows_only_the_top_of_a_long_plan(command, tmp_path):
    (tmp_path / "fleet.csv").write_text("\n".join([HEADER, *["a,2,1,1,10", "b,2,1,1,x"] * 500]))
    done = command("fleet", "fleet.csv", "--out", "plan.csv")
    assert len(done.stdout.splitlines()) < 50
    assert len(done.stderr.splitlines()) == 11
    assert "490 more invalid rows" in done.stderr
    assert len(pd.read_csv(tmp_path / "plan.csv")) == 1000


@pytest.mark.parametrize(
    ("content", "arguments", "words"),
    [
        (None, [], "fleet.csv"),
        ("", [], "fleet.csv"),
        ("asset,shape,scale,preventive_cost\na,2,1,1", [], "failure_cost"),
        (f"{HEADER}\na,2,1,1,5", ["--out", "fleet.csv"], "overwrite"),
        (f"{HEADER}\na,2,1,1,5", ["--out", "nowhere/plan.csv"], "no folder"),
        (f"{HEADER}\na,2,1,1,5", ["--budget=-1"], "budget"),
        (f"{HEADER}\na,2,1,1,5", ["--setup-cost=1"], "column group"),
        (f"{HEADER},group\na,2,1,1,5,g", ["--interest=4%", "--discount-rate=0.1"], "give one of them"),
    ],
)
def test_what_cannot_run_gets_one_line_and_any_answers(command, tmp_path, content, arguments, words):
    if content is not None:
        (tmp_path / "fleet.csv").write_text(content)
    done = command("fleet", "fleet.csv", *arguments)
    error, *answers = done.stderr.splitlines()
    assert (done.returncode, done.stdout) == (2, "")
    assert words in error
    assert all(line.startswith("  if ") for line in answers)


@pytest.mark.parametrize(
    ("columns", "options", "is_tied"),
    [
        ({}, "", False),
        ({"max_interval": 400}, "", True),
        ({}, "--budget 0.1", True),
        ({"group": "A"}, "--setup-cost 500", True),
    ],
)
def test_a_band_is_not_offered_as_free_where_the_plan_is_tied(columns, options, is_tied, run):
    seal = {"asset": ["seal"], "shape": 2.5, "scale": 1000, "preventive_cost": 100, "failure_cost": 2500}
    pd.DataFrame(seal | columns).to_csv("fleet.csv", index=False)
    shown = " ".join(run(f"fleet fleet.csv --verbose {options}")[1].split())
    assert ("may not fit the limits, budget or visits" in shown) == is_tied
