"""Plans from the logs of machines that are repaired, against likelihoods that are written out here."""

import numpy as np
import pandas as pd
import pytest

import fastrenewal as fr
from plant import BREAKDOWN, TODAY, Plant

PRESSES = Plant(2.3, 900, restoration=0, preventive_cost=20_000, failure_cost=4000)
LOG = PRESSES.log(0, machines=8)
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
