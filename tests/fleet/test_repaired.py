"""Plans from the logs of machines that are repaired, against likelihoods that are written out here."""

import re

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

import fastrenewal as fr
from plant import BREAKDOWN, TODAY, Plant

PRESSES = Plant(2.3, 900, restoration=0, preventive_cost=20_000, failure_cost=4000)
LOG = PRESSES.log(0, machines=8)
IMPERFECT = {"policy": "imperfect-repair"}
DROP = stats.chi2.ppf(0.95, 1) / 2
pytestmark = pytest.mark.filterwarnings("ignore::fastrenewal.InputWarning")


def planned(*rows, records=LOG, **options):
    costs = pd.concat([PRESSES.costs(**columns) for columns in rows], ignore_index=True)
    return fr.plan_fleet(costs, records=records, as_of=TODAY, **options)


def gaps(log):
    """Return the age at the start and the end of each gap, and its event. The log has no overhaul."""
    ends = pd.concat([log, log.drop_duplicates("Equipment").assign(Date=pd.Timestamp(TODAY), Work="")])
    dates = ends.groupby("Equipment").Date
    end, length = (ends.Date - dates.transform("min")).dt.days.to_numpy(), dates.diff().dt.days.to_numpy()
    is_gap = length > 0
    return (end - length)[is_gap], end[is_gap], (ends.Work == BREAKDOWN).to_numpy()[is_gap]


def test_a_row_of_minimal_repair_is_planned_from_the_machines_ages():
    start, end, failed = gaps(LOG)
    fit = fr.fit_weibull(end, failed, entry=start)
    row = planned({"policy": "minimal-repair"}).iloc[0]
    assert [row["shape"], row.scale] == pytest.approx([fit.shape, fit.scale], rel=1e-6)
    assert row.interval == pytest.approx(fit.scale * (5 / (fit.shape - 1)) ** (1 / fit.shape), rel=1e-6)
    assert row.interval_ci_low < row.interval < row.interval_ci_high
    assert np.isnan([row.saving, row.saving_ci_low, row.saving_ci_high]).all()


def test_rows_that_disagree_about_the_repair_each_get_their_own_fit():
    rows = [{"policy": "minimal-repair"}, {"policy": "block"}, {"policy": "age"}]
    together = planned(*rows)
    apart = pd.concat([planned(row) for row in rows], ignore_index=True)
    assert together.scale[0] > 2 * together.scale[1]
    pd.testing.assert_frame_equal(together.select_dtypes("number"), apart.select_dtypes("number"))


def test_records_that_are_no_log_hold_first_lives_whatever_the_policy():
    lives = pd.DataFrame({"time": 900 * np.random.default_rng(0).weibull(2.3, 30), "event": 1})
    plan = planned({"policy": "minimal-repair"}, {"policy": "block"}, records=lives)
    assert plan.scale.tolist() == pytest.approx([fr.fit_weibull(lives.time, lives.event).scale] * 2)

    plan = planned(IMPERFECT | {"restoration": 0.4}, IMPERFECT, records=lives)
    assert plan.scale[0] == pytest.approx(fr.fit_weibull(lives.time, lives.event).scale)
    assert plan.status.tolist() == ["optimal", "invalid"]
    assert "only to a log of repairs" in plan.message[1]


def test_each_row_is_fitted_at_its_own_restoration():
    start, end, failed = gaps(LOG)
    plan = planned(*(IMPERFECT | {"restoration": each} for each in (0.2, 0.6)))
    for row in plan.itertuples():
        ages = (1 - row.restoration) * start
        fit = fr.fit_weibull(ages + end - start, failed, entry=ages)
        assert [row.shape, row.scale] == pytest.approx([fit.shape, fit.scale], rel=1e-6)
    assert "restoration_low" not in plan


def test_the_limits_are_the_extremes_over_all_the_restorations():
    log = Plant(2.8, 700, restoration=0.5).log(0, machines=10)
    row, (start, end, failed) = planned(IMPERFECT, records=log).iloc[0], gaps(log)

    def height(point):
        shape, scale, ages = point[0], 1000 * point[1], (1 - point[2]) * start
        times = (ages + end - start) / scale
        hazards = shape / scale * times[failed] ** (shape - 1)
        return np.log(hazards).sum() - (times**shape - (ages / scale) ** shape).sum()

    def log_interval(point, side):
        life = fr.Weibull(point[0], 1000 * point[1])
        return side * np.log(fr.imperfect_repair(life, 20_000, 4000, point[2]).interval)

    best = np.array([row["shape"], row.scale / 1000, row.restoration])
    search = {
        "constraints": {"type": "ineq", "fun": lambda point: height(point) - height(best) + DROP},
        "bounds": [(1.5, 5), (0.2, 2), (0, 0.9)],
        "options": {"eps": 1e-5, "ftol": 1e-5},
    }
    ends = [np.exp(side * optimize.minimize(log_interval, best, (side,), **search).fun) for side in (1, -1)]
    assert [row.interval_ci_low, row.interval_ci_high] == pytest.approx(ends, rel=0.01)


def test_a_plan_says_when_the_models_are_alike_and_reads_back(tmp_path):
    files = {"out": tmp_path / "plan.csv", "report": tmp_path / "plan.html"}
    plan = planned(IMPERFECT, {"policy": "minimal-repair"}, kijima=1, **files)
    assert "cannot tell imperfect repair from minimal repair" in plan.message[0]
    assert plan.kijima[0] == 1
    assert plan.restoration_low[0] == 0
    assert plan.loc[1, ["kijima", "restoration", "restoration_low"]].isna().all()
    assert "<th>Restoration" in (page := files["report"].read_text("utf-8"))
    assert "<td>unlimited" in page
    assert not re.search(r"[> ]inf\b", page)

    again = fr.plan_fleet(files["out"])
    assert again.interval.tolist() == pytest.approx(plan.interval.tolist())
    assert "restoration_low" not in again
    with pytest.warns(fr.InputWarning, match="now taken as exact"):
        fr.plan_fleet(files["out"], records=LOG, as_of=TODAY)


def test_the_option_of_the_model_is_for_rows_that_name_none():
    typed = IMPERFECT | {"shape": 2.3, "scale": 900, "restoration": 0.2}
    costs = pd.concat([PRESSES.costs(**typed, kijima=each) for each in (1, None)])
    expected = [fr.imperfect_repair(fr.Weibull(2.3, 900), 20_000, 4000, 0.2, kijima=each) for each in (1, 2)]
    plan = fr.plan_fleet(costs, kijima=2)
    assert plan.interval.tolist() == pytest.approx([each.interval for each in expected])
    with pytest.raises(ValueError, match="kijima must be 1 or 2, got 3"):
        fr.plan_fleet(costs, kijima=3)
    with pytest.raises(ValueError, match="applies only to rows whose policy is imperfect-repair"):
        planned({"policy": "block"}, kijima=2)
