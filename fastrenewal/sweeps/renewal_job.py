"""The sweep of the expected failures and their rate."""

import numpy as np

from .._core import checks
from .._core.checks import model_number
from ..lifetimes.base import Lifetime
from ..solvers.renewals.cases import Cases
from ..solvers.renewals.one_law import usual_tolerance
from ..solvers.renewals.solutions import Solutions
from .job import Arguments, Check, Job, Results

_OPTIONS: dict[str, Check] = {
    "age": checks.non_negative,
    "tol": checks.positive,
    "restoration": checks.probability,
    "kijima": model_number,
}


def _renewal(life: Lifetime, arguments: Arguments, size: int) -> Results:
    t = np.broadcast_to(arguments["t"], size)
    restorations, models = arguments.get("restoration", 1.0), arguments.get("kijima", 1.0)
    tols = arguments.get("tol", usual_tolerance(restorations, models))
    cases = Cases(life, None, t, tols, arguments.get("age", 0.0), restorations, models)
    # A series across laws would make a point's last bits depend on the rest of its chunk.
    solutions = Solutions(cases, may_interpolate=False)
    results = Results({}, list(solutions.notes))
    for curve in RENEWAL.results:
        values, notes = solutions.values(curve, t[:, None])
        results.columns[curve] = values.ravel()
        results.notes.extend(notes)
    return results


RENEWAL = Job(
    _renewal,
    required={"t": checks.non_negative},
    optional=_OPTIONS,
    results=("H", "density"),
    chunk_sizes=(2**12, 2**19),
)
