"""Plans and limits where the records choose the law."""

import math
import runpy
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import fastrenewal as fr
from fastrenewal._core.notes import Reading
from fastrenewal.reports import plan as report
from fastrenewal.reports import wording
from plant import Plant

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
levels = SimpleNamespace(**runpy.run_path(str(Path(__file__).parents[2] / "scripts" / "levels.py")))


def planned(records, policy, distribution="best"):
    fleet = pd.DataFrame({"asset": records.asset.unique(), "preventive_cost": 1, "failure_cost": 5})
    return fr.plan_fleet(fleet, records=records, distribution=distribution, policy=policy, time_unit="days")


@pytest.mark.parametrize("law", levels.LAWS)
def test_limits_hold_with_15_failures_whichever_law_is_true(law):
    found = levels.age_replacement_levels(law, "best", 15, samples=200)
    assert min(found["interval"], found["saving"], found["B10"]) >= 0.9
    assert found["width"] < 2.2 or law == "exponential"


@pytest.mark.parametrize("records_of", [levels.complete_lives, levels.repair_log])
def test_wearing_machines_are_replaced_under_minimal_repair(records_of):
    best, true_law = (
        levels.minimal_repair_levels("weibull", name, 15, samples=40, records_of=records_of)
        for name in ("best", "weibull")
    )
    assert best["never"] == 0
    assert best["excess"] == pytest.approx(true_law["excess"], abs=1e-3)


def test_an_exponential_fit_leaves_wear_open():
    days = stats.expon(scale=400).ppf((np.arange(15) + 0.5) / 15)
    best, weibull = (fr.fit_lifetime(days, distribution=name) for name in ("best", "weibull"))
    assert best.distribution == "exponential"
    for interval in "shape_interval", "scale_interval", "b10_interval":
        (low, high), (own_low, own_high) = (getattr(fit, interval)() for fit in (best, weibull))
        assert low <= own_low < own_high <= high
    row = planned(pd.DataFrame({"asset": "seal", "days": days, "event": "failed"}), "age").iloc[0]
    assert row.interval_ci_low < row.interval == math.inf
    assert "cannot rule out that replacing early pays" in row.message


def test_a_dying_hazard_is_taken_only_where_the_records_show_it():
    def records(sigma, size):
        days = stats.lognorm(sigma, scale=400).ppf((np.arange(size) + 0.5) / size)
        return pd.DataFrame({"asset": "seal", "days": days, "event": "failed"})

    assert planned(records(0.4, 20), "age").distribution[0] == "lognormal"
    unseen = planned(records(0.4, 20), "minimal-repair").iloc[0]
    assert unseen.interval == planned(records(0.4, 20), "minimal-repair", "weibull").interval[0]
    assert "the weibull law was taken, though the lognormal law" in unseen.message
    seen = planned(records(0.8, 200), "minimal-repair").iloc[0]
    assert (seen.distribution, seen.interval) == ("lognormal", math.inf)


def test_a_fitted_restoration_keeps_to_a_wearing_law_and_widens_its_limits():
    log = Plant(restoration=0.5).log(1, machines=3, days=900)
    best, weibull, lognormal = (
        fr.fit_records(log, distribution=name, repair="imperfect").iloc[0]
        for name in ("best", "weibull", "lognormal")
    )
    assert (best.distribution, best.restoration) == ("weibull", weibull.restoration)
    assert best.restoration_high >= lognormal.restoration_high > weibull.restoration_high
    assert best.b10_low <= min(weibull.b10_low, lognormal.b10_low)


@pytest.mark.parametrize(("failures", "is_wide"), [(8, True), (2000, False)])
def test_a_saving_is_shown_with_its_limits_if_they_are_wide(failures, is_wide):
    plan = planned(levels.complete_lives(levels.LAWS["weibull"], failures, 1, 0), "age", "weibull")
    words = wording.row_words(plan.iloc[0].to_dict())
    assert (words["saving_limits"] in words["saving"]) == is_wide
    assert "\n".join(report.notes(plan, Reading())).count(words["saving_limits"]) == 2 * is_wide
