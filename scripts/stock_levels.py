"""Measure how often a forecast's "95 %" stock lasts, and its range holds a period's failures.

    python scripts/stock_levels.py [PLANTS]

Each simulated plant replaces its parts at failure and at an age of one scale, and keeps records until it has
had so many failures. A fleet of four ages is forecast from those records for four periods of half a scale.
It then runs many times under the true law, at the forecast's interval. The simulation shares no code with the
package.
"""

import itertools
import math
import sys
import warnings
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import special

import fastrenewal as fr

SCALE = 1000.0
ENDS = SCALE * np.array([0.5, 1.0, 1.5, 2.0])
AGES = SCALE * np.array([0.05, 0.15, 0.3, 0.45])
PRACTICES = ("age", "block", "minimal-repair", "none")
PLANTS_AT_ONCE = 100
UNITS_SIMULATED = 6000  # For each plant, over all its futures.


class Law(NamedTuple):
    """A cumulative hazard, and its inverse."""

    hazard: Callable[[np.ndarray], np.ndarray]
    age: Callable[[np.ndarray], np.ndarray]


LAWS = {
    "weibull": Law(lambda age: (age / SCALE) ** 2.5, lambda hazard: SCALE * hazard ** (1 / 2.5)),
    "lognormal": Law(
        lambda age: -special.log_ndtr(-np.log(np.maximum(age / SCALE, 1e-300)) / 0.5),
        lambda hazard: SCALE * np.exp(-0.5 * special.ndtri_exp(-hazard)),
    ),
}


def records(random: np.random.Generator, law: Law, failures: int) -> pd.DataFrame:
    """Return the lives on some machines up to the moment of the last of so many failures."""
    lives = law.age(random.exponential(size=(max(failures // 2, 4), 10 * failures)))
    lengths = np.minimum(lives, SCALE)
    ends = lengths.cumsum(axis=1)
    today = np.sort(ends[lives < SCALE])[failures - 1]
    seen = np.minimum(lengths, today - (ends - lengths))
    failed = (lives < SCALE) & (ends <= today)
    return pd.DataFrame({"time": seen[seen > 1e-6], "event": failed[seen > 1e-6].astype(int)})


def futures(random: np.random.Generator, law: Law, practice: str, interval: float, units: int) -> np.ndarray:
    """Run a fleet many times, and return its failures as (future, period)."""
    count = max(UNITS_SIMULATED // units, 1)
    future = np.arange(count).repeat(units)
    age = np.resize(AGES, future.size)
    now, due = np.zeros(future.size), np.maximum(interval - age, 0.0)
    failures = np.zeros((count, ENDS.size))
    while future.size:
        life = law.age(law.hazard(age) + random.exponential(size=future.size)) - age
        fails = now + life < due
        now = np.where(fails, now + life, due)
        age = np.where(fails & (practice == "minimal-repair"), age + life, 0.0)
        due = np.where(fails & (practice != "age"), due, now + interval)
        future, now, age, due, fails = (each[now <= ENDS[-1]] for each in (future, now, age, due, fails))
        np.add.at(failures, (future[fails], ENDS.searchsorted(now[fails])), 1)
    return failures


def stock_levels(
    law: str, practice: str, failures: int, units: int, plants: int, seed: int = 0, **fitting: Any
) -> dict[str, float]:
    """Return the share of the periods' ends up to which each stock lasted, and of periods in their range."""
    random, shares = np.random.default_rng(seed), []
    for first in range(0, plants, PLANTS_AT_ONCE):
        names = [f"plant {number}" for number in range(first, min(first + PLANTS_AT_ONCE, plants))]
        lives = pd.concat([records(random, LAWS[law], failures).assign(asset=name) for name in names])
        fleet = pd.DataFrame(itertools.product(names, AGES), columns=["asset", "current_age"])
        fleet = fleet.assign(count=units // AGES.size, preventive_cost=1, failure_cost=5)
        options = {"records": lives, "distribution": law, "policy": practice.replace("none", "age")} | fitting
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", fr.InputWarning)
            use = "none" if practice == "none" else "plan"
            table = fr.forecast(fleet, ENDS[-1], ENDS[0], by="asset", use=use, **options)
            intervals = dict.fromkeys(names, math.inf)
            if use == "plan":
                plan = fr.plan_fleet(fleet.drop_duplicates("asset"), **options)
                intervals = dict(zip(plan.asset, plan.interval, strict=True))
        for name, own in table.groupby("asset"):
            real = futures(random, LAWS[law], practice, intervals[name], units)
            is_in_range = (own.failures_low.to_numpy() <= real) & (real <= own.failures_high.to_numpy())
            shares.append(
                {
                    "spares": np.mean(real.cumsum(axis=1) <= own.spares.to_numpy()),
                    "spares_predictive": np.mean(real.cumsum(axis=1) <= own.spares_predictive.to_numpy()),
                    "range": is_in_range.mean(),
                }
            )
    return pd.DataFrame(shares).mean().to_dict()


def main(plants: int) -> None:
    """Print the levels in per cent. A small fleet's vary less from plant to plant, so it needs fewer."""
    cases = itertools.product(((1000, plants), (12, plants // 5)), (15, 5, 50), LAWS, PRACTICES)
    for seed, ((units, count), failures, law, practice) in enumerate(cases):
        levels = stock_levels(law, practice, failures, units, count, seed)
        figures = ", ".join(f"{name} {100 * level:.1f}" for name, level in levels.items())
        print(f"{units} units, {failures} failures, {law}, {practice}: {figures}", flush=True)


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 300)
