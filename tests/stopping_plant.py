"""Weibull units that stand still at each event, simulated by the calendar with no code of the package."""

from typing import NamedTuple

import numpy as np


class Outcome(NamedTuple):
    """Each unit's counts as (period, unit), and the present values of its events as (kind, period)."""

    failures: np.ndarray
    planned: np.ndarray
    discounted: np.ndarray


def simulate(row, ends, units=100_000, rate=0.0, seed=0):
    """Follow `units` like a row of a fleet, at its ``current_interval``, up to the `ends` of some periods."""
    random, shape, scale, policy = np.random.default_rng(seed), row["shape"], row["scale"], row["policy"]
    interval, kept = row["current_interval"], 1 - row.get("restoration", policy != "minimal-repair")
    counts, discounted = np.zeros((2, len(ends), units), np.int32), np.zeros((2, len(ends)))
    unit, date = np.arange(units), np.zeros(units)
    age = np.full(units, float(row["current_age"]))
    left = np.maximum(interval - age, 0.0)
    while unit.size:
        life = scale * ((age / scale) ** shape + random.exponential(size=unit.size)) ** (1 / shape) - age
        is_planned = left < life
        run = np.minimum(life, left)
        date += run
        period = np.searchsorted(ends, date - 1e-9)
        counted = period < len(ends)
        kind = is_planned[counted].astype(int)
        counts[kind, period[counted], unit[counted]] += 1
        np.add.at(discounted, (kind, period[counted]), np.exp(-rate * date[counted]) / units)
        date += np.where(is_planned, row["preventive_downtime"], row["failure_downtime"])
        age = np.where(is_planned, 0.0, age + kept * run if kept else 0.0)
        left = np.where(is_planned | (policy == "age"), interval, left - run)
        unit, date, age, left = unit[counted], date[counted], age[counted], left[counted]
    return Outcome(*counts, discounted)
