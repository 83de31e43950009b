"""Fitting, and plans from records.

1,000 assets have 50 Weibull records each, of which about a third are censored; every timed call gets new
ones. We fit them all in one call of `fr.fit_records`, from a DataFrame to the table of estimates with their
profile-likelihood intervals. A peer loops over a sample of the assets, and its time is scaled up. The log has
ten entries for each machine and 100 types, and goes through `fastrenewal fleet --records` from a CSV file.
The Kijima fit goes from a log of about 1,400 repairs to the estimates with their limits and checks; the peer
gets arrays, and gives the estimates alone.
"""

import warnings
from functools import partial
from unittest import mock

import lifelines
import numpy as np
import pandas as pd
import pytest
import surpyval
from reliability.Fitters import Fit_Weibull_2P
from surpyval.recurrent import GeneralizedRenewal

import fastrenewal as fr
from comparison import Figure
from fastrenewal.records.checks import review
from fleets import RANDOM
from plant import TODAY, Plant
from processes import run_command

ASSETS, RECORDS, PEER_ASSETS = 1000, 50, 25
PEERS = {
    "surpyval": lambda time, event: surpyval.Weibull.fit(time, 1 - event).beta,
    "lifelines": lambda time, event: lifelines.WeibullFitter().fit(time, event).rho_,
    "reliability": lambda time, event: (
        Fit_Weibull_2P(
            time[event == 1], time[event == 0], show_probability_plot=False, print_results=False
        ).beta
    ),
}


def records(assets):
    shape, scale = RANDOM.uniform(1, 4, (assets, 1)), RANDOM.uniform(100, 5000, (assets, 1))
    life = scale * RANDOM.weibull(shape, (assets, RECORDS))
    end = scale * RANDOM.uniform(0.4, 1.8, (assets, RECORDS))
    names = np.repeat([f"asset {number}" for number in range(assets)], RECORDS)
    return (
        pd.DataFrame(
            {"asset": names, "time": np.minimum(life, end).ravel(), "event": 1 * (life < end).ravel()}
        ),
    )


@pytest.mark.parametrize(
    ("peer", "must", "aim"), [("surpyval", 300, 1000), ("lifelines", None, None), ("reliability", None, None)]
)
def test_a_thousand_fits(race, report, peer, must, aim):
    def loop(table):
        with warnings.catch_warnings(action="ignore"):
            columns = (table[name].to_numpy().reshape(-1, RECORDS) for name in ("time", "event"))
            return list(map(PEERS[peer], *columns))

    (sample,) = records(5)
    np.testing.assert_allclose(fr.fit_records(sample)["shape"], loop(sample), rtol=2e-3)
    times = race(
        fr.fit_records,
        loop,
        rounds=5,
        draw=partial(records, ASSETS),
        draw_baseline=partial(records, PEER_ASSETS),
    )
    theirs = times.baseline * ASSETS / PEER_ASSETS
    detail = f"{times.ours * 1e3:.0f} ms against {theirs:.1f} s"
    report(Figure(f"1,000 fits, against {peer}", theirs / times.ours, "×", must, aim, detail=detail))


def repairs():
    plant = Plant(shape=RANDOM.uniform(1.9, 2.1), restoration=0.5)
    log = plant.log(RANDOM.integers(2**32), machines=44, days=3000)
    days = (log.Date - log.groupby("Equipment").Date.transform("min")).dt.days
    events = pd.DataFrame({"machine": log.Equipment, "day": days, "is_end": 0})[days > 0].drop_duplicates()
    watched = (pd.Timestamp(TODAY) - log.groupby("Equipment").Date.min()).dt.days
    ends = pd.DataFrame({"machine": watched.index, "day": watched.to_numpy() + 1e-6, "is_end": 1})
    return log, pd.concat([events, ends]).sort_values(["machine", "day"])


def test_a_kijima_fit(race, report):
    def ours(log, _events):
        with warnings.catch_warnings(action="ignore"):
            return fr.fit_records(log, as_of=TODAY, repair="imperfect").restoration[0]

    def theirs(_log, events):
        with warnings.catch_warnings(action="ignore"):
            machines = pd.factorize(events.machine)[0]
            return (
                1
                - GeneralizedRenewal.fit(
                    events.day.to_numpy(), machines, events.is_end.to_numpy(), kijima="i"
                ).q
            )

    sample = repairs()
    assert ours(*sample) == pytest.approx(theirs(*sample), abs=0.01)
    times = race(ours, theirs, rounds=5, draw=repairs, draw_baseline=repairs)
    report(
        Figure(
            "a Kijima fit with its limits, against surpyval", times.speedup, "×", 10, 50, detail=str(times)
        )
    )


def plan_log(folder, rows):
    machine = np.arange(rows) // 10
    lives = 300 * RANDOM.weibull(2.5, rows) + 1
    days = np.minimum(lives, 300).reshape(-1, 10).cumsum(axis=1).ravel().astype(int)
    log = pd.DataFrame(
        {
            "Work order": np.arange(rows) + 100_000,
            "Date": (np.datetime64("2015-01-01") + days).astype(str),
            "Machine": np.char.add("M-", machine.astype(str)),
            "Component": np.char.add("part ", (machine % 100).astype(str)),
            "Work": np.where(lives < 300, "Breakdown", "Planned replacement"),
        }
    )
    log.sample(frac=1, random_state=0).to_csv(folder / "log.csv", index=False)
    costs = pd.DataFrame({"asset": log.Component.unique(), "preventive_cost": 100, "failure_cost": 800})
    costs.to_csv(folder / "costs.csv", index=False)
    return run_command(
        folder, "fleet", "costs.csv", "--records", "log.csv", "--as-of", "2024-01-01", "--out", "plan.csv"
    )


def test_a_log_of_a_million_rows(report, tmp_path):
    tenth = min(plan_log(tmp_path, 100_000)[0] for _ in range(2))
    seconds, memory = plan_log(tmp_path, 1_000_000)
    detail = f"{seconds:.1f} s against {tenth:.1f} s"
    report(
        Figure("a log of 10⁶ rows against 10⁵", seconds / tenth, "×", 10, lower_is_better=True, detail=detail)
    )
    report(Figure("a log of 10⁶ rows, peak memory", memory, "GB", must=1, lower_is_better=True))


def without_checks(function):
    def run(*arguments):
        with mock.patch.object(review, "CHECKS", ()):
            return function(*arguments)

    return run


def report_share(report, case, times, must):
    share = 100 * (times.ours / times.baseline - 1)
    report(
        Figure(
            f"time that the checks add to {case}", share, "%", must, lower_is_better=True, detail=str(times)
        )
    )


def test_the_checks_of_a_thousand_fits(race, report):
    times = race(fr.fit_records, without_checks(fr.fit_records), rounds=9, draw=partial(records, ASSETS))
    report_share(report, "1,000 fits", times, must=10)


def test_the_checks_of_a_million_rows(race, report, tmp_path):
    log = Plant().log(0, machines=100_000, days=3000, interval=365, by_age=True)
    log.assign(Component="part " + log.Equipment.str[-2:]).to_csv(tmp_path / "log.csv", index=False)
    costs = pd.concat(Plant(part=f"part {number:02}").costs() for number in range(100))

    def plan():
        with warnings.catch_warnings(action="ignore"):
            fr.plan_fleet(costs, records=tmp_path / "log.csv", as_of=TODAY)

    report_share(report, "a log of 10⁶ rows", race(plan, without_checks(plan), rounds=2), must=25)
