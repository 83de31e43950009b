"""The sweep of the expected failures and their rate."""

import numpy as np

from .._core import checks
from .._core.accuracy import noting
from .._core.checks import model_number
from ..lifetimes.base import Lifetime
from ..policies.standard_form import StandardForm, flatten
from ..solvers.renewal import renewal
from .job import Arguments, Check, Job, Results, alike

_OPTIONS: dict[str, Check] = {
    "age": checks.non_negative,
    "tol": checks.positive,
    "restoration": checks.probability,
    "kijima": model_number,
}


def _renewal(life: Lifetime, arguments: Arguments, size: int) -> Results:
    laws = StandardForm.of(life, (size,))
    t = arguments["t"] / laws.scale
    options = {name: flatten(arguments[name], (size,)) for name in _OPTIONS if name in arguments}
    if "age" in options:
        options["age"] = options["age"] / laws.scale
    results = Results({"H": np.empty(size), "density": np.empty(size)})
    for rows in alike(size, laws.x, *(key for key in options.values() if np.ptp(key))):
        first = rows[0]
        chosen = {name: values[first] for name, values in options.items()}
        with noting(notes := list[str]()):
            function = renewal(laws.law(laws.x[first]), t[rows].max() or 1.0, **chosen)
        results.columns["H"][rows] = function(t[rows])
        results.columns["density"][rows] = function.density(t[rows]) / laws.scale[rows]
        results.notes.extend((rows, note) for note in notes)
    return results


RENEWAL = Job(
    _renewal,
    required={"t": checks.non_negative},
    optional=_OPTIONS,
    results=("H", "density"),
    chunk_sizes=(2**12, 2**19),
)
