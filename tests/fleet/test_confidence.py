"""The limits of a plan from records, against a search of the likelihood with SciPy."""

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

import fastrenewal as fr

LIMITS = ["interval_ci_low", "interval_ci_high", "saving_ci_low", "saving_ci_high"]
DROP = stats.chi2.ppf(0.95, 1) / 2
LAWS = {
    "weibull": (stats.weibull_min, fr.Weibull),
    "lognormal": (stats.lognorm, fr.Lognormal),
    "gamma": (stats.gamma, fr.Gamma),
}
pytestmark = pytest.mark.filterwarnings("ignore::fastrenewal.InputWarning")


def sample(seed, size=40, shape=3.0, end=1100):
    lives = 1000 * np.random.default_rng(seed).weibull(shape, size)
    return pd.DataFrame({"time": np.minimum(lives, end), "event": 1 * (lives < end)})


def planned(records, ratio=8, **options):
    costs = pd.DataFrame({"asset": ["seal"], "preventive_cost": 1, "failure_cost": ratio})
    return fr.plan_fleet(costs, records=records, **{"policy": "age"} | options).iloc[0]


def height(law, time, event, logs):
    shape, scale = np.exp(logs)
    return (
        law.logpdf(time[event == 1], shape, 0, scale).sum()
        + law.logsf(time[event == 0], shape, 0, scale).sum()
    )


@pytest.mark.parametrize(
    ("name", "policy"), [("weibull", "age"), ("weibull", "block"), ("lognormal", "age"), ("gamma", "block")]
)
def test_the_limits_are_the_extremes_of_the_confidence_region(name, policy):
    records, (law, ours) = sample(1), LAWS[name]
    plan = planned(records, distribution=name, policy=policy)
    best, solve = np.log([plan["shape"], plan.scale]), getattr(fr, f"{policy}_replacement")
    time, event = records.to_numpy().T
    level = height(law, time, event, best) - DROP

    def figures(angle):
        """The best interval and the planned one's saving, where a ray from the peak meets the contour."""
        ray = np.array([np.cos(angle), np.sin(angle)]) * [1, 0.3]
        length = optimize.brentq(lambda length: height(law, time, event, best + length * ray) - level, 0, 3)
        result = solve(ours(*np.exp(best + length * ray)), 1, 8)
        return result.interval, 1 - result.cost_rate_at(plan.interval) / result.run_to_failure_cost_rate

    angles, step = np.linspace(0, 2 * np.pi, 24, endpoint=False, retstep=True)
    traced = np.array([figures(angle) for angle in angles])

    def extreme(at, side):
        near = angles[(side * traced[:, at]).argmin()]
        bounds = near - step, near + step
        return side * optimize.minimize_scalar(lambda angle: side * figures(angle)[at], bounds=bounds).fun

    ends = [extreme(at, side) for at in (0, 1) for side in (1, -1)]
    assert plan[LIMITS].tolist() == pytest.approx(ends, rel=1e-4)


def test_a_plan_says_when_the_records_cannot_show_that_it_pays():
    weak, strong = planned(sample(3, size=60, shape=2, end=300)), planned(sample(0, size=300))
    assert weak.interval < weak.interval_ci_high == np.inf
    assert weak.saving_ci_low < 0
    assert "cannot show that replacing early pays" in weak.message
    assert "fits about as well, but advises" in weak.message
    assert strong.message == ""


def test_a_known_shape_needs_no_failure():
    plan = planned(pd.DataFrame({"time": [4000], "event": 0, "count": 10}), shape=2)
    assert plan.interval_ci_low == pytest.approx(
        fr.age_replacement(fr.Weibull(2, 7308.17), 1, 8).interval, rel=1e-5
    )
    assert plan.interval_ci_high == np.inf
    assert "only a lower limit" in plan.message


def test_modes_are_planned_as_their_series_system():
    random = np.random.default_rng(2)
    lives = np.array([1000 * random.weibull(4, 80), 2500 * random.weibull(1.2, 80), np.full(80, 1100)])
    time, mode = lives.min(axis=0), np.array(["wear", "shock", ""])[lives.argmin(axis=0)]
    plan = planned(pd.DataFrame({"time": time, "event": 1 * (mode != ""), "mode": mode}), by="mode")
    fits = [fr.fit_weibull(time, mode == name) for name in ("wear", "shock")]
    assert plan.interval == pytest.approx(
        fr.age_replacement(fr.series([fit.life for fit in fits]), 1, 8).interval
    )
    assert (plan.distribution, plan.failures) == ("series", (mode != "").sum())

    best = np.log([[fit.shape, fit.scale] for fit in fits]).ravel()

    def total(logs):
        return sum(
            height(stats.weibull_min, time, mode == name, logs[at : at + 2])
            for at, name in ((0, "wear"), (2, "shock"))
        )

    def interval(logs):
        return np.log(
            fr.age_replacement(
                fr.series([fr.Weibull(*each) for each in np.exp(logs).reshape(2, 2)]), 1, 8
            ).interval
        )

    inside = {"type": "ineq", "fun": lambda logs: total(logs) - total(best) + DROP}
    least = optimize.minimize(
        interval, best, constraints=inside, bounds=optimize.Bounds(best - 0.9, best + 0.9), tol=1e-6
    )
    assert plan.interval_ci_low == pytest.approx(np.exp(least.fun), rel=5e-3)


def test_the_terminal_and_the_report_show_the_limits(command, tmp_path):
    sample(3, size=60, shape=2, end=300).to_csv(tmp_path / "seal.csv", index=False)
    (tmp_path / "costs.csv").write_text("asset,preventive_cost,failure_cost,policy\nseal,1,8,age\n")
    done = command("fleet", "costs.csv", "--records", "seal.csv", "--report", "plan.html", "--verbose")
    for text in done.stdout + done.stderr, (tmp_path / "plan.html").read_text("utf-8"):
        assert "What the records leave open" in text
        assert "cannot show that replacing early pays" in text


def test_options_of_a_fit_need_records():
    with pytest.raises(ValueError, match="distribution applies only to records"):
        fr.plan_fleet(
            pd.DataFrame({"asset": ["a"], "shape": 2, "scale": 1, "cp": 1, "cf": 5}), distribution="gamma"
        )
