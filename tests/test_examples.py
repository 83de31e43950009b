"""The illustrative log is that of the plant which its cost table describes."""

import runpy
from pathlib import Path

import pandas as pd

ROOT = Path(__file__).parents[1]
LOG = pd.read_csv(ROOT / "examples" / "illustrative_log.csv", parse_dates=["Date"])
COSTS = pd.read_csv(ROOT / "examples" / "illustrative_costs.csv", index_col="asset")


def test_the_script_draws_the_log():
    drawn = runpy.run_path(str(ROOT / "scripts" / "make_examples.py"))["draw_log"]()
    pd.testing.assert_frame_equal(drawn, LOG, check_dtype=False)


def test_each_unit_is_replaced_at_its_current_interval():
    planned = LOG[LOG.Work.isin(["Installed", "Planned replacement"])]
    assert planned.groupby("Component").Equipment.nunique().to_dict() == COSTS["count"].to_dict()
    for (asset, _), dates in planned.groupby(["Component", "Equipment"]).Date:
        assert (dates.diff().dt.days[1:] == COSTS.current_interval[asset]).all()
        assert (pd.Timestamp("2024-12-31") - dates.max()).days < COSTS.current_interval[asset]
