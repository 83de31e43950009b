"""Records from mixtures of two Weibull laws, and a slow, obvious search for their best proper maximum."""

import numpy as np
from scipy import optimize, special

# The shape and the scale of each component, the weight of the first, and the age at which the records end.
POPULATIONS = {
    "separated": (3, 100, 5, 600, 0.4, np.inf),
    "overlapping": (2, 300, 4, 600, 0.5, np.inf),
    "early failures": (0.7, 60, 4, 1000, 0.15, 1300),
    "nested": (1.2, 500, 8, 520, 0.6, np.inf),
    "heavily censored": (1.5, 80, 3, 1200, 0.1, 700),
    "single": (2, 500, 2, 500, 0.5, np.inf),
}
WATCHING = ["exact", "inspected", "late entry", "rounded"]


def drawn(population, size, seed, watching="exact"):
    """Return the arguments of `fit_lifetime`."""
    shape, scale, second_shape, second_scale, weight, end = POPULATIONS[population]
    random = np.random.default_rng(seed)
    first, second = scale * random.weibull(shape, size), second_scale * random.weibull(second_shape, size)
    lives = np.where(random.random(size) < weight, first, second)
    entry, last = np.zeros(size), np.full(size, np.nan)
    if watching == "late entry":
        entry = random.uniform(0, 300, size) * (random.random(size) < 0.5)
    if watching == "inspected":
        last, lives = np.floor(lives / 25) * 25, np.ceil(lives / 25) * 25
    if watching == "rounded":
        lives = np.ceil(lives / 20) * 20
    columns = {"time": np.minimum(lives, end), "event": lives <= end, "entry": entry, "last_working": last}
    rows = np.array(list(columns.values()))[:, lives > entry]
    _, first_rows, count = np.unique(
        np.nan_to_num(rows, nan=-1), axis=1, return_index=True, return_counts=True
    )
    return dict(zip(columns, rows[:, first_rows], strict=True)) | {"count": count}


def chances(logs, time, event, entry, last_working, count):
    """Return each component's part of each record's chance, and the chance of its entry."""
    shape, scale = np.exp(logs[[0, 2], None]), np.exp(logs[[1, 3], None])
    weight = special.expit([[logs[4]], [-logs[4]]])

    def sf(t):
        return weight * np.exp(-((t / scale) ** shape))

    density = shape / time * (time / scale) ** shape * sf(time)
    failing = np.where(np.isnan(last_working), density, sf(last_working) - sf(time))
    return np.where(event, failing, sf(time)), sf(entry).sum(axis=0)


@np.errstate(all="ignore")
def height(logs, records):
    """The log-likelihood at the logarithms of two shapes and scales, and the log odds of the first."""
    parts, entering = chances(np.asarray(logs), **records)
    total = records["count"] @ np.log(parts.sum(axis=0) / entering)
    return total if np.isfinite(total) and entering.min() > 1e-10 else -1e10


def logs_of(life):
    first, second = life.components
    return np.log([first.shape, first.scale, second.shape, second.scale, np.divide(*life.weights)])


@np.errstate(all="ignore")
def is_proper(logs, records):
    parts, _ = chances(logs, **records)
    failed = records["event"] == 1
    is_exact = np.isnan(records["last_working"][failed])
    count = records["count"][failed]
    failures = (parts / parts.sum(axis=0))[:, failed] * count
    ages = failures.sum(axis=1) ** 2 / (failures**2 / np.where(is_exact, 1, count)).sum(axis=1)
    shapes = np.exp(logs[[0, 2]])
    is_spread = (failures.sum(axis=1) >= np.maximum(2.5, shapes / 2)) & (ages >= 2.5)
    if not (is_spread & (shapes > 0.051) & (shapes < 99)).all():
        return False
    steps = 1e-3 * np.diag([1, 1 / shapes[0], 1, 1 / shapes[1], 1])

    def slopes(at):
        return np.array([height(at + step, records) - height(at - step, records) for step in steps]) / 2e-3

    bends = np.array([slopes(logs + step) - slopes(logs - step) for step in steps]) / 2e-3
    return np.linalg.eigvalsh(bends).max() < -1e-3 and abs(np.linalg.solve(bends, slopes(logs))).max() < 0.05


def best_proper_height(records, starts, seed=0):
    """Climb from random starts; −∞ if none leads to a proper maximum."""
    random = np.random.default_rng(seed)
    failed = records["event"] == 1
    ages = np.log(records["time"][failed].repeat(records["count"][failed]))
    bounds = [np.log([0.05, 100]), (-20, 30)] * 2 + [(-15, 15)]
    ends = []
    for _ in range(starts):
        start = [random.uniform(-0.5, 3), random.choice(ages), random.uniform(-0.5, 1.5)]
        start += [random.choice(ages) + random.random(), random.uniform(-3, 1)]
        ends.append(optimize.minimize(lambda x: -height(x, records), start, bounds=bounds, tol=1e-11))
    ends.sort(key=lambda end: end.fun)
    return next((-end.fun for end in ends if is_proper(end.x, records)), -np.inf)
