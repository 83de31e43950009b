"""Lifetimes as tables by period."""

import math
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import fastrenewal as fr
from quadrature import check_law

BY_MONTH = Path(__file__).parents[1] / "cases" / "by_month.csv"
FAILED = np.array([0.04, 0.18, 0.45, 0.8, 1])
BY_ENDS = [0.04, 0.1816, 0.462864, 0.854739, 1.162023]


def test_failures_at_the_ends_of_periods():
    life = fr.read_life_table(BY_MONTH, placement="end")
    assert_allclose(fr.renewal(life, 5)([1, 2, 3, 4, 5]), BY_ENDS, atol=1e-6)
    bulbs = pd.DataFrame({"asset": ["bulb"], "cp": 1, "cf": 4, "current_age": 0})
    found = fr.forecast(
        bulbs, 5, 1, use="none", lifetimes={"bulb": BY_MONTH}, placement="end", time_unit="months"
    )
    assert_allclose(found.failures.cumsum(), BY_ENDS, atol=1e-6)
    plan = fr.plan_fleet(bulbs, lifetimes={"bulb": life}, intervals=[1, 2, 3, 4, 5])
    assert (plan.interval[0], plan.cost_rate[0]) == pytest.approx((2, (1 + 4 * 0.1816) / 2))


def test_failures_spread_over_their_periods():
    twin = stats.rv_histogram((np.diff(FAILED, prepend=0), np.arange(6.0)), density=False)
    check_law(fr.read_life_table(BY_MONTH), twin.freeze(), kinks=range(1, 6))


@pytest.mark.parametrize(
    "columns",
    [
        {"p": np.diff(FAILED, prepend=0)},
        {"% failing by the end": 100 * FAILED},
        {"Reliability": [f"{100 - 100 * each:.0f}%" for each in FAILED]},
        {"conditional probability": 1 - (1 - FAILED) / np.append(1, 1 - FAILED[:-1])},
        {"probability": np.diff(FAILED, prepend=0), "cumulative": FAILED, "note": "x"},
        {"week": range(6), "left": 500 * np.append(1, 1 - FAILED)},
    ],
    ids=lambda columns: list(columns)[-1],
)
def test_each_way_to_give_the_failures(columns):
    assert_allclose(fr.read_life_table(pd.DataFrame({"week": range(1, 6)} | columns)).failed, FAILED)


def test_an_unclear_table_is_asked_about_and_a_short_one_goes_on():
    table = pd.DataFrame({"year": [1, 2], "p": [0.2, 0.6]})
    with pytest.raises(ValueError, match="(?s){'probability': 'p'}.*{'cumulative_probability': 'p'}"):
        fr.read_life_table(table)
    with pytest.warns(fr.InputWarning, match="0.4 of the units outlast the table"):
        life = fr.read_life_table(table, columns={"cumulative_probability": "p"})
    assert (life.sf(3), life.mean()) == pytest.approx((0.2, 0.9 + 0.6 + 0.4 / np.log(2)))


def test_the_command_line(command):
    done = command("renewal", "--life-table", BY_MONTH, "--placement=end", "--horizon=5", "--points=5")
    assert "placed at its end" in done.stdout
    assert "0.462864" in done.stdout


@pytest.mark.parametrize("interval", [math.inf, 4])
def test_a_long_forecast_with_failures_at_the_ends(interval):
    left, failures = np.zeros(6), []
    left[2] = 1
    for _ in range(60):
        failing = left[:-1] * np.diff(FAILED, prepend=0) / np.append(1, 1 - FAILED[:-1])
        left = np.append(failing.sum(), left[:-1] - failing)
        if interval == 4:
            left[[0, 4]] = left[0] + left[4], 0
        failures.append(failing.sum())
    bulbs = pd.DataFrame(
        {"asset": ["bulb"], "cp": 1, "cf": 4, "current_age": 2, "current_interval": interval}
    )
    found = fr.forecast(
        bulbs,
        60,
        1,
        use="current",
        policy="age",
        lifetimes={"bulb": BY_MONTH},
        placement="end",
        time_unit="months",
    )
    assert_allclose(found.failures, failures, atol=1e-7)


def test_a_life_table_is_not_written_over(command, tmp_path):
    (tmp_path / "life.csv").write_bytes(BY_MONTH.read_bytes())
    assert command("renewal", "--life-table=life.csv", "--out=life.csv").returncode == 2
    assert (tmp_path / "life.csv").read_bytes() == BY_MONTH.read_bytes()
