"""The sweep of the expected failures and their rate."""

import numpy as np

from .._core import checks
from .._core.accuracy import noting
from ..lifetimes.base import Lifetime
from ..policies.standard_form import StandardForm, flatten
from ..solvers.renewal import renewal
from .job import Arguments, Job, Results, alike


def _renewal(life: Lifetime, arguments: Arguments, size: int) -> Results:
    laws = StandardForm.of(life, (size,))
    t, age = arguments["t"] / laws.scale, arguments.get("age", 0.0) / laws.scale
    tol = flatten(arguments.get("tol", 1e-10), (size,))
    results = Results({"H": np.empty(size), "density": np.empty(size)})
    for rows in alike(size, laws.x, *(key for key in (age, tol) if np.ptp(key))):
        first = rows[0]
        with noting(notes := list[str]()):
            function = renewal(laws.law(laws.x[first]), t[rows].max() or 1.0, tol=tol[first], age=age[first])
        results.columns["H"][rows] = function(t[rows])
        results.columns["density"][rows] = function.density(t[rows]) / laws.scale[rows]
        results.notes.extend((rows, note) for note in notes)
    return results


RENEWAL = Job(
    _renewal,
    required={"t": checks.non_negative},
    optional={"age": checks.non_negative, "tol": checks.positive},
    results=("H", "density"),
    chunk_sizes=(2**12, 2**19),
)
