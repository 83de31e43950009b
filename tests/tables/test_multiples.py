"""Multiples of a unit, as headers state them."""

from pathlib import Path

import pytest

import fastrenewal as fr
from fastrenewal.tables.values.units import MONEY, TIME, Unit, header_unit


@pytest.mark.parametrize(
    ("header", "word", "multiple"),
    [
        ("Thousands of km", "km", 1e3),
        ("Life in hundreds of hours", "hours", 1e2),
        ("Life (hundreds of hours)", "hours", 1e2),
        ("millions of cycles", "cycles", 1e6),
        ("tens of thousands of cycles", "cycles", 1e4),
        ("x1000 km", "km", 1e3),
        ("km ×1,000", "km", 1e3),
        ("'000 miles", "miles", 1e3),
        ("miles ('000)", "miles", 1e3),
        ("km (thousands)", "km", 1e3),
        ("km in thousands", "km", 1e3),
        ("Life in thousands (km)", "km", 1e3),
        ("Thousands of km (1000 km)", "km", 1e3),
        ("thousands of operating hours", "hours", 1e3),
        ("10^3 cycles", "cycles", 1e3),
        ("cycles x10⁶", "cycles", 1e6),
        ("milliers d'heures", "hours", 1e3),
        ("Laufleistung in Tsd. km", "km", 1e3),
        ("Mileage in thousands", "", 1e3),
        ("Month 10", "months", 1),
        ("Hours (t)", "hours", 1),
        ("hours per thousand units", "hours", 1),
    ],
)
def test_times(header, word, multiple):
    assert header_unit(header, TIME) == Unit(word, multiple)


@pytest.mark.parametrize(
    ("header", "word", "multiple"),
    [
        ("Cost in thousands of euros", "EUR", 1e3),
        ("Cost (hundreds of dollars)", "$", 1e2),
        ("Cost EUR (millions)", "EUR", 1e6),
        ("Cost $000", "$", 1e3),
        ("Cost €k", "EUR", 1e3),
        ("cost_usd_thousands", "USD", 1e3),
        ("Cost in thousands", "", 1e3),
    ],
)
def test_money(header, word, multiple):
    assert header_unit(header, MONEY) == Unit(word, multiple)


def test_lives_in_thousands_of_km():
    fit = fr.fit_records(Path(__file__).parents[1] / "cases/dates/thousands_in_words.csv", time_unit="km")
    assert (fit["shape"][0], fit["scale"][0]) == pytest.approx((2.94933, 63313.5), rel=1e-5)
