"""Covariates in tables of records: how they are read, fitted and reported."""

import math
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

import fastrenewal as fr
from fastrenewal.records.covariates.values import read_like
from fastrenewal.records.reading import read_lives
from fastrenewal.tables.opening import open_table
from plant import BREAKDOWN, INSTALLED, TODAY, Plant

STRESS = Path(__file__).parents[1] / "cases" / "checks" / "stress_levels_pooled.csv"
BOTH = ["load", "site"]
MODELS = pd.DataFrame({"Model": list("AB") * 5})

pytestmark = pytest.mark.filterwarnings("ignore::fastrenewal.InputWarning")


def records(size=120, effect=lambda load: -0.04 * load, shapes=(3, 3)):
    random = np.random.default_rng(1)
    load, site = random.uniform(10, 40, size).round(1), random.choice(["N", "S"], size)
    lives = 2700 * np.exp(effect(load)) * np.where(site == "S", 0.5, 1)
    lives *= random.weibull(np.where(site == "S", *shapes))
    return pd.DataFrame(
        {"hours": np.minimum(lives, 1200), "event": 1 * (lives < 1200), "load": load, "site": site}
    )


def warned(function, *arguments, **options):
    with warnings.catch_warnings(record=True, action="always") as caught:
        return function(*arguments, **options), [each.message for each in caught]


def test_the_command_gives_the_reference_fit_its_effect_and_a_plot(command, tmp_path):
    options = "--covariate", "pressure", "--out", "fit.csv", "--plot", "fit.svg", "--save-settings", "s.toml"
    done = command("fit", STRESS, *options)
    fit = pd.read_csv(tmp_path / "fit.csv").iloc[0]
    assert fit["shape"] == pytest.approx(3.19727, abs=1e-5)
    assert math.log(fit.factor_pressure) == pytest.approx(-0.0514270, abs=1e-7)
    assert math.log(fit.scale) == pytest.approx(15.16389 - 0.0514270 * 160, abs=2e-5)
    assert "hold at pressure=160" in done.stdout
    assert "pressure +1          0.9499" in done.stdout
    assert "200: scale" in (tmp_path / "fit.svg").read_text()
    assert fr.fit_records(STRESS, settings=tmp_path / "s.toml").scale[0] == pytest.approx(fit.scale)


def test_the_warnings_lead_to_each_covariate_and_then_stop():
    options = {}
    for _ in BOTH:
        _, (warning,) = warned(fr.fit_records, records(), **options)
        options = warning.answers[0].options
    table, said = warned(fr.fit_records, records(), **options)
    assert (sorted(options["covariates"]), said) == (BOTH, [])
    assert table.factor_load_low[0] < math.exp(-0.04) < table.factor_load_high[0]
    assert table["factor_site=S_low"][0] < 0.5 < table["factor_site=S_high"][0]


def test_levels_with_no_failure_get_bounds():
    models = pd.DataFrame({"Model": np.repeat(list("ABCD"), 10)})
    log = Plant().log_under(models, np.repeat([1, 1.1, 40, 40], 10), 202, days=2650)
    assert log[log.Work == BREAKDOWN].Model.value_counts().tolist() == [68, 63]
    fit = fr.fit_records(log, as_of=TODAY, covariates=["Model"]).iloc[0]
    failing = fr.fit_records(log[log.Model < "C"], as_of=TODAY, covariates=["Model"]).iloc[0]
    assert (fit["shape"], fit.scale, fit.units) == pytest.approx((failing["shape"], failing.scale, 171))
    ages = (pd.Timestamp(TODAY) - log.Date[log.Model == "C"]).dt.days
    assert ((ages / (fit.scale * fit["factor_Model=C"])) ** fit["shape"]).sum() == pytest.approx(1)
    assert fit["factor_Model=D_high"] == math.inf
    assert "Model=D has no failures" in fit.message


def repaired_likelihood(log, kijima):
    """Return the negative log-likelihood of ln shape, ln scale, ln factor and the restoration."""
    machines = [
        (np.diff([*own.Date, pd.Timestamp(TODAY)]).astype("m8[D]").astype(float), own.Model.iloc[0] == "B")
        for _, own in log.drop_duplicates().groupby("Equipment")
    ]

    def misfit(log_shape, log_scale, log_factor, restoration):
        total, shape = 0.0, math.exp(log_shape)
        for gaps, is_b in machines:
            scale, age = math.exp(log_scale + is_b * log_factor), 0.0
            for number, gap in enumerate(gaps, 1):
                total += ((age + gap) / scale) ** shape - (age / scale) ** shape
                if number < len(gaps):
                    total -= math.log(shape / scale * ((age + gap) / scale) ** (shape - 1))
                age = age + (1 - restoration) * gap if kijima == 1 else (1 - restoration) * (age + gap)
        return total

    return misfit


@pytest.mark.parametrize(("repair", "restoration", "kijima"), [("minimal", 0, 1), ("imperfect", 0.5, 2)])
def test_repaired_machines_agree_with_a_likelihood_written_out(repair, restoration, kijima):
    log = Plant(restoration=restoration, kijima=kijima).log_under(MODELS, [1, 1.6] * 5, 1, days=1100)
    fit = fr.fit_records(log, as_of=TODAY, covariates=["Model"], repair=repair, kijima=kijima).iloc[0]
    misfit = repaired_likelihood(log, kijima)
    ours = [*np.log([fit["shape"], fit.scale, fit["factor_Model=B"]]), fit.get("restoration", 0)]

    def least(**held):
        bounds = [(0, 3), (4, 8), (-2, 2), (0, repair == "imperfect")]
        for place, value in held.items():
            bounds[["shape", "scale", "factor", "restoration"].index(place)] = value, value
        return optimize.minimize(lambda point: misfit(*point), ours, bounds=bounds, tol=1e-12).fun

    assert -least() == pytest.approx(fit.log_likelihood, abs=1e-5)
    limits = {"shape": fit.shape_low, "scale": fit.scale_high, "factor": fit["factor_Model=B_low"]}
    held = [{name: math.log(limit)} for name, limit in limits.items()]
    held += [{"restoration": fit.restoration_high}] if repair == "imperfect" else []
    falls = [2 * (least(**each) + fit.log_likelihood) for each in held]
    assert falls == pytest.approx([stats.chi2.ppf(0.95, 1)] * len(held), rel=0.02)


def test_a_life_in_a_log_takes_the_value_of_its_unit_or_of_its_first_entry():
    log = pd.DataFrame(
        {
            "date": pd.to_datetime("2024-01-01") + pd.to_timedelta([0, 10, 30, 0, 5, 40], "D"),
            "machine": list("aaabbb"),
            "work": [INSTALLED, BREAKDOWN, BREAKDOWN] * 2,
            "model": ["X", "", "", "", "Y", "y"],
            "load": ["1,5 bar", "2 bar", "", "3 bar", "", ""],
        }
    )
    lives, (change,) = warned(
        fr.read_records, log, as_of="2024-03-01", covariates=["model", "load", "machine"]
    )
    found = sorted(zip(lives.machine, lives.time, lives.model, lives.load, strict=True))
    assert found == [
        *[("a", 10, "X", 1.5), ("a", 20, "X", 2), ("a", 30, "X", 2)],
        *[("b", 5, "Y", 3), ("b", 20, "Y", 3), ("b", 35, "Y", 3)],
    ]
    assert "'load' changes during or at the end of 1 of 6 lives" in str(change)


def test_the_spelling_of_a_covariate_changes_no_fit():
    plain = records()
    expected = fr.fit_records(plain, covariates=BOTH).iloc[0]
    commas = plain.assign(load=plain.load.astype(str).str.replace(".", ",") + " kN")
    for source, names in (
        ([commas[:50], plain[50:]], BOTH),
        (plain.rename(columns={"load": "age", "site": "component"}), ["age", "component"]),
        (plain.assign(site=plain.site.map({"N": 7, "S": 12})), BOTH),
    ):
        fit = fr.fit_records(source, covariates=names).iloc[0]
        assert (fit.scale, fit.aic) == pytest.approx((expected.scale, expected.aic))


def test_blanks_are_left_out_with_a_word_unless_they_tell_the_outcome():
    plain = records()
    gappy = plain.assign(
        load=plain.load.astype(object).mask(plain.index < 7, "n/a").mask(plain.index == 7, "?")
    )
    fit, rest = (fr.fit_records(each, covariates=BOTH).iloc[0] for each in (gappy, plain[8:]))
    assert (fit.scale, fit.units) == pytest.approx((rest.scale, 112))
    assert "left out 8 of 120 lives" in fit.message
    of_failures = plain.assign(load=plain.load.where(plain.event == 1))
    assert "every survivor has a blank" in fr.fit_records(of_failures, covariates=BOTH).message[0]


def test_assets_and_modes_each_have_their_own_effects():
    plain = records()
    by_site = fr.fit_records(plain.assign(asset=plain.site), covariates=BOTH).set_index("asset")
    south = fr.fit_records(plain[plain.site == "S"].drop(columns="site"), covariates=["load"])
    assert by_site.factor_load["S"] == pytest.approx(south.factor_load[0])
    assert "'site' is always 'S' here" in by_site.message["S"]
    is_leak = plain.index % 2 == 0
    modes = plain.assign(mode=np.where(plain.event, np.where(is_leak, "leak", "crack"), ""))
    by_mode = fr.fit_records(modes, covariates=BOTH, by="mode", shape=3).set_index("mode")
    leaks = fr.fit_records(plain.assign(event=plain.event * is_leak), covariates=BOTH, shape=3)
    assert by_mode.scale["leak"] == pytest.approx(leaks.scale[0])


def test_the_best_law_is_chosen_with_the_covariates():
    best, weibull, gamma = (
        fr.fit_records(records(), covariates=BOTH, distribution=law).iloc[0]
        for law in ("best", "weibull", "gamma")
    )
    assert (best.distribution, best.aic) == ("weibull", pytest.approx(weibull.aic))
    assert f"gamma {gamma.aic - weibull.aic:+.2f}" in best.runners_up


@pytest.mark.parametrize(
    ("source", "words"),
    [
        (
            records(effect=lambda load: -0.006 * (load - 25) ** 2 - 0.5),
            "'load' does not change life by a steady",
        ),
        (records(shapes=(1.3, 5)), "'site' changes the shape too"),
    ],
)
def test_a_covariate_that_acts_otherwise_is_flagged(source, words):
    assert words in fr.fit_records(source, covariates=BOTH).message[0]


@pytest.mark.parametrize(
    ("more", "options", "words"),
    [
        ({}, {"covariates": ["lode"]}, "no column is left for covariates"),
        ({}, {"covariates": ["event"]}, "says how a life ended"),
        ({}, {"covariates": ["load"], "ignore": ["load"]}, "clash"),
        ({"built": "2020-01-31"}, {"covariates": ["built"]}, "holds dates"),
        (
            {"load": [f"{at} {'kN' if at else 'lbf'}" for at in range(120)]},
            {"covariates": BOTH},
            "several units",
        ),
    ],
)
def test_what_cannot_be_a_covariate_is_refused(more, options, words):
    with pytest.raises(ValueError, match=words):
        fr.fit_records(records().assign(**more), **options)


def test_another_table_is_read_as_the_records_are():
    plain = records()
    known = read_lives(plain.assign(load=plain.load.astype(str) + " kN"), covariates=BOTH).covariates
    fleet = pd.DataFrame({"Load": ["12,5 kN", ""], "Site": ["n", "W"]})
    values = read_like(known, open_table(fleet, (), {}))
    assert (values.load[0], values.load.count(), values.site.tolist()) == (12.5, 1, ["N", "W"])
    with pytest.raises(ValueError, match="give both in one unit"):
        read_like(known, open_table(fleet.assign(Load="3 lbf"), (), {}))


def test_each_level_of_a_table_of_counts_has_its_own_units_at_risk():
    counts = {"hours": [100, 200, 300, 50, 150, 250], "failed": [1, 4, 9, 5, 9, 4]}
    table = pd.DataFrame(counts | {"at risk": [20, 19, 15, 20, 15, 6], "volts": [10] * 3 + [20] * 3})
    lives = fr.read_records(table, covariates=["volts"])
    assert lives[lives.event == 0][["time", "count", "volts"]].to_numpy().tolist() == [
        [300, 6, 10],
        [250, 2, 20],
    ]
    rounds = pd.DataFrame({"hours": table.hours, "event": 1, "count": table.failed, "volts": table.volts})
    _, said = warned(fr.read_records, rounds, covariates=["volts"], layout="inspections")
    assert "their own inspections" in str(said[0])
