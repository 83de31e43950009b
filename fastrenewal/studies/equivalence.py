"""What it costs to plan with one model of a life when another is the true one."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from .._core import checks
from .._core.option_names import PolicyName
from .._core.running.progress import progress
from ..lifetimes.scipy_law import LifetimeLike, single_lifetime
from ..policies.optimise import optimise
from ..policies.registry import policy_named
from ..policies.result import extra_cost


def model_equivalence(
    models: Mapping[str, LifetimeLike],
    cost_ratio: ArrayLike = 10,
    *,
    policy: PolicyName = "age",
    tolerance: float = 0.05,
    **parameters: float,
) -> pd.DataFrame:
    """Tabulate what each model's best interval really costs under each model. The preventive cost is 1.

    Parameters
    ----------
    models : mapping of names to lifetimes
        Those of `fastrenewal.matched_models`, or any others, such as rival fits.
    cost_ratio : float or list of floats
        failure_cost / preventive_cost.
    policy : str
        The name of a policy, such as "block".
    tolerance : float
        The extra cost, as a fraction, up to which two models count as equivalent.
    **parameters
        The policy's own, such as the `restoration` and `kijima` of `fastrenewal.imperfect_repair`.

    Returns
    -------
    DataFrame
        A row for each ``cost_ratio``, ``assumed_model`` and ``true_model``. The assumed model chooses the
        ``interval`` (inf: run to failure) and claims the ``cost_rate``. The true one charges the
        ``true_cost_rate`` for it; its own optimum is ``best_interval`` at ``best_cost_rate``, with the band
        ``interval_low`` to ``interval_high``. ``extra_cost`` is the true cost over the best, less 1, and
        ``equivalent`` says that this is within the tolerance. The relation is not symmetric.

    References
    ----------
    Volodarsky, "On information accuracy when optimizing preventive replacements".

    Examples
    --------
    >>> import fastrenewal as fr
    >>> table = fr.studies.model_equivalence(fr.matched_models(1000, cv=0.29, erlang=True), cost_ratio=50)
    >>> losses = table.set_index(["assumed_model", "true_model"]).extra_cost
    >>> print(f"{losses['cosine', 'gamma']:.0%}")
    68%
    """
    if not isinstance(models, Mapping):
        raise TypeError(f"models must map names to lifetimes, as matched_models does, got {models!r}")
    lives = {name: single_lifetime(f"models[{name!r}]", life) for name, life in models.items()}
    ratios = np.atleast_1d(checks.positive("cost_ratio", cost_ratio))
    if not lives:
        raise ValueError(f"models must hold at least one lifetime, got {models!r}")
    if ratios.ndim != 1 or not ratios.size:
        raise ValueError(f"cost_ratio must be a number or a flat list of numbers, got {cost_ratio!r}")
    chosen = policy_named(policy).given_single(**parameters)
    tolerance = checks.single("tolerance", tolerance)

    optima, bands = [], []
    with progress("Comparing models", len(lives)) as advance:
        for life in lives.values():
            optima.append(optimise(chosen, life, 1.0, ratios, None))
            bands.append(optima[-1].band(tolerance))
            advance(1)
    # The axes are (assumed model, true model, cost ratio).
    intervals = np.array([best.interval for best in optima])
    least = np.array([best.cost_rate for best in optima])
    true_costs = np.stack([best.cost_rate_at(intervals) for best in optima], axis=1)
    low, high = np.swapaxes(bands, 0, 1)
    names = np.fromiter(lives, dtype=object)[:, None]
    extra = np.where(intervals[:, None] == intervals, 0.0, extra_cost(true_costs, least))
    columns = {
        "cost_ratio": ratios,
        "assumed_model": names[:, None],
        "true_model": names,
        "interval": intervals[:, None],
        "cost_rate": least[:, None],
        "true_cost_rate": true_costs,
        "best_interval": intervals,
        "best_cost_rate": least,
        "interval_low": low,
        "interval_high": high,
        "extra_cost": extra,
        "equivalent": extra <= tolerance,
    }
    cubes = {name: np.broadcast_to(values, true_costs.shape) for name, values in columns.items()}
    table = pd.DataFrame({name: cube.transpose(2, 0, 1).ravel() for name, cube in cubes.items()})
    table.attrs = {"policy": policy, "tolerance": tolerance}
    return table
