"""What a row's records say by themselves, to set beside the law that was fitted to them."""

import math
from collections.abc import Callable

import numpy as np

from ..._core.checks import Array
from ...fitting.empirical import nelson_aalen, plotting_positions
from ...fitting.observations import Observations
from ...reports.page.contents import RecordedLives
from ..fitted.fits import Fits

_MOST_FOUND = 2000  # Distinct failures found at inspections; Turnbull's estimate iterates over them all.


def recorded_lives(
    fits: Fits, place: int, scale: float, interval: float, fitted: Callable[[Array], Array]
) -> RecordedLives:
    """Estimate the cumulative hazard of the row at a `place`, whose law has this `scale` and is `fitted`.

    Ages are those that the fit saw: virtual ones for a repaired machine. They are brought to the row's unit
    of time and to its covariates, both of which only multiply its scale.
    """
    asset, samples = fits.asset[place], fits.samples
    factor, modes = scale / fits.laws.scale[asset], fits.modes_of(asset)
    by_mode = [_rescaled(samples.selection.samples[mode], factor) for mode in modes]
    records = by_mode[0] if len(modes) == 1 else _rescaled(_of_all_modes(fits, asset), factor)
    restoration = samples.restoration[modes[0]] if samples.is_log else 1.0
    if restoration == 1:
        ages, hazards = plotting_positions(_thinned(records), fitted)
    else:
        ages, steps = map(np.concatenate, zip(*map(nelson_aalen, by_mode), strict=True))
        order = ages.argsort()
        ages, hazards = ages[order], steps[order].cumsum() - steps[order] / 2

    def lives(is_counted: np.ndarray) -> float:
        return float(records.count[is_counted].sum())

    is_watched = records.time > records.entry
    seen = by_mode[0]  # Every mode is fitted to all the lives.
    return RecordedLives(
        ages=ages,
        hazards=hazards,
        oldest=float(seen.time.max()),
        failures=lives(records.failed),
        survivors=lives(~records.failed & is_watched),
        found_failed=lives(records.failed & ~records.exact),
        late_entries=lives(is_watched & (records.entry > 0)) if restoration == 1 else 0.0,
        reached_interval=lives(is_watched & (records.lower >= interval)) if restoration == 1 else math.nan,
        restoration=float(restoration),
        modes=len(modes),
        is_rescaled=bool(fits.conditions and asset in fits.conditions.models),
    )


def _of_all_modes(fits: Fits, asset: int) -> Observations:
    is_own = fits.lives.frame.owner.to_numpy() == fits.owners[asset]
    return Observations.of(**{name: column[is_own] for name, column in fits.lives.columns.items()})


def _rescaled(records: Observations, factor: float) -> Observations:
    return Observations(records.entry * factor, records.lower * factor, records.upper * factor, records.count)


def _thinned(records: Observations) -> Observations:
    """Let evenly spaced ones stand for a great many failures that were found at inspections."""
    found = np.flatnonzero(records.failed & ~records.exact)
    if found.size <= _MOST_FOUND:
        return records
    so_far, count = records.count[found].cumsum(), records.count.copy()
    step = so_far[-1] / _MOST_FOUND
    count[found] = step * np.diff(np.round(so_far / step), prepend=0.0)
    kept = count > 0
    return Observations(records.entry[kept], records.lower[kept], records.upper[kept], count[kept])
