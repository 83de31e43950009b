"""Forecasts and due dates of machines that are repaired, from logs and from typed ages."""

import math
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import fastrenewal as fr
from plant import BREAKDOWN, TODAY, Plant

LOGS = Path(__file__).parents[1] / "cases" / "logs"
DATED = {"as_of": TODAY, "time_unit": "days"}


def test_the_compressors_age_through_their_repairs():
    table, records = LOGS / "compressors_costs.csv", LOGS / "compressors.csv"
    found = fr.forecast(table, 365.25, 365.25, use="none", records=records, **DATED)
    assert found.failures.sum() == pytest.approx(58.69, abs=0.005)


def states_today(log, restoration, kijima):
    """Yield each machine's days since it was new and since its last event, and its virtual age after that."""
    for _, orders in log.groupby("Equipment"):
        days = (orders.Date - pd.Timestamp(TODAY)).dt.days.to_numpy()
        virtual, renewed = 0.0, days[0]
        for day, gap, work in zip(days[1:], np.diff(days), orders.Work.iloc[1:], strict=True):
            if work != BREAKDOWN:
                virtual, renewed = 0.0, day
            elif kijima == 1:
                virtual += (1 - restoration) * gap
            else:
                virtual = (1 - restoration) * (virtual + gap)
        yield -renewed, -days[-1], virtual


def failures_ahead(state, shape, scale, restoration, kijima, days, runs=20_000):
    random, (_, since, virtual) = np.random.default_rng(int(state[0])), state
    now, virtual, failures = np.full(runs, -float(since)), np.full(runs, virtual), np.zeros(runs)
    while (now <= days).any():
        hazard = ((virtual + since) / scale) ** shape + random.exponential(size=runs)
        life, since = scale * hazard ** (1 / shape) - virtual, 0.0
        now += life
        failures += now <= days
        virtual = virtual + (1 - restoration) * life if kijima == 1 else (1 - restoration) * (virtual + life)
    return failures


@pytest.mark.filterwarnings("ignore::fastrenewal.InputWarning")
@pytest.mark.parametrize(
    "repairs",
    [
        {"policy": "minimal-repair"},
        {"policy": "imperfect-repair", "restoration": 0.6, "kijima": 1},
        {"policy": "imperfect-repair", "restoration": 0.6, "kijima": 2},
    ],
)
def test_a_log_gives_the_state_of_each_machine(repairs):
    restoration, kijima = repairs.get("restoration", 0.0), repairs.get("kijima", 1)
    plant = Plant(restoration=restoration, kijima=kijima)
    log, costs = plant.log(3, machines=8, days=2000, interval=700), plant.costs(**repairs)
    row = fr.plan_fleet(costs, records=log, **DATED).iloc[0]
    states = list(states_today(log, restoration, kijima))
    since_new = np.array(states)[:, 0]
    assert row.due_in == pytest.approx(row.interval - since_new.max())
    assert row.overdue_units == (since_new > row.interval).sum()

    found = fr.forecast(costs, 200, 200, use="none", records=log, service_level=0.9, **DATED).iloc[0]
    demand = sum(failures_ahead(each, row["shape"], row.scale, restoration, kijima, 200) for each in states)
    assert abs(found.failures - demand.mean()) < 4 * demand.std() / math.sqrt(demand.size)
    assert (demand <= found.spares).mean() > 0.89
    assert (demand < found.spares).mean() < 0.91


def test_rows_that_differ_in_their_repairs_share_no_tables(reference):
    expected = reference("imperfect_repair").query("shape == 2 and t == 5")
    table = expected.assign(
        asset=["first", "second"], scale=1, preventive_cost=1, failure_cost=5, current_age=0
    ).drop(columns=["t", "H"])
    found = fr.forecast(table, 5, 5, use="none", by="asset", policy="imperfect-repair")
    assert found.failures.tolist() == pytest.approx(expected.H.tolist(), abs=1e-6)
