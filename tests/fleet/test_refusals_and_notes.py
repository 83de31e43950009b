"""What a fleet's plan and forecast refuse, and what they point out."""

import math

import pandas as pd
import pytest
from numpy.testing import assert_allclose

import fastrenewal as fr

SEALS = {"asset": ["a", "b"], "shape": 2.5, "scale": 1000, "preventive_cost": 1, "failure_cost": 5}
IN_DAYS = {"time_unit": "days"}
UNLIKE = {"time_unit": ["days", "km"]}
DOWNTIMES = {"preventive_downtime (hours)": 2, "failure_downtime (days)": 1}

pytestmark = pytest.mark.filterwarnings("ignore::fastrenewal.InputWarning")


def seals(columns):
    return pd.DataFrame(SEALS | columns)


@pytest.mark.parametrize(
    ("columns", "options", "cause"),
    [
        ({}, {"intervals": []}, "intervals must"),
        (UNLIKE, {"intervals": [100]}, "the intervals have no unit"),
        ({"time_unit": ["days", "months"]}, {"budget": 1}, "the budget has no unit"),
        ({"currency": ["EUR", "USD"]}, {"budget": 1}, "several currencies"),
        ({"currency": ["EUR", "USD"], "group": "g"}, {"setup_cost": 1}, "a shared visit adds up"),
        ({"time_unit": ["hours", "km"]}, {"usage_per_year": 4000}, "cannot count both"),
        ({"max_interval (days)": 100}, {}, "the lives state no unit"),
        (IN_DAYS | DOWNTIMES | {"downtime_cost": 1}, {}, "downtimes are in different units"),
        (IN_DAYS | {"discount_rate (per year)": 5}, {}, "looks like a percentage"),
        ({"group": "g", "discount_rate": [1e-4, 2e-4]}, {"setup_cost": 1}, "discount rates differ"),
        ({"max_interval": 100}, {"budget": 0.01}, r"need a budget of 0\.02"),
        ({}, {"lifetimes": {"c": fr.Weibull(2, 1)}}, "the fleet has only"),
        ({}, {"horizon": 100}, "only to a report or a workbook"),
        ({}, {"as_of": "2024-12-31"}, "applies only to"),
    ],
)
def test_a_plan_is_refused(columns, options, cause):
    with pytest.raises(ValueError, match=cause):
        fr.plan_fleet(seals(columns), **options)


@pytest.mark.parametrize(
    ("columns", "note"),
    [
        ({"Discount": "5%"}, "is not used"),
        ({"setup cost": 2.5}, "one cost for every visit"),
        ({"discount_rate": [1e-4, None]}, "are not discounted"),
    ],
)
def test_an_assumption_is_pointed_out(columns, note):
    with pytest.warns(fr.InputWarning, match=note):
        fr.plan_fleet(seals(columns))


@pytest.mark.parametrize(
    ("columns", "lengths", "options", "cause"),
    [
        ({"shape": -1}, (100, 50), {}, "no row can be forecast"),
        ({}, (100, 50), {"use": "current"}, "needs a column current_interval"),
        ({}, (100, 50), {"by": "group"}, "needs a column group"),
        ({}, (1e6, 1e5), {}, "at most 500 lives or intervals, but in row"),
        (IN_DAYS, ("100 km", "50 km"), {}, "must be in days"),
        ({"time_unit": "km"}, ("1 year", "month"), {}, "year is not known"),
        (IN_DAYS, ("300 years", "10 years"), {"as_of": "2024-12-31"}, "at most 200 years"),
    ],
)
def test_a_forecast_is_refused(columns, lengths, options, cause):
    with pytest.raises(ValueError, match=cause):
        fr.forecast(seals(columns), *lengths, **options)


def test_a_forecast_charges_each_visit():
    table = seals({"group": "g", "discount_rate": 1e-4})
    with_visits = {"setup_cost": 0.5, "intervals": [400]}
    whole = fr.forecast(table, 900, 900, **with_visits)
    of_assets = fr.forecast(table, 900, 900, by="asset", **with_visits)
    assert_allclose(whole.undiscounted_cost.sum() - of_assets.undiscounted_cost.sum(), 2 * 0.5)
    assert_allclose(whole.cost.sum() - of_assets.cost.sum(), 0.5 * (math.exp(-0.04) + math.exp(-0.08)))
