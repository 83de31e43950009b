"""Forecasts of many unlike rows, against the reference and against each row by itself."""

import math

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import fastrenewal as fr
from fastrenewal.fleet.forecasting import projection

SIZE = 36
COUNTS = ["failures", "planned", "cost"]
pytestmark = pytest.mark.filterwarnings("ignore::fastrenewal.InputWarning")


def unlike(policy, distribution="weibull", shapes=(0.7, 7), **columns):
    """Half of the rows run to failure, and some units are new or overdue."""
    random = np.random.default_rng(0)
    scale = random.uniform(400, 2000, SIZE)
    intervals = np.round(scale * random.uniform(0.2, 1.5, SIZE), -2)
    return pd.DataFrame(
        {
            "asset": [f"part {number}" for number in range(SIZE)],
            "policy": policy,
            "distribution": distribution,
            "shape": np.geomspace(*shapes, SIZE),
            "scale": scale,
            "preventive_cost": 1,
            "failure_cost": random.uniform(3, 9, SIZE),
            "count": random.integers(1, 30, SIZE),
            "current_interval": np.where(np.arange(SIZE) % 2, intervals, math.inf),
            "current_age": scale * random.uniform(-0.2, 1, SIZE).clip(0),
        }
        | columns
    )


@pytest.fixture
def solved_by_kind(monkeypatch):
    """The kinds that no batch took."""
    kinds, solve = [], projection._like_events
    monkeypatch.setattr(projection, "_like_events", lambda *given: kinds.append(given) or solve(*given))
    return kinds


@pytest.mark.parametrize(
    "table",
    [
        unlike("age"),
        unlike("age", "lognormal", (0.3, 1), discount_rate=5e-4),
        unlike("block", discount_rate=5e-4),
        unlike("minimal-repair", shapes=(0.7, 4), discount_rate=5e-4),
    ],
    ids=lambda table: table.policy[0],
)
def test_a_batch_agrees_with_each_kind_by_itself(table, solved_by_kind, monkeypatch):
    found = fr.forecast(table, 2000, 250, use="current", by="asset")
    in_total = fr.forecast(table, 2000, 250, use="current")
    assert len(solved_by_kind) <= 4
    monkeypatch.setattr(projection, "batches", lambda *_: ())
    expected = fr.forecast(table, 2000, 250, use="current", by="asset")
    units = table["count"].to_numpy().repeat(8)[:, None]
    assert_allclose(found[COUNTS] / units, expected[COUNTS] / units, rtol=0, atol=1e-7)
    assert found.spares.tolist() == expected.spares.tolist()
    assert in_total.spares.tolist() == fr.forecast(table, 2000, 250, use="current").spares.tolist()


def test_the_reference_among_unlike_rows(reference, solved_by_kind):
    cases = reference("forecast")
    for (policy, interval, age), rows in cases.groupby(["policy", "interval", "current_age"]):
        table = unlike(policy, shapes=(2, 3), current_interval=interval)[:20]
        table.loc[0, ["shape", "scale", "count", "current_age"]] = 2.5, 1000, 1, age
        found = fr.forecast(table, rows.t.max(), 10, use="current", by="asset").query("asset == 'part 0'")
        so_far = found.set_index("end")[["failures", "planned"]].cumsum().loc[rows.t]
        assert_allclose(so_far, rows[["failures", "planned"]], rtol=1e-7, atol=1e-8)
    assert not solved_by_kind


def test_a_law_that_no_basis_resolves_gets_its_own_tables(solved_by_kind):
    table = unlike("age", shapes=(2, 3), current_interval=math.inf, current_age=0.0)
    table.loc[0, ["shape", "scale", "count"]] = 60, 700, 1
    found = fr.forecast(table, 2000, 250, use="current", by="asset")[:8]
    assert len(solved_by_kind) == 1
    assert_allclose(found.failures.cumsum(), fr.renewal(fr.Weibull(60, 700), 2000)(found.end), atol=1e-7)


def test_an_age_that_no_unit_reaches_is_refused_by_its_row():
    table = unlike("age", shapes=(2, 3), current_interval=math.inf)
    table.loc[5, "current_age"] = 1e200
    with pytest.raises(ValueError, match=r"cannot forecast row \d+: age must be one that a unit can reach"):
        fr.forecast(table, 2000, 250, use="current")
