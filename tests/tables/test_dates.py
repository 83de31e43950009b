"""Dates as people and databases write them."""

import math
from datetime import date, timedelta

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import fastrenewal as fr
from fastrenewal.tables.values.dates import as_of_day, looks_like_dates, read_dates, to_days
from fastrenewal.tables.values.months import month_number


def number(day):
    return (day - date(1899, 12, 30)).days


def placeholders(column):
    return read_dates(column, None, guess=True).is_placeholder


@pytest.mark.parametrize(
    ("text", "hour"),
    [
        ("2024-03-15 10:00:00+01", 9),
        ("2024-03-15 10:00:00.123-03:30", 13.5),
        ("2024-03-15 10:00:00 CET", 10),
        ("15MAR2024", 0),
        ("15MAR24:10:00:00", 10),
        ("15-mars-24", 0),
        ("15-Mrz.-24", 0),
        ("Mar  15 2024 10:00AM", 10),
        ("Mar 15 2024 10:00:00:000PM", 22),
        ("3/15/2024 10:00\u202fAM", 10),
        ("15/03/2024 10:00 p. m.", 22),
        ("15-MAR-24 10.00.00.000000 PM", 22),
        ("Friday, March 15th, 2024", 0),
        ("Fri, 15 Mar 2024 10:00:00 GMT", 10),
        ("15 de marzo de 2024", 0),
        ("15. maaliskuuta 2024", 0),
        ("15 марта 2024 г.", 0),
        ("2024. 03. 15.", 0),
        ("2024年3月15日", 0),
        ("20240315T100000Z", 10),
    ],
)
def test_spellings(text, hour):
    assert_allclose(to_days(pd.Series([text]), None), number(date(2024, 3, 15)) + hour / 24, 0, 1e-5)


def test_a_month_is_a_whole_name_or_an_abbreviation():
    names = ["marraskuu", "marraskuuta", "Mar", "janv.", "Sept", "juil", "červen", "červenec", "MAYIS"]
    assert list(map(month_number, names)) == [11, 11, 3, 1, 9, 7, 6, 7, 5]
    assert all(math.isnan(month_number(word)) for word in ["market", "general", "setup", "output", "jui"])


@pytest.mark.parametrize(
    "text",
    [
        "1900-01-01",
        "1899-12-30",
        "0001-01-01",
        "1753-01-01",
        "1904-01-01",
        "1970-01-01",
        "9999-12-31",
        "2999-12-31",
        "2099-12-31",
        "00000000",
        "0000-00-00",
        "00.00.0000",
        "99991231",
        "99999999",
        "00010101",
        "00/01/1900",
        "0",
    ],
)
def test_placeholders_are_no_dates(text):
    column = pd.Series([text, text, text, "2020-05-17", "2021-06-18"])
    assert looks_like_dates(column)
    assert placeholders(column).tolist() == [True] * 3 + [False] * 2
    assert np.isnan(to_days(column, None)).tolist() == [True] * 3 + [False] * 2


def test_real_old_dates_and_slips_are_no_placeholders():
    days = ["1887-05-02", "1899-03-04", "1900-01-01", "1968-03-01", "1970-01-01", "2001-01-01", "2203-05-04"]
    assert not placeholders(pd.Series(days[:-1])).any()
    assert not placeholders(pd.Series(days[-2:])).any()


@pytest.mark.parametrize("pattern", ["%y/%m/%d", "%d/%m/%y", "%m/%d/%y", "%y-%b-%d", "%d.%m.%y"])
@pytest.mark.parametrize("years", [1, 7, 22])
def test_the_span_shows_where_the_year_stands(pattern, years):
    ago = np.random.default_rng(years).integers(365 * years, size=60)
    days = [date(2024, 12, 31) - timedelta(int(each)) for each in ago]
    found = to_days(pd.Series([day.strftime(pattern) for day in days]), None)
    assert_array_equal(found, list(map(number, days)))


def test_first_days_of_months_are_not_one_year():
    days = [date(year, 1 + 5 * year % 12, 1) for year in range(2002, 2024)]
    found = to_days(pd.Series([day.strftime("%d-%b-%y") for day in days]), None)
    assert_array_equal(found, list(map(number, days)))


def test_an_open_order_is_asked():
    column = pd.Series(["21/03/15", "22/04/16"])
    with pytest.raises(fr.Question) as asked:
        to_days(column, None)
    assert [each.options["date_order"] for each in asked.value.questions[0].answers] == ["dmy", "ymd"]
    assert to_days(column, "ymd")[0] == number(date(2021, 3, 15))


def test_two_digit_years_lie_in_the_past_unless_just_ahead():
    as_of = as_of_day("31.12.24", "dmy")
    old, new = (read_dates(pd.Series(["15.05.25", each]), "dmy", as_of).days for each in ("1.2.35", "1.2.20"))
    assert old.tolist() == [number(date(1925, 5, 15)), number(date(1935, 2, 1))]
    assert new.tolist() == [number(date(2025, 5, 15)), number(date(2020, 2, 1))]
