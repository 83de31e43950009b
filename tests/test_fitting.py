import math
import pickle
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

import fastrenewal as fr
from fastrenewal.lifetimes.empirical import plotting_positions
from fastrenewal.records.fits import fit_records

pytestmark = pytest.mark.filterwarnings("ignore:.*far beyond the records")
EXAMPLES = Path(__file__).parents[1] / "examples"
KINDS = ["censored", "truncated", "inspected", "inspected truncated"]
DROP = stats.chi2.ppf(0.95, 1) / 2


def simulate(kind, seed, size=60):
    generator = np.random.default_rng(seed)
    shape = generator.uniform(0.6, 5)
    entry = generator.uniform(0, 0.8, size) * ("truncated" in kind)
    life = (entry**shape + generator.exponential(size=size)) ** (1 / shape)
    end = entry + generator.uniform(0.1, 1.5, size)
    time, event, last_working = np.minimum(life, end), life <= end, np.full(size, np.nan)
    if "inspected" in kind:
        found = event & (generator.random(size) < 0.8)
        last_working[found] = np.floor(time[found] * 4) / 4
        time[found] = last_working[found] + 0.25
    count = generator.integers(1, 4, size)
    return {"time": time, "event": event, "entry": entry, "count": count, "last_working": last_working}


def naive_log_likelihood(shape, scale, time, event, entry, count, last_working):
    def sf(t):
        return np.exp(-((t / scale) ** shape))

    with np.errstate(all="ignore"):
        density = shape / scale * (time / scale) ** (shape - 1) * sf(time)
        failure = np.where(np.isnan(last_working), density, sf(np.maximum(last_working, entry)) - sf(time))
        return np.nan_to_num(count @ np.log(np.where(event, failure, sf(time)) / sf(entry)), nan=-1e300)


def highest(function, near):
    return -optimize.minimize_scalar(lambda x: -function(near * math.exp(x)), (-0.01, 0.01)).fun


def test_heavy_censoring():
    with pytest.warns(UserWarning, match="scale .* far beyond the records, which end at age 6"):
        fit = fr.fit_weibull([1, 2, 3, 4, 5, 6], [1, 1, 1, 1, 1, 0], count=[1, 1, 1, 1, 1, 100])
    assert (fit.shape, fit.scale) == pytest.approx((1.215545, 71.8322), rel=1e-6)
    assert (fit.failures, fit.units, fit.oldest_age) == (5, 105, 6)
    assert fit.life.cdf(fit.b10) == pytest.approx(0.1)
    assert pickle.loads(pickle.dumps(fit)).b10_interval() == fit.b10_interval()


@pytest.mark.parametrize("ratio", [1 + 1e-6, 2, 1e100])
def test_two_failures_have_a_closed_form(ratio):
    root = optimize.brentq(lambda u: u * math.tanh(u) - 1, 1, 2, xtol=1e-15)
    assert fr.fit_weibull([1, ratio]).shape == pytest.approx(2 * root / math.log(ratio), rel=1e-9)


def test_two_inspections_are_matched_exactly():
    fit = fr.fit_weibull([10, 10, 30, 30], [1, 0, 1, 0], count=[1, 9, 6, 4], last_working=0)
    assert fit.life.cdf([10, 30]) == pytest.approx([0.1, 0.6], rel=1e-11)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("seed", range(4))
def test_maximum_and_intervals_agree_with_a_naive_likelihood(kind, seed):
    records = simulate(kind, seed)
    fit = fr.fit_weibull(**records)

    def value(shape, scale):
        return naive_log_likelihood(shape, scale, **records)

    found = optimize.minimize(lambda x: -value(*np.exp(x)), [0, 0], method="Nelder-Mead", tol=1e-10)
    assert [fit.shape, fit.scale] == pytest.approx(np.exp(found.x), rel=1e-6)
    assert fit.log_likelihood == pytest.approx(-found.fun, abs=1e-9)
    cutoff = pytest.approx(fit.log_likelihood - DROP, abs=1e-7)
    for shape in fit.shape_interval():
        assert highest(lambda scale, shape=shape: value(shape, scale), fit.scale) == cutoff
    for hazard, (low, high) in ((1, fit.scale_interval()), (-math.log(0.9), fit.b10_interval())):
        assert low < fit.scale * hazard ** (1 / fit.shape) < high
        for age in (low, high):
            assert highest(lambda k, t=age, h=hazard: value(k, t / h ** (1 / k)), fit.shape) == cutoff


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("unit", [1e-200, 3600, 1e200])
def test_the_unit_of_time_does_not_matter(kind, unit):
    records = simulate(kind, 9)
    fit = fr.fit_weibull(**records)
    other = fr.fit_weibull(
        **records | {name: records[name] * unit for name in ("time", "entry", "last_working")}
    )
    assert other.shape == pytest.approx(fit.shape, rel=1e-10)
    assert np.divide(other.b10_interval(), unit) == pytest.approx(fit.b10_interval(), rel=1e-9)


def test_counts_order_and_words_do_not_matter():
    fit = fr.fit_weibull([3, 5, 8, 9], [1, 0, 1, 1], count=[2, 1, 1, 0])
    other = fr.fit_weibull(
        [8, 3, 5, 3], pd.Series([" Failed", "F", "suspended", True]), last_working=[None, 3, 99, None]
    )
    assert (other.shape, other.scale, other.units) == (fit.shape, fit.scale, 4)


@pytest.mark.parametrize(
    ("records", "cause"),
    [
        ({"time": []}, "no failure"),
        ({"time": [1, 2], "event": 0}, "no failure"),
        ({"time": [1, 2, 3], "event": [0, 0, 1]}, "one age"),
        ({"time": [3, 3, 3], "event": [1, 0, 1]}, "one age"),
        ({"time": [4, 5], "last_working": [1, 3]}, "one age"),
        ({"time": [2, 4], "last_working": [0, 2]}, "one age"),
        ({"time": [2, 9], "entry": [0, 8], "last_working": [1, 8]}, "one age"),
        ({"time": [9, 9], "event": [1, 0], "entry": 5, "last_working": 5}, "one age"),
        ({"time": [2, 4], "last_working": 0}, "worked for any time"),
        ({"time": [1, 2, 3], "event": [1, 0, 0], "last_working": 0}, "falls to 0"),
        ({"time": [1, 2, 4], "event": [1, 0, 1], "last_working": 0}, "falls to 0"),
        ({"time": [1.1, 1.2, 100], "event": [1, 1, 0], "entry": 1}, "falls to 0"),
    ],
)
def test_no_maximum(records, cause):
    with pytest.raises(ValueError, match=f"no maximum.*{cause}"):
        fr.fit_weibull(**records)


def test_an_interval_is_open_where_the_records_set_no_limit():
    fit = fr.fit_weibull([10, 10, 30, 30], [1, 0, 1, 0], count=[1, 2, 2, 1], last_working=0)
    assert fit.shape_interval()[0] == 0
    assert fit.scale_interval() == (0, math.inf)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"time": [1, -2, 3]}, "time must be finite and not negative, got -2.0 at index 1"),
        ({"time": [0, 2, 3]}, "time must be positive for a failure"),
        ({"event": [1, 2, 0]}, "event must be .* got 2 at index 1"),
        ({"event": ["F", "S", "maybe"]}, "got 'maybe' at index 2"),
        ({"event": [1, 0]}, "event must hold one value for each of the 3 times"),
        ({"entry": [0, 2, 0]}, "entry must be before time"),
        ({"count": [1, 0.5, 1]}, "count must be a whole number"),
        ({"last_working": [0, 0, 4]}, "last_working must be between 0 and time"),
    ],
)
def test_bad_records(change, message):
    with pytest.raises(ValueError, match=message):
        fr.fit_weibull(**{"time": [1, 2, 3]} | change)


def shares_failed(fit):
    ages, hazards = plotting_positions(fit._records, lambda t: (t / fit.scale) ** fit.shape)
    return ages.tolist(), -np.expm1(-hazards)


def test_plotted_points_are_halfway_up_the_kaplan_meier_steps():
    ages, shares = shares_failed(fr.fit_weibull([1, 2, 2, 3, 4], [1, 1, 0, 0, 1]))
    assert (ages, shares) == ([1, 2, 4], pytest.approx([0.1, 0.3, 0.7]))


def test_plotted_points_of_inspections_are_the_isotonic_shares():
    fit = fr.fit_weibull([1, 1, 2, 2, 3, 3, 4, 4], [1, 0] * 4, count=[1, 9, 5, 5, 3, 7, 8, 2], last_working=0)
    assert shares_failed(fit) == ([1, 2, 4], pytest.approx([0.1, 0.4, 0.8], abs=1e-5))


@pytest.mark.parametrize("kind", KINDS)
def test_plotted_points_follow_the_law(kind):
    records = simulate(kind, 2, size=5000)
    records["entry"] = np.maximum(records["entry"], 0.5 * ("truncated" in kind))
    fit = fr.fit_weibull(
        **{name: column[records["time"] > records["entry"]] for name, column in records.items()}
    )
    ages, shares = shares_failed(fit)
    assert shares == pytest.approx(fit.life.cdf(ages), abs=0.05)


def test_plot_keeps_names_as_text(tmp_path):
    fit = fr.fit_weibull([1, 2, 4])
    figure = fr.plots.probability_plot({r"$\bad$": fit, "b": fit})
    fr.plots.save(figure, tmp_path / "fit.png")
    assert [axes.get_title("left") for axes in figure.axes] == [r"$\bad$", "b"]


def test_a_column_of_events_is_never_overlooked_or_inverted():
    times, expected = {"hours": [3, 5, 8, 9]}, fr.fit_weibull([3, 5, 8, 9], [1, 0, 1, 1]).shape
    for events in ({"censored": [0, 1, 0, 0]}, {"censored": list("FSFF")}, {"Status": list("ynyy")}):
        assert fit_records(pd.DataFrame(times | events))[""].shape == expected
    with pytest.raises(ValueError, match="--column event=delta --failed 1"):
        fit_records(pd.DataFrame(times | {"delta": [1, 0, 1, 1]}))


def test_last_working_is_ignored_on_a_survivor():
    records = pd.DataFrame({"time": [3, 5, 8], "event": ["F", "S", "Ｆ"], "last_working": ["1", "-", ""]})
    assert (
        fit_records(records)[""].shape == fr.fit_weibull([3, 5, 8], [1, 0, 1], last_working=[1, 0, 8]).shape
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
    assert (plan.shape_low["sound"], plan.shape_high["sound"]) == fit.shape_interval()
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
        assert list(fit_records(records)) == ["Lüfter A"]
    typed = spellings[:0:-1]
    plan = fr.plan_fleet(pd.DataFrame({"asset": typed, "cp": 1, "cf": 20}), records=records)
    assert (plan.asset.tolist(), plan.failures.tolist()) == (typed, [5, 5, 5])


def test_command_fits_the_example(command, tmp_path):
    done = command("fit", EXAMPLES / "simulated_records.csv", "--out", "fits.csv")
    assert done.returncode == 0, done.stderr
    fits = pd.read_csv(tmp_path / "fits.csv").set_index("asset")
    truth = pd.read_csv(EXAMPLES / "illustrative_fleet.csv").set_index("asset").loc[fits.index]
    assert truth["shape"].between(fits.shape_low, fits.shape_high).all()


@pytest.mark.parametrize(
    ("text", "status", "message"),
    [
        ("time\n1\nsoon\n3\n", 2, "row 3 of the records: time must be a number, got 'soon'"),
        ("time,event\n1,F\n2,\n", 2, "row 3 of the records: event is missing"),
        ("asset,time,event\na,1,F\na,2,F\nb,2,S\n", 1, "b: the likelihood has no maximum"),
    ],
)
def test_command_reports_what_it_cannot_fit(command, tmp_path, text, status, message):
    (tmp_path / "records.csv").write_text(text)
    done = command("fit", "records.csv")
    assert done.returncode == status
    assert message in done.stderr
