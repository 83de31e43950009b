"""The published ways to convolve a lifetime with itself, beside the exact answer."""

import bisect
import math
from collections.abc import Callable, Iterable
from functools import partial
from time import perf_counter

import numpy as np
import pandas as pd

from .. import analytic
from .._core import checks
from .._core.accuracy import noting
from .._core.checks import Array
from .._core.option_names import Norm
from .._core.running.machine import require_memory
from .._core.running.progress import progress
from ..lifetimes.scipy_law import LifetimeLike, single_lifetime
from ..lifetimes.sums import cold_standby
from ..lifetimes.traits import cdf_error
from ..simulation.draws import simulate_sum
from .measuring import EXACT, labelled

_POINTS = 200
_MOST_LIVES, _MOST_DRAWS = 10_000, 1e11


def compare_convolutions(
    life: LifetimeLike,
    n: int | Iterable[int] = (2, 3, 5),
    *,
    samples: int = 1_000_000,
    seed: int = 0,
    threads: int | None = None,
) -> pd.DataFrame:
    """Measure the error and the time of each way to find the cdf of a sum of `n` like lives.

    The methods are "exact" (`cold_standby`), "series" (`analytic.series_convolution`), "spline-L1" and
    "spline-L2" (`analytic.spline_convolution` of a fit) and "monte-carlo" (`simulate_sum`).

    Parameters
    ----------
    life : lifetime
    n : int or list of ints
        How many lives are added, at most 10,000.
    samples, seed, threads : int
        Those of the simulation, which may draw 10¹¹ lives in all.

    Returns
    -------
    DataFrame
        A row for each ``n`` and ``method``. ``error`` is the largest absolute error of the cdf at 200
        evenly spaced quantiles of the sum; for "exact" it is that method's own estimate. ``coverage`` is
        the share of those times that the method accepts, ``seconds`` what it takes for them, any fit
        included, and ``note`` its first warning or refusal, which is recorded here and not raised.

    References
    ----------
    "A method of constructing the convolution of Weibull distributions" (in Ukrainian).
    """
    life = single_lifetime("life", life)
    counts = list(dict.fromkeys(checks.whole("n", each) for each in (n if isinstance(n, Iterable) else [n])))
    if not counts:
        raise ValueError(f"n must hold at least one number, got {n!r}")
    samples = checks.whole("samples", samples)
    if max(counts) > _MOST_LIVES:
        raise ValueError(f"n must be at most {_MOST_LIVES:,}, got {max(counts):,}")
    if (draws := samples * sum(counts)) > _MOST_DRAWS:
        raise ValueError(f"samples times n makes {draws:.2g} draws, and the limit is {_MOST_DRAWS:.0e}")
    require_memory(f"{samples:,} samples", 16 * samples, "ask for fewer")
    simulate_sum([life], 1, seed=seed, threads=threads)  # Compiles before the clock runs.

    def by_spline(norm: Norm, count: int, t: Array) -> Array:
        return analytic.spline_convolution(analytic.fit_spline_exponential(life, norm), count, t)

    def by_simulation(count: int, t: Array) -> Array:
        sums = simulate_sum([life] * count, samples, seed=seed, threads=threads)
        return np.searchsorted(np.sort(sums), t, side="right") / samples

    methods: dict[str, Callable[[int, Array], Array]] = {
        EXACT: lambda count, t: cold_standby(life, count).cdf(t),
        "series": partial(analytic.series_convolution, life),
        "spline-L1": partial(by_spline, "L1"),
        "spline-L2": partial(by_spline, "L2"),
        "monte-carlo": by_simulation,
    }
    rows = []
    with progress("Comparing convolutions", len(counts) * len(methods)) as advance:
        for count in counts:
            total = cold_standby(life, count)
            t = total.ppf((np.arange(_POINTS) + 0.5) / _POINTS)
            for name, method in methods.items():
                values, seconds, note = _attempt(partial(method, count), t)
                error = abs(values - total.cdf(t[: values.size])).max() if values.size else math.nan
                error = cdf_error(total) if name == EXACT else error
                rows.append((count, name, error, values.size / t.size, seconds, note))
                advance(1)
    table = pd.DataFrame(rows, columns=["n", "method", "error", "coverage", "seconds", "note"])
    return labelled(table, life, samples=samples)


def _attempt(cdf: Callable[[Array], Array], t: Array) -> tuple[Array, float, str]:
    """Return a method's values up to the last time that it accepts, their seconds and its first remark."""
    notes: list[str] = []

    def timed(times: Array) -> tuple[Array, float] | None:
        start = perf_counter()
        try:
            return cdf(times), perf_counter() - start
        except ValueError as refusal:
            notes.append(str(refusal))
            return None

    with noting(notes):
        result = timed(t)
        if result is None:
            accepted = bisect.bisect(range(t.size), False, key=lambda last: timed(t[: last + 1]) is None)
            result = timed(t[:accepted]) if accepted else None
    return *(result or (t[:0], math.nan)), notes[0] if notes else ""
