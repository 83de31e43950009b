"""The plot of a log's mean cumulative function against the three models of a repair, each fitted to it."""

import math
from collections.abc import Callable
from pathlib import Path

import numpy as np

from .. import plots
from .._core.checks import Array
from .._core.notes import tell
from ..fitting.lifetime import fit_at
from ..solvers.repairs.solving import solve_repairs
from .asset_fits import AssetFits
from .lives import Lives
from .mean_cumulative import steps_of

RESTORATIONS = {"new": 1.0, "minimal": 0.0, "imperfect": math.nan}  # NaN is fitted.
_MOST_PANELS = 12
_TOLERANCE = 1e-4
_VISIBLE_ERROR = 0.01


def plot_repairs(
    lives: Lives,
    owners: np.ndarray,
    names: list[str],
    path: Path,
    distribution: str,
    shape: float | None,
    kijima: int,
    confidence: float,
) -> None:
    """Save a panel for each of the first `owners` of a log, who must have had failures."""
    shown = owners[:_MOST_PANELS]
    table = steps_of(lives, shown, names, confidence)
    horizons = table.groupby("asset").time.max()
    models: dict[str, dict[str, Callable[[Array], Array]]] = {names[owner]: {} for owner in shown}
    for repair, restoration in RESTORATIONS.items():
        fits = AssetFits(lives, shown, distribution, shape, None, restoration=restoration, kijima=kijima)
        for at in np.flatnonzero(fits.causes == "").tolist():
            name, fit = names[shown[at]], fit_at(fits.selection, at)
            try:
                repairs = solve_repairs(fit.life, horizons[name], fits.restoration[at], kijima, _TOLERANCE)
            except ValueError as error:
                tell(f"{fits.title(at)}: the plot leaves out the model {repair!r}: {error}", key=True)
                continue
            label = f"{repair}: shape {fit.shape:.3g}"
            if fits.fits_restoration[at]:
                label += f", restoration {fits.restoration[at]:.2f}"
            label += f", AIC {fits.selection.aic[at]:.1f}"
            if not repairs.error < _VISIBLE_ERROR:
                label += " (drawn roughly)"
            models[name][label] = repairs.failures
    plots.save(plots.mean_cumulative_function(table, models, title=lives.table.title), path)
    if shown.size < owners.size:
        tell(f"the plot shows the first {shown.size} of {owners.size:,} fits")
