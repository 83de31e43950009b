"""Rates, units and dates, and the refusal of those that make no sense."""

import math

import pandas as pd
import pytest

import fastrenewal as fr
from fastrenewal._core.notes import recording
from fastrenewal.tables.values import conversion, dates, rates
from fastrenewal.tables.values.units import TIME, Unit, parse_unit

SEAL = {"asset": ["seal"], "shape": 2.5, "scale": 1000, "preventive_cost": 1, "failure_cost": 5}


def test_a_yearly_interest_becomes_a_daily_rate():
    assert rates.one_rate(None, "5%", "days", None, 100) == pytest.approx(math.log(1.05) / 365.25)


@pytest.mark.parametrize(
    ("interest", "message"),
    [("high", "must be a rate such as"), ("1%/month", "is for a year"), ("5%", "the lifetime has no unit")],
)
def test_an_unusable_interest_is_refused(interest, message):
    with pytest.raises(ValueError, match=message):
        rates.one_rate(None, interest, None, None, 100)


def test_two_units_name_none():
    assert parse_unit("hours km", TIME) is None


def test_a_distance_does_not_convert_to_hours():
    assert "neither converts" in str(conversion.unconvertible(Unit("km"), Unit("hours"), ("age", "scale")))


def test_a_currency_without_a_rate_is_not_taken_for_the_named_base():
    assert conversion.exchange_rates({"exchange_rate": {"EUR": 1, "SEK": 0.09}}, ["SEK", "GBP"]) is None


def test_an_unused_exchange_rate_is_reported_once():
    with recording(), pytest.warns(fr.InputWarning, match="no cost is in SEK") as caught:
        found = [conversion.exchange_rates({"exchange_rate": {"SEK": 0.09}}, ["EUR"]) for _ in range(2)]
    assert found == [("EUR", {"EUR": 1})] * 2
    assert len(caught) == 1


def test_dates_are_found_below_many_empty_cells():
    assert dates.looks_like_dates(pd.Series([""] * 3000 + ["2024-01-31"]))


def test_as_of_must_be_a_date():
    with pytest.raises(ValueError, match="as_of must be a date"):
        dates.as_of_day("soon", None)


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"time_unit": "parsecs"}, ValueError, "time_unit must be a unit such as hours"),
        ({"unit": {"life": "hours"}}, ValueError, "no column is left for unit"),
        ({"unit": "hours"}, TypeError, "unit must be a mapping"),
        ({"columns": {"scale": "a", "Scale": "b"}}, ValueError, "gives Scale twice"),
        ({"colums": {}}, TypeError, "unexpected keyword argument 'colums'"),
    ],
)
def test_a_bad_option_is_refused(options, error, message):
    with pytest.raises(error, match=message):
        fr.plan_fleet(pd.DataFrame(SEAL), **options)
