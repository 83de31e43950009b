import pandas as pd
import pytest
from typer.testing import CliRunner

from fastrenewal.cli import app

SCHEMES = ["right-node", "mean", "linear-spline", "midpoint"]


@pytest.mark.parametrize(
    ("flags", "expected"),
    [
        ("", SCHEMES + [f"{name}, extrapolated" for name in SCHEMES]),
        ("--no-extrapolate", SCHEMES),
        ("--scheme mean", ["mean"]),
        ("--scheme midpoint --extrapolate", ["midpoint", "midpoint, extrapolated"]),
    ],
)
def test_the_schemes_that_a_study_compares(flags, expected, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    done = CliRunner().invoke(app, f"study grid-refinement --shape 2 --n 300 {flags} --out study.csv")
    assert done.exit_code == 0
    assert pd.read_csv("study.csv").scheme.unique().tolist() == expected
    assert expected[-1] in done.stdout
