"""How the error and the time of each grid scheme change with the number of steps."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from .._core import checks
from .._core.accuracy import noting
from .._core.running.progress import progress
from ..lifetimes.scipy_law import LifetimeLike, single_lifetime
from ..solvers.grids.scheme_names import EngineName
from .chosen_schemes import Schemes, choose_schemes, naming
from .measuring import choose_horizon, labelled, reference, timed_solve

_TRUSTED = 5  # An error gives an order only if it is this many times that of the reference.


def grid_refinement(
    life: LifetimeLike,
    horizon: float | None = None,
    n: int | Iterable[int] = 1_000_000,
    *,
    schemes: Schemes = None,
    extrapolate: bool = False,
    engine: EngineName = "auto",
    threads: int | None = None,
) -> pd.DataFrame:
    """Measure the error, observed order and time of the grid schemes on ever finer grids.

    Parameters
    ----------
    life : lifetime
    horizon : float, optional
        By default, 10 mean lives.
    n : int or sequence of int
        The numbers of steps. A single number ends the ladder 100, 300, 1000, 3000, …
    schemes : scheme, sequence of schemes or mapping of names to schemes, optional
        Each is a built-in name or a function, as in `renewal_on_grid`. By default, "right-node", "mean"
        and "linear-spline".
    extrapolate : bool
        Whether to add each scheme's extrapolation, with a name such as "mean, extrapolated". Its time is
        that of all its grids.
    engine, threads
        As in `renewal_on_grid`.

    Returns
    -------
    DataFrame
        A row for each ``scheme`` and ``n``, with its ``step``; the largest absolute ``error`` over all
        nodes and the ``error_at_horizon``; the ``order`` and ``order_at_horizon``, each
        ln(error ratio)/ln(step ratio) from the row before; ``seconds``, without compilation;
        ``reference_error``, which bounds the error of the H that all is measured against; and a
        ``note`` with any warning of the scheme. An order is NaN where its errors are under five
        times the reference error.

    Examples
    --------
    >>> import fastrenewal as fr
    >>> table = fr.studies.grid_refinement(fr.Gamma(2), horizon=10, n=10_000)
    >>> table.groupby("scheme").order.last().round(2).to_dict()
    {'linear-spline': 2.0, 'mean': 2.0, 'right-node': 1.0}
    """
    life = single_lifetime("life", life)
    horizon = choose_horizon(life, horizon, lives=10)
    sizes = _sizes(n)
    chosen = choose_schemes(schemes, extrapolate)
    if not chosen:
        raise ValueError(f"schemes must name at least one scheme, got {schemes!r}")
    exact, floor = reference(life, horizon)

    rows = []
    with progress("Refining grids", len(chosen) * sum(sizes)) as advance:
        for name, options in chosen.items():
            for size in sizes:
                notes: list[str] = []
                with noting(notes), naming(name, options):
                    grid, seconds = timed_solve(
                        life, horizon, size, **options, engine=engine, threads=threads
                    )
                errors = np.abs(grid.values - exact(grid.t))
                note = "; ".join(dict.fromkeys(notes))
                rows.append((name, size, horizon / size, errors.max(), errors[-1], seconds, floor, note))
                advance(size)

    columns = ["scheme", "n", "step", "error", "error_at_horizon", "seconds", "reference_error", "note"]
    table = pd.DataFrame(rows, columns=columns)
    table.insert(4, "order", _orders(table, "error"))
    table.insert(6, "order_at_horizon", _orders(table, "error_at_horizon"))
    return labelled(table, life, horizon=horizon)


def _sizes(n: int | Iterable[int]) -> list[int]:
    if isinstance(n, Iterable) and not isinstance(n, str):
        if sizes := sorted({checks.whole("n", size) for size in n}):
            return sizes
        raise ValueError(f"n must hold at least one number of steps, got {n!r}")
    largest = checks.whole("n", n)
    ladder = (digit * 10**power for power in range(2, len(str(largest))) for digit in (1, 3))
    return [*(size for size in ladder if size < largest), largest]


def _orders(table: pd.DataFrame, column: str) -> pd.Series:
    errors = table[column]
    trusted = errors.where((errors > _TRUSTED * table.reference_error) & np.isfinite(errors))
    return np.log(trusted).groupby(table.scheme).diff() / np.log(table.step).groupby(table.scheme).diff()
