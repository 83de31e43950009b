import pandas as pd
import pytest

import fastrenewal as fr
from fits import outcomes, simulate

pytestmark = pytest.mark.filterwarnings("ignore:.*far beyond the records")


def test_a_column_of_events_is_never_overlooked_or_inverted():
    times, expected = {"hours": [3, 5, 8, 9]}, fr.fit_weibull([3, 5, 8, 9], [1, 0, 1, 1]).shape
    for events in ({"censored": [0, 1, 0, 0]}, {"censored": list("FSFF")}, {"Status": list("ynyy")}):
        assert outcomes(pd.DataFrame(times | events))[""].shape == pytest.approx(expected, rel=1e-9)
    with pytest.raises(ValueError, match=r"columns={'event': 'delta'}, failed=\['1'\]"):
        outcomes(pd.DataFrame(times | {"delta": [1, 0, 1, 1]}))


def test_last_working_is_ignored_on_a_survivor():
    records = pd.DataFrame({"time": [3, 5, 8], "event": ["F", "S", "Ｆ"], "last_working": ["1", "-", ""]})
    assert outcomes(records)[""].shape == pytest.approx(
        fr.fit_weibull([3, 5, 8], [1, 0, 1], last_working=[1, 0, 8]).shape, rel=1e-9
    )


def test_a_fleet_from_records():
    sound = simulate("censored", 0)
    records = pd.concat(
        [
            pd.DataFrame({"asset": "typo", "time": [1, -2], "event": 1}),
            pd.DataFrame({"asset": "few", "time": [1, 5, 6], "event": [1, 1, 0]}),
            pd.DataFrame({"asset": "young", "time": [1, 2, 3], "event": [1, 1, 0], "count": [1, 3, 9000]}),
            pd.DataFrame({"asset": ["unfailed", "stray"], "time": 1, "event": 0}),
            pd.DataFrame(sound).assign(asset="sound"),
        ]
    ).rename(columns={"asset": "Kind", "time": "t"})
    fleet = pd.DataFrame({"asset": ["sound", "few", "young", "typo", "unfailed", "own", "none"]})
    fleet = fleet.assign(shape=[9, *[None] * 4, 3, None], scale=[9, *[None] * 4, 7, None], cp=1, cf=20)
    with pytest.warns(fr.InputWarning, match="match no asset of the fleet: 'stray'"):
        plan = fr.plan_fleet(fleet, records=records, columns={"asset": "Kind", "time": "t"}).set_index(
            "asset"
        )
    fit = fr.fit_weibull(**sound)
    assert plan.interval["sound"] == pytest.approx(fr.block_replacement(fit.life, 1, 20).interval)
    assert (plan.shape_low["sound"], plan.shape_high["sound"]) == pytest.approx(
        fit.shape_interval(), rel=1e-9
    )
    assert (plan["shape"]["own"], plan.message["own"], plan.message["sound"]) == (3, "", "")
    assert "2 failures it is unclear whether the shape exceeds 1" in plan.message["few"]
    assert "far beyond the records" in plan.message["young"]
    assert "row 2 of the records: time must be" in plan.message["typo"]
    assert "no failure" in plan.message["unfailed"]
    assert "has no records" in plan.message["none"]
    assert plan.index[plan.status == "invalid"].tolist() == ["typo", "unfailed", "none"]


def test_names_that_look_alike_are_one_asset():
    spellings = ["Lüfter A", "Lüfter\N{NO-BREAK SPACE}A", "Lu\N{COMBINING DIAERESIS}fter A", "Lüfter  A"]
    records = pd.DataFrame({"asset": [*spellings, "lüfter a"], "time": [3, 4, 5, 7, 9], "event": 1})
    with pytest.warns(fr.InputWarning, match="took 'lüfter a' in the records to be 'Lüfter A'"):
        assert list(outcomes(records)) == ["Lüfter A"]
    typed = spellings[:0:-1]
    plan = fr.plan_fleet(pd.DataFrame({"asset": typed, "cp": 1, "cf": 20}), records=records)
    assert (plan.asset.tolist(), plan.failures.tolist()) == (typed, [5, 5, 5])
