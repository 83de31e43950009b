"""Pairs of a fleet's optional features.

Each pair is planned on the same 40 new rows as each of its features alone, on one thread, and its CPU time is
set against that of the dearer one. The worst pairs are timed again, on other rows, so that no table's first
use counts. A plain row is a block-replaced Weibull life with a shape in [1.5, 4] and a cost ratio in [3, 20].
"""

import time
import warnings
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cache
from itertools import combinations

import numpy as np
import pandas as pd

import fastrenewal as fr
from comparison import Figure
from fleets import RANDOM, similar

ROWS, GROUP_SIZE, RECORDS_A_ROW = 40, 10, 30
RETIMED, PUBLISHED = 8, 5
PREVENTIVE_COST = 100
BUDGET_SHARE = 0.8  # Of what the plan spends with no budget.


@dataclass(frozen=True)
class Feature:
    """Columns and options, each a value or a function of the table. Features of one `kind` never meet."""

    columns: dict[str, object | Callable] = field(default_factory=dict)
    options: dict[str, object | Callable] = field(default_factory=dict)
    kind: str | None = None


def shares(least, most):
    return lambda table: least + (most - least) * table.draw


def scales(least, most):
    return lambda table: table.scale * shares(least, most)(table)


def imperfect_repair(kijima):
    columns = {"policy": "imperfect-repair", "restoration": shares(0.1, 0.9), "kijima": kijima}
    return Feature(columns, kind="policy")


def records(table):
    lives = table.loc[table.index.repeat(RECORDS_A_ROW)]
    times = lives.scale * np.random.default_rng(0).weibull(lives["shape"])
    return pd.DataFrame({"asset": lives.asset, "time": times, "event": "failed"})


DOWNTIMES = {"preventive_downtime": scales(1e-3, 2e-3), "failure_downtime": scales(1e-2, 2e-2)}
FEATURES = {
    "age replacement": Feature({"policy": "age"}, kind="policy"),
    "minimal repair": Feature({"policy": "minimal-repair"}, kind="policy"),
    "Kijima I": imperfect_repair(1),
    "Kijima II": imperfect_repair(2),
    "gamma lives": Feature({"distribution": "gamma"}, kind="law"),
    "lognormal lives": Feature({"distribution": "lognormal", "shape": shares(0.2, 0.6)}, kind="law"),
    "records": Feature({"shape": np.nan, "scale": np.nan}, {"records": records}, kind="law"),
    "a failure-free time": Feature({"failure_free_time": scales(0.05, 0.5)}),
    "interest": Feature(options={"interest": "5%"}),
    "downtime": Feature(DOWNTIMES, kind="downtime"),
    "a least availability": Feature(DOWNTIMES | {"min_availability": 0.985}, kind="downtime"),
    "a greatest risk": Feature({"max_failure_probability": shares(0.1, 0.5)}),
    "a longest interval": Feature({"max_interval": scales(0.4, 2)}),
    "allowed intervals": Feature(options={"intervals": [7, 14, 30, 90, 180, 365, 730]}),
    "a current interval": Feature({"current_interval": scales(0.2, 1)}),
    "ages": Feature({"current_age": scales(0, 0.5)}),
    "groups": Feature({"group": lambda table: table.index // GROUP_SIZE}, {"setup_cost": 200}),
    "a budget": Feature(),  # Its amount depends on the other feature.
}
REFUSED = {("records", "a failure-free time")}


class Fleet:
    """New rows, and the CPU time that their plan takes with some features."""

    def __init__(self, size=ROWS):
        shapes, lengths, ratios = similar(size)
        self._table = pd.DataFrame(
            {
                "asset": [f"asset {number}" for number in range(size)],
                "shape": shapes,
                "scale": 100 + 10 * lengths,
                "preventive_cost": PREVENTIVE_COST,
                "failure_cost": PREVENTIVE_COST * ratios,
                "draw": RANDOM.random(size),
            }
        )
        self._timed = cache(self._timed)

    def seconds(self, *names):
        return self._timed(*names)[0]

    def slowdown(self, pair):
        """Return the time of a pair over that of its dearer feature."""
        return self.seconds(*pair) / max(map(self.seconds, pair))

    def _timed(self, *names):
        table, options = self._table.drop(columns="draw"), {}
        for name in names:
            table = table.assign(**self._evaluated(FEATURES[name].columns))
            options |= self._evaluated(FEATURES[name].options)
        if "a budget" in names:
            _, free = self._timed(*(name for name in names if name != "a budget"))
            options["budget"] = BUDGET_SHARE * free.attrs["planned_spending"]
        with warnings.catch_warnings(action="ignore"):
            start = time.process_time()
            plan = fr.plan_fleet(table, time_unit="days", threads=1, **options)
            seconds = time.process_time() - start
        assert (plan.status != "invalid").any(), names
        return seconds, plan

    def _evaluated(self, values):
        return {name: each(self._table) if callable(each) else each for name, each in values.items()}


def pairs():
    for first, second in combinations(FEATURES, 2):
        kind = FEATURES[first].kind
        if (kind is None or kind != FEATURES[second].kind) and (first, second) not in REFUSED:
            yield first, second


def test_the_worst_pairs(report):
    warming = Fleet()
    for name in FEATURES:
        warming.seconds(name)
    suspects = sorted(pairs(), key=Fleet().slowdown)[-RETIMED:]
    fleet = Fleet()
    for pair in sorted(suspects, key=fleet.slowdown, reverse=True)[:PUBLISHED]:
        seconds = fleet.seconds(*pair)
        detail = f"{seconds / ROWS * 1e3:.3g} ms a row; {seconds / fleet.seconds():.0f}× the plain fleet"
        case = f"{' with '.join(pair)}, against the dearer alone"
        report(Figure(case, fleet.slowdown(pair), "× the time", lower_is_better=True, detail=detail))


def test_groups_with_a_budget(report):
    fleets = [Fleet(200) for _ in range(3)]
    pair = "groups", "a budget"
    _, fleet, _ = sorted(fleets, key=lambda each: each.slowdown(pair))
    detail = f"{fleet.seconds(*pair):.2f} s against {fleet.seconds('groups'):.2f} s"
    case = "20 groups of 10 rows with a budget, against the groups alone"
    report(Figure(case, fleet.slowdown(pair), "× the time", 8, 3, lower_is_better=True, detail=detail))
