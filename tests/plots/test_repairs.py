import numpy as np
import pandas as pd
import pytest

import fastrenewal as fr

STEPS = pd.DataFrame({"asset": "Pump", "time": [1.0, 2.0, 4.0], "mcf": [0.5, 1.0, 2.0]})
TABLE = STEPS.assign(mcf_low=STEPS.mcf / 2, mcf_high=STEPS.mcf * 2, time_unit="years")


def test_the_steps_stand_beside_each_model_up_to_its_horizon():
    models = {"square": np.square, "steady": fr.renewal(fr.Weibull(1, 2), 3)}
    (axes,) = fr.plots.mean_cumulative_function(TABLE, models).axes
    steps, square, steady = (line.get_xydata() for line in axes.lines)
    assert steps.tolist() == [[0, 0], [1, 0.5], [2, 1], [4, 2]]
    assert square[-1].tolist() == [4, 16]
    assert steady[-1] == pytest.approx([3, 1.5])
    assert axes.get_xlabel() == "age, years"


def test_each_asset_has_a_panel_with_its_own_models():
    table = pd.concat([TABLE, TABLE.assign(asset="Fan")])
    panels = fr.plots.mean_cumulative_function(table, {"Fan": {"square": np.square}}).axes
    assert [(axes.get_title("left"), len(axes.lines)) for axes in panels] == [("Pump", 1), ("Fan", 2)]


def test_what_cannot_be_drawn_is_refused():
    with pytest.raises(TypeError, match="result of mean_cumulative_function"):
        fr.plots.mean_cumulative_function(STEPS)
    with pytest.raises(ValueError, match="1 to 12 assets, got 0"):
        fr.plots.mean_cumulative_function(TABLE[:0])
    with pytest.raises(TypeError, match="functions of age"):
        fr.plots.mean_cumulative_function(TABLE, {"law": 3})
