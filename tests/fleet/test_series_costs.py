"""The limits of assets with several modes, against those from a table of each series system."""

import numpy as np
import pandas as pd
import pytest

import fastrenewal as fr
from fastrenewal.fleet.fitted import trial_laws

LIMITS = ["interval_ci_low", "interval_ci_high", "saving_ci_low", "saving_ci_high"]
pytestmark = pytest.mark.filterwarnings("ignore::fastrenewal.InputWarning")


def records(asset, shapes, size=70):
    random = np.random.default_rng(len(shapes))
    lives = np.array([*(1500 * random.weibull(shape, size) for shape in shapes), np.full(size, 1200)])
    mode = np.array([*"abc"[: len(shapes)], ""])[lives.argmin(axis=0)]
    return pd.DataFrame({"asset": asset, "time": lives.min(axis=0), "event": 1 * (mode != ""), "mode": mode})


def planned(lives, policy, **columns):
    costs = {"asset": lives.asset.unique(), "preventive_cost": 2, "failure_cost": 17, "policy": policy}
    return fr.plan_fleet(pd.DataFrame(costs | columns), records=lives, by="mode")


@pytest.mark.parametrize(
    ("policy", "shapes", "columns"),
    [
        ("age", (0.8, 1.6), {}),
        ("age", (1.2, 4), {"discount_rate": 4e-4, "max_interval": 700}),
        ("block", (1.2, 4), {"discount_rate": 4e-4, "max_failure_probability": 0.3}),
        ("minimal-repair", (0.8, 3), {}),
    ],
)
def test_the_limits_are_those_of_tabulated_systems(policy, shapes, columns, monkeypatch):
    lives, shares, solve = records("seal", shapes), [], trial_laws.series_costs

    def counted(*given):
        figures = solve(*given)
        shares.extend(np.isfinite(figures[1]))
        return figures

    monkeypatch.setattr(trial_laws, "series_costs", counted)
    found = planned(lives, policy, **columns)
    assert np.mean(shares) > 0.9
    monkeypatch.setattr(trial_laws, "series_costs", lambda rows, *_: np.full((4, len(rows)), np.nan))
    expected = planned(lives, policy, **columns)
    np.testing.assert_allclose(found[LIMITS], expected[LIMITS], rtol=2e-4)
    assert found.message.tolist() == expected.message.tolist()


def test_an_asset_has_the_same_limits_among_others():
    shapes = {"seal": (1.2, 4), "pump": (2, 3, 1), "belt": (3,), "fan": (2, 5)}
    lives = [records(*each) for each in shapes.items()]
    alone = pd.concat([planned(each, "block") for each in lives])
    np.testing.assert_allclose(planned(pd.concat(lives), "block")[LIMITS], alone[LIMITS], rtol=1e-6)


@pytest.mark.parametrize("survival", [1e-300, 1e-13, 0.5, 1 - 1e-12])
def test_a_series_of_like_weibull_laws_has_their_quantile(survival):
    system = fr.series([fr.Weibull(2.5, 1000)] * 3)
    assert system.isf(survival) == pytest.approx(1000 * (-np.log(survival) / 3) ** 0.4, rel=1e-14)


def test_a_saved_system_is_not_planned_again_without_its_records():
    again = fr.plan_fleet(planned(records("seal", (3, 2)), "age"))
    assert again.status.tolist() == ["invalid"]
    assert again.message[0].endswith("can be planned only from its records: give records")
