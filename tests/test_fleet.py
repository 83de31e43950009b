from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import fastrenewal as fr
from fastrenewal.tables import replacing

EXAMPLE = Path(__file__).parents[1] / "examples" / "illustrative_fleet.csv"
HEADER = "asset,shape,scale,preventive_cost,failure_cost"


def test_a_plan_keeps_the_rows_and_adds_the_results():
    table = pd.DataFrame(
        {
            "asset": ["b", "a"],
            "shape": [2.5, 0.5],
            "scale": 1000,
            "preventive_cost": 1,
            "failure_cost": 5,
            "note": [1, "x"],
            "saving": "old",
        },
        index=[7, 7],
    )
    before = table.copy()
    plan = fr.plan_fleet(table)
    pd.testing.assert_frame_equal(table, before)
    pd.testing.assert_frame_equal(plan.iloc[:, :6], table.iloc[:, :6])
    assert plan.status.tolist() == ["optimal", "run-to-failure"]
    assert_allclose(plan.interval, [478.41307467782, np.inf], rtol=1e-6)
    assert_allclose(plan.cost_rate, [0.0036435236525245, 5 / 2000], rtol=1e-9)
    assert_allclose(plan.saving, 1 - plan.cost_rate / plan.run_to_failure_cost_rate)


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
    assert "478.4" in done.stdout


@pytest.mark.parametrize(
    ("content", "arguments", "words"),
    [
        (None, [], "fleet.csv"),
        ("", [], "fleet.csv"),
        ("asset,shape,scale,preventive_cost\na,2,1,1", [], "failure_cost"),
        (f"{HEADER}\na,2,1,1,5", ["--out", "fleet.csv"], "overwrite"),
        (f"{HEADER}\na,2,1,1,5", ["--out", "nowhere/plan.csv"], "no folder"),
    ],
)
def test_what_cannot_run_gets_one_line(command, tmp_path, content, arguments, words):
    if content is not None:
        (tmp_path / "fleet.csv").write_text(content)
    done = command("fleet", "fleet.csv", *arguments)
    assert (done.returncode, done.stdout, len(done.stderr.splitlines())) == (2, "", 1)
    assert words in done.stderr


def test_a_failed_write_leaves_the_earlier_file(tmp_path):
    path = tmp_path / "plan.csv"
    path.write_text("earlier")

    def write_half():
        with replacing(path) as temporary:
            temporary.write_text("half")
            raise OSError(28, "No space left on device")

    with pytest.raises(OSError, match="plan.csv"):
        write_half()
    assert [(file.name, file.read_text()) for file in tmp_path.iterdir()] == [("plan.csv", "earlier")]
