"""The mean cumulative function, against its definition and a simulated plant."""

from itertools import pairwise

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import fastrenewal as fr
from plant import BREAKDOWN, TODAY, Plant

pytestmark = pytest.mark.filterwarnings("ignore::fastrenewal.InputWarning")
FIGURES = ["time", "mcf", "mcf_low", "mcf_high"]
WORN = Plant(shape=2.0, restoration=0.0)


def by_definition(histories, confidence=0.95):
    """Each history is the age from which it was watched, that until which, and the ages of its failures."""
    rows, mcf, residuals = [], 0.0, np.zeros(len(histories))
    for age in sorted({age for entry, _, failures in histories for age in failures if age > entry}):
        watched = np.array([entry < age <= end for entry, end, _ in histories])
        counts = watched * [failures.count(age) for *_, failures in histories]
        mean = counts.sum() / watched.sum()
        mcf += mean
        residuals += watched * (counts - mean) / watched.sum()
        factor = np.exp(stats.norm.ppf(0.5 + confidence / 2) * np.linalg.norm(residuals) / mcf)
        rows.append([age, mcf, mcf / factor, mcf * factor])
    return pytest.approx(np.array(rows), rel=1e-8)


def histories_of(log, watched_from="1900-01-01"):
    histories = []
    for _, orders in log.groupby("Equipment"):
        renewals = [*orders.Date[orders.Work != BREAKDOWN], pd.Timestamp(TODAY)]
        for new, end in pairwise(renewals):
            dates = orders.Date[(orders.Work == BREAKDOWN) & (orders.Date > new) & (orders.Date <= end)]
            entry = max((pd.Timestamp(watched_from) - new).days, 0)
            histories.append((entry, (end - new).days, list(set((dates - new).dt.days))))
    return histories


def figures(source, **options):
    return fr.mean_cumulative_function(source, **options)[FIGURES].to_numpy()


@pytest.mark.parametrize("interval", [np.inf, 900])
def test_age_runs_through_failures_and_restarts_at_a_replacement(interval):
    log = WORN.log(1, machines=12, days=2000, interval=interval)
    assert figures(log, as_of=TODAY, confidence=0.8) == by_definition(histories_of(log), 0.8)


def test_units_enter_late_at_the_age_since_their_last_replacement():
    log = Plant(shape=1.0).log(2, machines=20, days=3000, interval=1100)
    late = {"watched_from": "2020-06-01"}
    assert figures(log, as_of=TODAY, **late) == by_definition(histories_of(log, **late))


def test_a_replacement_on_the_day_of_a_failure_restarts_the_age():
    dates = ["2024-01-01", "2024-01-11", "2024-01-11", "2024-01-15"]
    log = pd.DataFrame({"date": dates, "work": ["installed", "failure", "PM", "failure"]})
    assert figures(log, as_of="2024-01-31")[:, :2].tolist() == [[4, 0.5], [10, 1]]


def test_standing_still_adds_no_age():
    stops = {"stopped": ["2024-01-01", "2024-01-11", "2024-01-25"], "work": ["installed", *["failure"] * 2]}
    log = pd.DataFrame(stops | {"restarted": ["2024-01-01", "2024-01-20", "2024-01-26"]})
    assert figures(log, as_of="2024-01-31")[:, 0].tolist() == [10, 15]


def test_readings_with_ties_and_staggered_ends():
    random, rows, histories = np.random.default_rng(3), [], []
    for machine in range(25):
        end = random.integers(10, 40)
        failures = sorted(random.integers(1, end, random.poisson(4), endpoint=True) / 10)
        histories.append((0, end / 10, failures))
        rows += [(f"M{machine}", age, "failure") for age in failures] + [(f"M{machine}", end / 10, "End")]
    log = pd.DataFrame(rows, columns=["machine", "hours", "event"])
    assert figures(log) == by_definition(histories)
    once = [(entry, end, list(set(failures))) for entry, end, failures in histories]
    assert figures(log, merge_within=0) == by_definition(once)


def test_each_asset_has_its_own_rows_in_the_unit_asked_for():
    seals, belts = WORN.log(4, days=1000), Plant(part="Belt").log(5, days=1000)
    table = fr.mean_cumulative_function(pd.concat([seals, belts]), as_of=TODAY, time_unit="weeks")
    assert list(table) == ["asset", *FIGURES, "time_unit"]
    assert set(table.time_unit) == {"weeks"}
    for name, log in ("Seal", seals), ("Belt", belts):
        assert table[table.asset == name][FIGURES].to_numpy() * [7, 1, 1, 1] == by_definition(
            histories_of(log)
        )


def test_the_limits_cover_the_plants_true_mean():
    logs = [WORN.log(seed, machines=30, days=1000).assign(Component=f"Part {seed}") for seed in range(200)]
    table = fr.mean_cumulative_function(pd.concat(logs), as_of=TODAY)
    for age in 400, 850:
        last = table[table.time <= age].groupby("asset").last()
        truth = (age / WORN.scale) ** WORN.shape
        assert 0.89 <= ((last.mcf_low < truth) & (truth < last.mcf_high)).mean() <= 0.99


def test_a_single_unit_has_no_limits():
    with pytest.warns(fr.InputWarning, match="a single unit has none"):
        table = fr.mean_cumulative_function(pd.DataFrame({"hours": [30, 70, 90]}), layout="log")
    assert table.mcf.tolist() == [1, 2, 3]
    assert table[["mcf_low", "mcf_high"]].isna().all(axis=None)


def test_ages_that_are_unknown_or_unwatched_are_pointed_out():
    log = Plant(shape=1.0).log(6)
    with pytest.warns(fr.InputWarning, match="does not say when 15 of its units were new"):
        fr.mean_cumulative_function(log[log.Work == BREAKDOWN], as_of=TODAY)
    with pytest.warns(fr.InputWarning, match="at some ages no unit was watched"):
        fr.mean_cumulative_function(log, as_of=TODAY, watched_from="2020-01-01")


def test_a_log_without_failures_has_no_rows():
    log = pd.DataFrame({"date": ["2024-01-01", "2024-02-01"], "work": ["installed", "PM"]})
    assert figures(log, layout="log", columns={"event": "work"}, as_of=TODAY).shape == (0, 4)


def test_separate_lives_are_refused():
    with pytest.raises(ValueError, match="needs a log"):
        fr.mean_cumulative_function(pd.DataFrame({"hours": [120, 40, 610], "event": list("FFS")}))
