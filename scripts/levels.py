"""Measure how often stated limits hold, and what plans from few failures really save.

Run ``python scripts/levels.py [SAMPLES]``; docs/fitting.md sums up its tables. Each sample is one asset,
and all those of a case are planned in one call. The true figures come from SciPy's laws, by quadrature.
"""

import math
import sys
import warnings

import numpy as np
import pandas as pd
from scipy import integrate, stats

import fastrenewal as fr

LAWS = {
    "weibull": stats.weibull_min(2.5, scale=400),
    "lognormal": stats.lognorm(0.5, scale=400),
    "gamma": stats.gamma(4, scale=100),
    "loglogistic": stats.fisk(3.5, scale=400),
    "exponential": stats.expon(scale=400),
}
FAILURES = 5, 15, 50
FAILURE_COST = 5.0  # Of a planned replacement's.
REPAIR_COST = 0.5  # A minimal repair's, likewise.
MACHINES = 3  # In a log.
AGES = np.geomspace(1e-2, 1e6, 20_000)


def complete_lives(life, failures, samples, seed):
    """Return records in which each asset has so many failures."""
    days = life.rvs(samples * failures, random_state=seed)
    return pd.DataFrame({"asset": _names(samples).repeat(failures), "days": days, "event": "failed"})


def repair_log(life, failures, samples, seed):
    """Return a log of machines under minimal repair, each watched until it expects its share of failures."""
    random, expected = np.random.default_rng(seed), failures / MACHINES
    machines = np.arange(samples * MACHINES)
    failed = machines.repeat(random.poisson(expected, machines.size))
    hazards = random.uniform(0, expected, failed.size)
    parts = {
        "installed": (machines, 0.0),
        "failed": (failed, life.isf(np.exp(-hazards))),
        "running": (machines, life.isf(math.exp(-expected))),
    }
    log = pd.concat(
        pd.DataFrame({"asset": _names(samples)[unit // MACHINES], "unit": unit, "days": days, "event": event})
        for event, (unit, days) in parts.items()
    )
    return log.sort_values(["unit", "days"], ignore_index=True)


def age_replacement_levels(law, distribution, failures, samples, seed=0):
    """Return the shares of samples whose 95 % limits hold, and the mean savings, under age replacement."""
    life = LAWS[law]
    records = complete_lives(life, failures, samples, seed)
    plan = _plan(records, distribution, "age", FAILURE_COST)
    fits = _quietly(fr.fit_records, records, distribution=distribution)

    lengths = AGES[0] + integrate.cumulative_trapezoid(life.sf(AGES), AGES, initial=0)
    costs = (life.sf(AGES) + FAILURE_COST * life.cdf(AGES)) / lengths
    savings = 1 - costs / costs[-1]
    best = AGES[savings.argmax()] if savings.max() > 1e-6 else math.inf
    real = np.interp(plan.interval, AGES, savings)
    return {
        "interval": _share_within(best, plan.interval_ci_low, plan.interval_ci_high),
        "saving": _share_within(real, plan.saving_ci_low - 1e-6, plan.saving_ci_high + 1e-6),
        "B10": _share_within(life.ppf(0.1), fits.b10_low, fits.b10_high),
        "claimed": plan.saving.mean(),
        "real": real.mean(),
        "width": np.median(plan.interval_ci_high / plan.interval_ci_low.clip(upper=AGES[-1])),
    }


def minimal_repair_levels(law, distribution, failures, samples, seed=0, records_of=complete_lives):
    """Return the share of samples that are told never to replace, and the others' mean excess cost."""
    life = LAWS[law]
    records = records_of(life, failures, samples, seed)
    layout = {"layout": "log"} if "unit" in records else {}
    plan = _plan(records, distribution, "minimal-repair", REPAIR_COST, **layout)
    intervals = plan.interval.dropna().to_numpy()

    def cost(interval):
        return (1 - REPAIR_COST * life.logsf(interval)) / interval

    return {
        "never": np.isinf(intervals).mean(),
        "excess": cost(intervals[intervals < math.inf]).mean() / cost(AGES).min() - 1,
    }


def _names(samples):
    return np.array([f"asset {number}" for number in range(samples)])


def _plan(records, distribution, policy, failure_cost, **options):
    fleet = pd.DataFrame(
        {"asset": records.asset.unique(), "preventive_cost": 1, "failure_cost": failure_cost}
    )
    return _quietly(
        fr.plan_fleet, fleet, records=records, distribution=distribution, policy=policy, **options
    )


def _quietly(function, *tables, **options):
    with warnings.catch_warnings(action="ignore", category=UserWarning):
        return function(*tables, time_unit="days", **options)


def _share_within(truth, low, high):
    return ((low <= truth) & (truth <= high)).mean()


def _show(title, rows):
    table = pd.DataFrame(rows).T.rename_axis(["true law", "fitted", "failures"])
    print(title, table.round(3).to_string(), sep="\n", end="\n\n", flush=True)


def main(samples=400):
    """Print every table."""
    cases = [(law, name, size) for law in LAWS for name in (law, "best") for size in FAILURES]
    _show("Age replacement", {case: age_replacement_levels(*case, samples) for case in cases})
    for records_of in complete_lives, repair_log:
        levels = {
            case: minimal_repair_levels(*case, samples, records_of=records_of)
            for case in cases
            if case[0] == "weibull"
        }
        _show(f"Minimal repair, from {records_of.__name__.replace('_', ' ')}", levels)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
