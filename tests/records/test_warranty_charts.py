"""Warranty charts, by calendar period and by age."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import fastrenewal as fr

CHART = Path(__file__).parents[1] / "cases" / "dates" / "warranty_months.csv"


def read(tmp_path, text, **options):
    (tmp_path / "chart.csv").write_text(text.replace(" ", "\n").replace("_", " "))
    lives = fr.read_records(tmp_path / "chart.csv", **options).fillna({"last_working": -1})
    return lives.groupby(["last_working", "time"])["count"].sum().to_dict()


def test_returns_lie_within_their_months():
    fit = fr.fit_records(CHART)
    assert (fit["shape"][0], fit["scale"][0]) == pytest.approx((1.62091, 67.9607), rel=1e-5)


def test_returns_may_count_at_the_ends():
    assert fr.read_records(CHART, placement="end").last_working.isna().all()
    with pytest.raises(ValueError, match="placement must be"):
        fr.read_records(CHART, placement="middle")


@pytest.mark.parametrize(
    "text",
    [
        "Month,Shipped,Feb,Mar,Apr Jan,100,1,2,4 Feb,120,,3,5 Mar,90,,,6",
        "Month,Shipped,Jan,Feb,Mar Jan,100,1,2,4 Feb,120,,3,5 Mar,90,,,6",
        "Month,Shipped,1,2,3 2024-01,100,1,2,4 2024-02,120,3,5, 2024-03,90,6,,",
        "Month,Shipped,0,1,2 2024-03,90,6,, 2024-02,120,3,5, 2024-01,100,1,2,4",
        "Lot,Shipped,MIS_1,MIS_2,MIS_3 A,100,1,2,4 B,120,3,5, C,90,6,,",
    ],
)
def test_one_chart_in_several_layouts(tmp_path, text):
    assert read(tmp_path, text) == {(-1, 1): 84, (-1, 2): 112, (-1, 3): 93, (0, 1): 10, (1, 2): 7, (2, 3): 4}


def test_ages_in_uneven_steps(tmp_path):
    text = "Lot,Shipped,3_months,6_months,12_months A,100,1,2,4 B,50,3,,"
    assert read(tmp_path, text) == {(-1, 3): 47, (-1, 12): 93, (0, 3): 4, (3, 6): 2, (6, 12): 4}


def test_a_month_of_shipment_without_returns_still_counts(tmp_path):
    text = "Month,Shipped,Jan,Feb Jan,100,0,2 Feb,120,,0"
    assert read(tmp_path, text) == {(-1, 1): 120, (-1, 2): 98, (1, 2): 2}


def test_the_limits_hold_the_true_shape():
    random, charts, months = np.random.default_rng(1), 200, 11
    lives = 70 * random.weibull(1.5, (charts * months, 1000))
    returns = np.column_stack([(np.ceil(lives) == age).sum(axis=1) for age in range(1, months + 1)])
    watched = np.tile(np.arange(months, 0, -1), charts)
    table = pd.DataFrame(returns, columns=[f"Month {age}" for age in range(1, months + 1)])
    table = table.where(np.arange(months) < watched[:, None])
    table.insert(0, "shipped", 1000)
    table.insert(0, "asset", [f"part {each}" for each in np.repeat(np.arange(charts), months)])
    fits = fr.fit_records(table)
    assert 0.91 < ((fits.shape_low < 1.5) & (fits.shape_high > 1.5)).mean() < 0.99
