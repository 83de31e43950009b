"""Logs of machines that are repaired: their fits, and noticing which kind of repair a log shows."""

import math
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

import fastrenewal as fr
from plant import (
    BREAKDOWN,
    INSTALLED,
    PLANNED,
    TODAY,
    Plant,
    with_follow_ups,
    with_silent_machines,
    with_wrong_decade,
)

pytestmark = pytest.mark.filterwarnings("ignore::fastrenewal.InputWarning")
COMPRESSORS = Path(__file__).parents[1] / "cases" / "logs" / "compressors.csv"
DROP = stats.chi2.ppf(0.95, 1) / 2


def fit(log, **options):
    return fr.fit_records(log, as_of=TODAY, **options).iloc[0]


def one_a_day(log):
    return log.drop_duplicates(["Equipment", "Date"])


class ByHand:
    """The likelihood of a plant's log, entry by entry."""

    def __init__(self, log, kijima=1):
        self.kijima, self.lives = kijima, []
        for _, own in log.groupby("Equipment"):
            days = np.diff([*own.Date, pd.Timestamp(TODAY)]) / pd.Timedelta(days=1)
            self.lives += zip(days, [*own.Work[1:], None], strict=True)

    def records(self, restoration):
        age, records = 0.0, []
        for days, work in self.lives:
            records.append((age, age + days, work == BREAKDOWN))
            age = age + (1 - restoration) * days if self.kijima == 1 else (1 - restoration) * (age + days)
            age = age if work == BREAKDOWN else 0.0
        return map(np.array, zip(*records, strict=True))

    def height(self, restoration, shape, scale=None):
        entry, time, failed = self.records(restoration)
        scale = scale or ((time**shape - entry**shape).sum() / failed.sum()) ** (1 / shape)
        log_hazards = np.log(shape / scale * (time[failed] / scale) ** (shape - 1))
        return log_hazards.sum() - ((time / scale) ** shape - (entry / scale) ** shape).sum()

    def profile(self, restoration):
        return highest(lambda shape: self.height(restoration, shape), 0.3, 10)


def highest(function, low, high):
    return -optimize.minimize_scalar(lambda x: -function(x), bounds=(low, high)).fun


def test_minimal_repair_is_crow_amsaa():
    log = one_a_day(Plant(shape=2, restoration=0).log(0, 1, 3000))
    ages = (log.Date[1:] - log.Date[0]).dt.days.to_numpy()
    watched = (pd.Timestamp(TODAY) - log.Date[0]).days
    beta = ages.size / np.log(watched / ages).sum()
    row = fit(log, repair="minimal")
    assert row["shape"] == pytest.approx(beta, rel=1e-8)
    assert "Crow-AMSAA" in row.message
    assert f"lambda {ages.size / watched**beta:.4g}" in row.message


def test_the_compressors():
    row = fit(COMPRESSORS, repair="minimal")
    assert (row["shape"], row.scale, row.log_likelihood) == pytest.approx(
        (2.32109, 933.783, -1366.230), rel=2e-6
    )
    assert "cannot tell imperfect repair from minimal repair" in fit(COMPRESSORS, repair="imperfect").message
    with pytest.warns(fr.InputWarning, match=r"shape 2.32 and scale 934 days; .*repair='minimal'"):
        fit(COMPRESSORS)


@pytest.mark.parametrize("kijima", [1, 2])
def test_imperfect_repair_with_overhauls_has_the_profile_limits(kijima):
    log = one_a_day(Plant(restoration=0.6, kijima=kijima).log(1, 8, 3000, interval=1400))
    row, hand = fit(log, repair="imperfect", kijima=kijima), ByHand(log, kijima)
    top, restorations = highest(hand.profile, 0.2, 0.95), (row.restoration_low, row.restoration_high)
    assert row.log_likelihood == pytest.approx(top, abs=1e-5)
    assert hand.height(row.restoration, row["shape"], row.scale) == pytest.approx(top, abs=1e-5)
    assert row.aic == pytest.approx(6 - 2 * top, abs=1e-4)
    assert row.trend_p_value == pytest.approx(stats.chi2.sf(2 * (top - hand.profile(1)), 1) / 2, rel=1e-3)
    assert row.restoration_low < 0.6 < row.restoration_high

    def at_shape(shape):
        return highest(lambda restoration: hand.height(restoration, shape), *restorations)

    def at_b10(age):
        def at(restoration):
            return highest(
                lambda shape: hand.height(restoration, shape, age / (-math.log(0.9)) ** (1 / shape)), 1, 8
            )

        return highest(at, *restorations)

    heights = [*map(hand.profile, restorations), *map(at_shape, row[["shape_low", "shape_high"]])]
    heights += map(at_b10, row[["b10_low", "b10_high"]])
    np.testing.assert_allclose(top - np.array(heights), DROP, atol=0.005)


def test_another_law_takes_the_same_virtual_ages():
    log = one_a_day(Plant(restoration=0.6).log(1, 5, 2000))
    row = fit(log, repair="imperfect", distribution="lognormal")
    entry, time, failed = ByHand(log).records(row.restoration)
    law = stats.lognorm(row["shape"], scale=row.scale)
    height = np.where(failed, law.logpdf(time), law.logsf(time)).sum() - law.logsf(entry).sum()
    assert row.log_likelihood == pytest.approx(height)


@pytest.mark.filterwarnings("ignore:the B10 life")
def test_a_log_that_starts_late_keeps_its_ages_or_says_what_it_assumes():
    log = one_a_day(Plant(shape=2, restoration=0).log(2, 1, 3000))
    first, last = ((pd.Timestamp(day) - log.Date[0]).days for day in ("2020-01-01", TODAY))
    ages = (log.Date - log.Date[0]).dt.days
    spans = np.array([first, *ages[ages > first], last])
    expected = fr.fit_weibull(spans[1:], spans[1:] < last, spans[:-1])
    assert fit(log, repair="minimal", watched_from="2020-01-01")["shape"] == pytest.approx(expected.shape)
    with pytest.warns(fr.InputWarning, match="does not say when 1 machine was last new"):
        fit(log[5:], repair="minimal")


def test_a_machine_installed_on_the_day_of_a_failure_is_new():
    log = one_a_day(Plant(restoration=0).log(3, 2, 1000))
    last = log.groupby("Equipment").tail(1).index
    again = log.loc[last].assign(Work=INSTALLED)
    row, hand = fit(pd.concat([log, again]), repair="minimal"), ByHand(log)
    entry, time, failed = hand.records(0)
    expected = fr.fit_weibull(np.where(failed, time, time - entry), failed, entry * failed)
    assert row["shape"] == pytest.approx(expected.shape)


def test_what_cannot_be_fitted_is_refused():
    with pytest.raises(ValueError, match="repair='minimal' needs a log"):
        fr.fit_records(pd.DataFrame({"hours": [3, 5, 9], "event": 1}), repair="minimal")
    for options in {"repair": "some"}, {"kijima": 3}, {"repair": "imperfect", "by": "mode"}:
        with pytest.raises(ValueError, match=next(iter(options))):
            fit(COMPRESSORS, **options)


def test_minimal_repair_is_found_between_regular_overhauls():
    log = Plant(restoration=0).log(0, 15, 3000, interval=400)
    assert PLANNED in set(log.Work)
    assert "repair='minimal'" in fit(log).message
    with pytest.warns(fr.InputWarning, match="policy='minimal-repair'"):
        fr.plan_fleet(Plant().costs(), records=log, as_of=TODAY)


def test_follow_ups_are_not_answered_with_a_kind_of_repair():
    message = fit(with_follow_ups(Plant().log(0), 0)).message
    assert "merge_within" in message
    assert "repair=" not in message


def test_new_units_are_not_taken_for_repaired_ones():
    log = Plant().log(0)
    assert fit(log).message == ""
    assert "repair='new'" in fit(log, repair="minimal").message


@pytest.mark.parametrize(
    ("spoil", "words"),
    [
        (with_silent_machines, "no entry for"),
        (with_wrong_decade, "far from"),
        (with_follow_ups, "merge_within=2"),
    ],
)
def test_bad_records_are_found_among_repairs(spoil, words):
    message = fit(spoil(Plant(shape=2, restoration=0).log(0, 10, 2000), 0), repair="minimal").message
    assert words in message
    assert "distribution=" not in message
