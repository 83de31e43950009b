import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose


def test_it_writes_a_table_and_a_plot(run, tmp_path):
    laws = "--distribution exponential --scale 9 --repair-distribution exponential --repair-scale 1"
    status, out, _ = run(f"availability {laws} --out A.csv --plot A.svg")
    table = pd.read_csv(tmp_path / "A.csv")
    assert (status, table.t.max()) == (0, 50)
    assert_allclose(table.availability, 0.9 + 0.1 * np.exp(-table.t / 0.9), atol=1e-9)
    assert "Long-run availability: 0.900000000" in out
    assert (tmp_path / "A.svg").exists()


def test_a_fixed_repair_time(run):
    assert "Long-run availability: 0.800000000" in run("availability --shape 1 --scale 8 --repair-time 2")[1]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("", "give --repair-time"),
        ("--repair-time -1", "--repair-time must be"),
        ("--repair-time 1 --repair-scale 2", "takes the place of"),
        ("--repair-distribution gamma --repair-scale 2", "needs --repair-shape"),
        ("--repair-distribution gamma --repair-shape 2 --repair-scale 0", "--repair-scale must be"),
        ("--repair-time 1 --points 0", "--points"),
    ],
)
def test_bad_options_are_named(run, options, message):
    status, _, error = run(f"availability --shape 2 {options}")
    assert status
    assert message in error
