"""Small random fleets, and their best plans within a budget by trying everything on a grid.

The cost curves of gamma lives are worked out here, and share no code with the product.
"""

import itertools

import numpy as np
import pandas as pd
from scipy import special

MULTIPLES = [*range(1, 11), np.inf]
STEP = 0.002
TIMES = STEP * np.arange(1, 20_001)


def random_fleet(seed):
    """Return a table of up to two groups and some lone rows, its options, and a share of its spending."""
    random = np.random.default_rng(seed)
    layouts = ["aa", "aaa", "aa-", "aabb", "aaa-", "aab-", "aabb-", "a--", "---"]
    groups = [name.strip("-") for name in layouts[seed % len(layouts)]]
    size = len(groups)
    shape = random.choice([2.5, 6, 20, 60], size) * random.uniform(1, 1.2, size)
    life = np.exp(random.uniform(0, 1.6, size))
    cost = np.exp(random.uniform(0, 2, size))
    table = pd.DataFrame(
        {
            "asset": range(size),
            "group": groups,
            "distribution": "gamma",
            "policy": random.choice(["block"] * 4 + ["age", "minimal-repair"], size),
            "shape": shape,
            "scale": life / shape,
            "preventive_cost": cost,
            "failure_cost": cost * np.exp(random.uniform(1, 3.2, size)),
            "count": random.integers(1, 6, size),
        }
    )
    options = {"setup_cost": float(np.exp(random.uniform(0, 3.5)))} if any(groups) else {}
    if random.random() < 0.35:
        table["max_interval"] = np.where(
            random.random(size) < 0.4, life * random.uniform(0.7, 4, size), np.nan
        )
    if random.random() < 0.15:
        options["intervals"] = [0.25, 0.5, 1, 1.5, 2, 3, 4, 6, 12]
    if random.random() < 0.2:
        table["discount_rate"] = 0.1
    return table, options, random.choice([0.1, 0.2, 0.35, 0.5, 0.7, 0.9]) * random.uniform(0.9, 1.1)


def row_curve(row, intervals):
    """Return a row's cost and spending at TIMES and then at infinity. What is forbidden costs infinity."""
    rate = getattr(row, "discount_rate", 0.0)
    times = STEP * np.arange(1, 100_001) if rate else TIMES
    x, middles = times / row.scale, times - STEP / 2
    survival = special.gammaincc(row.shape, x)
    if row.policy == "block":
        failures = _renewals(row.shape, x)
    elif row.policy == "age":
        failures = 1 - survival
    else:
        density = (row.shape - 1) * np.log(x) - x - special.gammaln(row.shape)
        far = np.log1p(-np.minimum((row.shape - 1) / x, 0.5)) - density
        failures = np.where(survival > 1e-300, -np.log(np.maximum(survival, 1e-300)), far)
    planned = survival if row.policy == "age" else np.ones(times.size)
    running = STEP * (planned + np.append(1, planned[:-1])) / 2
    discount = np.exp(-rate * middles)
    failing = row.failure_cost * np.cumsum(discount * np.diff(failures, prepend=0))
    cost = (row.preventive_cost * planned * np.exp(-rate * times) + failing) / np.cumsum(discount * running)
    never = row.failure_cost / row.scale / (1 if row.policy == "minimal-repair" else row.shape)
    cost = np.append(cost[: TIMES.size], cost[-1] if rate else never)
    spending = np.append((row.preventive_cost * planned / running.cumsum())[: TIMES.size], 0)
    cost[np.append(TIMES, np.inf) > getattr(row, "max_interval", np.nan)] = np.inf
    if intervals:
        cost[:-1][~np.isin(TIMES.round(6), intervals)] = np.inf
    return row.count * cost, row.count * spending


def _renewals(shape, x):
    total = np.zeros(x.size)
    for k in range(1, int((1.5 * x[-1] + 60) / shape) + 3):
        low, high = x.searchsorted(k * shape + np.array([-8, 12]) * np.sqrt(k * shape) + [0, 10])
        total[low:high] += special.gammainc(k * shape, x[low:high])
        total[high:] += 1
    return total


def frontier(cost, spending, budget):
    fits = (spending <= budget) & (cost < np.inf)
    order = np.argsort(spending[fits])
    cost, spending = cost[fits][order], spending[fits][order]
    better = cost < np.minimum.accumulate(np.append(np.inf, cost))[:-1]
    return cost[better], spending[better]


def group_options(rows, setup_cost, intervals):
    """Return the cost and spending of every pattern of multiples at every base interval."""
    curves = [row_curve(row, intervals) for row in rows]
    steps = np.unique(np.geomspace(25, TIMES.size, 2500).astype(int))
    steps = (np.array(intervals) / STEP).round().astype(int) if intervals else steps
    rate = getattr(rows[0], "discount_rate", 0.0)
    costs, spendings = [[sum(cost[-1] for cost, _ in curves)]], [[0.0]]
    for pattern in itertools.product(MULTIPLES, repeat=len(rows)):
        fitting = steps[steps * max((k for k in pattern if k < np.inf), default=np.inf) <= TIMES.size]
        places = [fitting * k - 1 if k < np.inf else -1 for k in pattern]
        visits = setup_cost / (STEP * fitting)
        discounted = visits / special.exprel(rate * STEP * fitting)
        costs.append(discounted + sum(cost[at] for (cost, _), at in zip(curves, places, strict=True)))
        spendings.append(visits + sum(spent[at] for (_, spent), at in zip(curves, places, strict=True)))
    return np.concatenate(costs), np.concatenate(spendings)


def least_cost(table, budget, setup_cost=0.0, intervals=()):
    """Return the cost of the best plan on the grid; infinity if none is within the budget."""
    shares = (table.group != "") & (table.policy != "age")
    parts = [row_curve(row, intervals) for row in table[~shares].itertuples()]
    parts += [
        group_options(list(rows.itertuples()), setup_cost, intervals)
        for _, rows in table[shares].groupby("group")
    ]
    *others, (last_cost, last_spending) = [frontier(*part, budget) for part in parts]
    cost, spending = np.zeros(1), np.zeros(1)
    for more_cost, more_spending in others:
        mine, theirs = (slice(None, None, 1 + each.size // 2500) for each in (cost, more_cost))
        if cost.size * more_cost.size < 1e6:
            mine = theirs = slice(None)
        sums = (
            np.add.outer(cost[mine], more_cost[theirs]),
            np.add.outer(spending[mine], more_spending[theirs]),
        )
        cost, spending = frontier(*sums, budget)
    last = np.append(np.inf, last_cost)[last_spending.searchsorted(budget - spending, "right")]
    return (cost + last).min(initial=np.inf)
