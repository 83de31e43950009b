"""Fleets.

Block replacement of Weibull assets, each with its own shape in [1.5, 4], scale, cost ratio in [3, 20] and
current interval. Times are wall-clock, on every core unless stated, and include the bands. The million rows
go through `fastrenewal fleet`, from CSV to CSV.
"""

import subprocess
import sys
import time
import timeit

import numpy as np
import pandas as pd
import pyarrow.csv

import fastrenewal as fr
from comparison import Figure
from fastrenewal.tables import write_table
from processes import run_command


def fleet(size):
    random = np.random.default_rng(0)
    scale = random.uniform(100, 5000, size)
    return pd.DataFrame(
        {
            "asset": [f"asset {number}" for number in range(size)],
            "shape": random.uniform(1.5, 4, size),
            "scale": scale,
            "preventive_cost": 100,
            "failure_cost": 100 * random.uniform(3, 20, size),
            "current_interval": scale * random.uniform(0.2, 1, size),
        }
    )


def plan_file(folder, size):
    """Return the seconds and the peak gigabytes of the command."""
    write_table(fleet(size), folder / "fleet.csv")
    return run_command(folder, "fleet", "fleet.csv", "--out", "plan.csv")


def test_a_million_rows_from_file_to_file(report, tmp_path):
    start_up = min(plan_file(tmp_path, 10)[0] for _ in range(2))
    (tenth, _), (seconds, memory) = plan_file(tmp_path, 100_000), plan_file(tmp_path, 1_000_000)
    detail = f"{seconds:.2f} s against {tenth:.2f} s; start-up {start_up:.2f} s"
    report(Figure("10⁶ rows against 10⁵", seconds / tenth, "×", 10, lower_is_better=True, detail=detail))
    report(Figure("10⁶ rows, peak memory", memory, "GB", must=1, lower_is_better=True))


def test_a_million_rows_against_arrow(race, report, tmp_path):
    plan_file(tmp_path, 1_000_000)
    plan = pyarrow.csv.read_csv(tmp_path / "plan.csv")
    command = [
        sys.executable,
        "-m",
        "fastrenewal",
        "fleet",
        "fleet.csv",
        "--out",
        "plan.csv",
        "--threads",
        "1",
    ]

    def read_and_write():
        pyarrow.csv.read_csv(tmp_path / "fleet.csv", pyarrow.csv.ReadOptions(use_threads=False))
        pyarrow.csv.write_csv(plan, tmp_path / "copy.csv")

    times = race(
        lambda: subprocess.run(command, cwd=tmp_path, capture_output=True, check=True),
        read_and_write,
        rounds=3,
    )
    case = "10⁶ rows on one thread, against pyarrow reading that input and writing that output"
    report(Figure(case, 1 / times.speedup, "× the time", 2.2, 1.5, lower_is_better=True, detail=str(times)))


def test_a_group_of_a_thousand(report):
    table = fleet(1000)
    for setup_cost in (10, 1000, 100_000):
        seconds = min(timeit.repeat(lambda cost=setup_cost: fr.plan_group(table, cost), number=1, repeat=3))
        report(Figure(f"1,000 rows, set-up cost {setup_cost}", seconds, "s", 1.5, 1, lower_is_better=True))


def test_a_budget(report):
    table = fleet(100_000)
    budget = fr.plan_fleet(table).attrs["planned_spending"] / 2
    start = time.perf_counter()
    totals = fr.plan_fleet(table, budget=budget).attrs
    detail = f"gap {totals['gap'] / totals['cost_rate']:.1e} of the cost"
    report(Figure("100,000 rows, half the budget", time.perf_counter() - start, "s", detail=detail))
