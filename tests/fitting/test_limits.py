"""Profile limits against a slow twin, on small samples whose regions are long or endless."""

from itertools import product

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import fastrenewal as fr

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning", "ignore::RuntimeWarning")
DROP = stats.chi2.ppf(0.95, 1) / 2
TWINS = {  # The law of ln(t/scale), since a region may go on to scales that no float holds.
    "weibull": (stats.gumbel_l, lambda shape: {"scale": 1 / shape}),
    "gamma": (stats.loggamma, lambda shape: {"c": shape}),
    "lognormal": (stats.norm, lambda shape: {"scale": shape}),
    "loglogistic": (stats.logistic, lambda shape: {"scale": 1 / shape}),
}
LOG_SHAPES = np.linspace(-11, 7, 61)
LOG_SCALES = np.sinh(np.linspace(-12, 12, 161)) + np.log(100)
CURVED_RIDGE = {
    "time": np.array([57, 163, 95, 59, 78, 165.0]),
    "event": np.array([1, 0, 1, 0, 0, 1]),
    "entry": np.array([27, 47, 5, 39, 40, 44.0]),
    "count": np.array([3, 2, 1, 3, 2, 4]),
    "last_working": np.array([27, np.nan, 83, np.nan, np.nan, 132]),
}
OLD_UNITS = {  # Under a small scale, the chance of reaching such entries underflows.
    "time": np.array([310, 420, 455, 250, 290.0]),
    "event": np.array([1, 1, 1, 0, 1]),
    "entry": np.array([200, 370, 390, 160, 170.0]),
    "count": np.full(5, 2),
    "last_working": np.full(5, np.nan),
}


def small_sample(seed, is_late, is_inspected):
    random = np.random.default_rng(seed)
    size, shape = random.integers(4, 13), random.uniform(0.7, 4)
    entry = np.round(random.uniform(5, 90, size)) * is_late
    life = np.ceil(100 * ((entry / 100) ** shape + random.exponential(size=size)) ** (1 / shape))
    end = entry + np.round(random.uniform(20, 200, size))
    last = np.maximum(life - np.round(random.uniform(5, 90, size)), entry)
    is_found = (life <= end) & (random.random(size) < 0.8) & is_inspected
    return {
        "time": np.minimum(life, end),
        "event": 1 * (life <= end),
        "entry": entry,
        "count": random.integers(1, 4, size),
        "last_working": np.where(is_found, last, np.nan),
    }


class Twin:
    """The likelihood by SciPy's laws, and its profiles by a grid."""

    def __init__(self, name, records):
        (self.law, self.arguments), self.records = TWINS[name], records

    def height(self, log_shape, log_scale):
        time, event, entry, count, last = self.records.values()
        log_shape, log_scale = (each[..., None] for each in np.broadcast_arrays(log_shape, log_scale))
        arguments = self.arguments(np.exp(log_shape))
        logs = np.array([np.log(ages) - log_scale for ages in (time, entry, last)])
        at_end, at_entry, at_last = self.law.logsf(logs, **arguments)
        found = at_last + np.log(-np.expm1(at_end - at_last))
        failing = np.where(np.isnan(last), self.law.logpdf(logs[0], **arguments) - np.log(time), found)
        heights = (np.where(event, failing, at_end) - at_entry) @ count
        is_exact = (at_entry > -1e8).all(axis=-1)  # Beyond, the difference is lost in rounding.
        return np.where(np.isfinite(heights) & is_exact, heights, -1e9)

    def profile(self, figure, value):
        def along(free):
            if figure == "shape":
                return self.height(np.log(value), free)
            shift = self.law.ppf(0.1, **self.arguments(np.exp(free))) if figure == "b10" else 0
            return self.height(free, np.log(value) - shift)

        grid = LOG_SCALES if figure == "shape" else LOG_SHAPES
        for _ in range(4):
            heights = along(grid)
            best = heights.argmax()
            grid = np.linspace(grid[max(best - 1, 0)], grid[min(best + 1, grid.size - 1)], 31)
        return heights.max()


def faults(name, records):
    """Yield each limit at which the profile has not fallen to the floor, or beyond which it is above."""
    fit, twin = fr.fit_lifetime(**records, distribution=name), Twin(name, records)
    floor = fit.log_likelihood - DROP
    for figure, far in ("shape", 20), ("scale", 1e6), ("b10", 1e6):
        for side, limit in zip((-1, 1), getattr(fit, f"{figure}_interval")(), strict=True):
            if limit in (0, np.inf):
                if twin.profile(figure, getattr(fit, figure) * far**side) < floor:
                    yield f"{figure} has a limit short of {limit}"
            elif abs(excess := twin.profile(figure, limit) - floor) > 1e-4:
                yield f"{figure} at {limit} is off by {excess}"
            elif any(twin.profile(figure, limit * factor**side) > floor for factor in (1.5, 10)):
                yield f"{figure} goes on beyond {limit}"


def test_a_gamma_region_runs_on_to_a_shape_of_zero_at_a_finite_scale():
    fit = fr.fit_lifetime(**CURVED_RIDGE, distribution="gamma")
    assert fit.shape_interval()[0] == 0
    assert fit.scale_interval()[1] == pytest.approx(1498, abs=0.5)


@pytest.mark.parametrize("name", TWINS)
@pytest.mark.parametrize(
    "records",
    [CURVED_RIDGE, small_sample(2, True, True), OLD_UNITS, small_sample(1, False, True)],
)
def test_limits_lie_where_the_profile_falls_for_good(name, records):
    assert not list(faults(name, records))


@pytest.mark.parametrize("is_late", [False, True])
def test_many_weibull_fits_at_once_have_their_own_limits(is_late):
    """Larger samples take a power series, and the smallest go on to the general search."""
    samples = [small_sample(seed, is_late, False) for seed in range(10, 16)]
    samples.append({name: np.concatenate([each[name] for each in samples]) for name in samples[0]})
    table = pd.concat(pd.DataFrame(each).assign(asset=f"pump {at}") for at, each in enumerate(samples))
    fits = fr.fit_records(table.drop(columns="last_working"), layout="lives")
    assert fits.scale_high.lt(np.inf).sum() >= 5
    for records, (_, fit) in zip(samples, fits.iterrows(), strict=True):
        twin = Twin("weibull", records)
        for figure, end in product(("shape", "scale", "b10"), ("low", "high")):
            if 0 < (limit := fit[f"{figure}_{end}"]) < np.inf:
                assert twin.profile(figure, limit) == pytest.approx(fit.log_likelihood - DROP, abs=1e-6)
