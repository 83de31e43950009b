"""What a sweep can compute."""

import math
from collections.abc import Iterator, Mapping
from functools import partial
from typing import Any

import numpy as np

from .._core import checks
from .._core.accuracy import noting
from ..lifetimes.base import Lifetime
from ..lifetimes.batches import batch_shape, law_at
from ..policies.cost_curves import CostCurves
from ..policies.optimise import checked_ratios
from ..policies.policy import Policy
from ..policies.registry import POLICIES
from ..policies.result import present_value, saving
from ..policies.standard_form import StandardForm, flatten
from ..policies.tabulated.varied import batch_of
from ..solvers.counting.counts import Demand
from ..solvers.grids.schemes import SCHEMES
from ..solvers.grids.toeplitz import ENGINES
from ..studies.measuring import choose_horizon, reference, timed_solve
from .job import Arguments, Job, Results, alike
from .renewal_job import RENEWAL


def _optimise(policy: Policy, life: Lifetime, arguments: Arguments, size: int) -> Results:
    failure_cost = arguments["failure_cost"]
    ratios = flatten(checked_ratios(arguments["preventive_cost"], failure_cost), (size,))
    policy = policy.given(**{name: arguments[name] for name in policy.parameters if name in arguments})
    curves = CostCurves(
        batch_of(policy, life, (size,), threads=1), ratios, arguments.get("discount_rate", 0.0)
    )
    best = curves.optimum()
    rate = best.cost_rate(ratios)
    columns = {
        "interval": best.interval,
        "cost_rate": rate * failure_cost,
        "run_to_failure_cost_rate": curves.run_to_failure_cost_rate * failure_cost,
        "saving": saving(rate, curves.run_to_failure_cost_rate),
    }
    notes = [(best.doubtful, "the interval and its cost rate may miss their stated accuracy")]
    if "discount_rate" in arguments:
        columns["present_value"] = present_value(columns["cost_rate"], arguments["discount_rate"])
    if "tolerance" in arguments:
        low, high, doubtful = curves.band(best.interval, rate, arguments["tolerance"])
        columns |= {"interval_low": low, "interval_high": high}
        notes.append((doubtful & ~best.doubtful, "the band may miss its stated accuracy"))
    return Results(columns, notes)


def _spares(life: Lifetime, arguments: Arguments, size: int) -> Results:
    laws = StandardForm.of(life, (size,))
    t = arguments["t"] / laws.scale
    levels = flatten(arguments["service_level"], (size,))
    units = flatten(arguments.get("units", 1), (size,))
    results = Results({"spares": np.empty(size), "expected_failures": np.empty(size)})
    for rows in alike(size, laws.x, t, units):
        demand = Demand.of_new(laws.law(laws.x[rows[0]]), float(t[rows[0]]), int(units[rows[0]]))
        results.columns["spares"][rows], doubtful = demand.stock(levels[rows])
        results.columns["expected_failures"][rows] = demand.mean
        results.notes.append(
            (rows[doubtful], "the service level is so near a step that the stock may be off")
        )
    return results


def _scheme(life: Lifetime, arguments: Arguments, size: int) -> Results:
    results = Results({"error": np.empty(size), "seconds": np.empty(size)})
    for row in range(size):
        law = law_at(life, (row,)) if batch_shape(life) else life
        options = {name: value[row] if np.ndim(value) else value for name, value in arguments.items()}
        horizon, n = choose_horizon(law, options.pop("horizon", None), lives=10), options.pop("n")
        exact, floor = reference(law, horizon)
        with noting(notes := list[str]()):
            grid, results.columns["seconds"][row] = timed_solve(law, horizon, n, threads=1, **options)
        error = results.columns["error"][row] = abs(grid.values - exact(grid.t)).max()
        if error < 5 * floor:
            notes.append("the error is as small as that of the reference")
        results.notes.extend(([row], note) for note in notes)
    return results


def _whole(name: str, value: Any) -> Any:
    return checks.require(
        name, value, lambda n: (n >= 1) & (n < math.inf) & (np.floor(n) == n), "a whole number from 1"
    )


def _one_of(options: Any, name: str, value: Any) -> Any:
    return [checks.choice(name, word, options) for word in np.atleast_1d(value).tolist()]


def _policy_job(policy: Policy) -> Job:
    own = policy.parameters.items()
    required = {name: each.check for name, each in own if each.default is None}
    optional = {name: each.check for name, each in own if each.default is not None}
    return Job(
        partial(_optimise, policy),
        required={"preventive_cost": checks.positive, "failure_cost": checks.positive, **required},
        optional={"tolerance": checks.positive, "discount_rate": checks.non_negative, **optional},
        results=("interval", "cost_rate", "run_to_failure_cost_rate", "saving"),
        chunk_sizes=(2**8, 2**14) if policy.parameters else (2**14, 2**19),
        results_of_option={
            "tolerance": ("interval_low", "interval_high"),
            "discount_rate": ("present_value",),
        },
    )


_OTHER_JOBS = {
    "renewal": RENEWAL,
    "spares": Job(
        _spares,
        required={"t": checks.non_negative, "service_level": checks.fraction},
        optional={"units": _whole},
        results=("spares", "expected_failures"),
        chunk_sizes=(16, 512),
    ),
    "scheme": Job(
        _scheme,
        required={"n": _whole},
        optional={
            "scheme": partial(_one_of, SCHEMES),
            "engine": partial(_one_of, ENGINES),
            "horizon": checks.positive,
        },
        results=("error", "seconds"),
        chunk_sizes=(1, 16),
        timed=True,
    ),
}


class _Jobs(Mapping[str, Job]):
    """A job for each policy that is registered by now, and then the others."""

    def __getitem__(self, name: str) -> Job:
        return _OTHER_JOBS.get(name) or _policy_job(POLICIES[name])

    def __iter__(self) -> Iterator[str]:
        return iter(POLICIES | _OTHER_JOBS)

    def __len__(self) -> int:
        return len(POLICIES | _OTHER_JOBS)


JOBS = _Jobs()
