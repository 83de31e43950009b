"""The choices of laws over which the limits of a plan range."""

from collections.abc import Iterator

import numpy as np

from ..._core.checks import Array
from ...fitting.estimates import drop_of
from ...fitting.selection import Selection
from ...lifetimes.named import WEIBULL
from .fits import CONFIDENCE, Fits


def choices_of_laws(fits: Fits) -> Iterator[tuple[Selection, Array]]:
    """Yield choices of a law for each fit, and how far each asset's log-likelihood may then still fall.

    The plan's own comes first. Under "best", each other law then takes the place of all of an asset's modes,
    and of each one by itself. An asset that a choice does not suit, or does not change, has a drop of 0.
    """
    selection, first, sizes = fits.samples.selection, fits.starts[:-1], np.diff(fits.starts)
    whole = drop_of(CONFIDENCE)
    yield selection, np.full(sizes.size, whole)
    if not (selection.is_best and sizes.size):
        return

    # An exponential law is a Weibull law whose shape happens to be near 1.
    with_shapes = np.where(selection.trait("has_shape"), selection.chosen, selection.laws.index(WEIBULL))
    allowed = selection.allowed_laws(CONFIDENCE)
    shortfalls = np.zeros((len(selection.laws), selection.chosen.size))
    for law, drops in allowed:
        shortfalls[selection.laws.index(law)] = whole - drops
    mode = np.arange(selection.chosen.size) - first.repeat(sizes)
    lone_modes = [mode == each for each in range(sizes.max())] if sizes.max() > 1 else []
    replaced = [np.ones(mode.size, bool), *lone_modes]
    choices = [
        np.where(mask, selection.laws.index(law), with_shapes) for law, _ in allowed for mask in replaced
    ]

    earlier = [selection.chosen]
    for chosen in with_shapes, *choices:
        is_new = np.all([np.logical_or.reduceat(chosen != each, first) for each in earlier], axis=0)
        drops = whole - np.add.reduceat(shortfalls[chosen, np.arange(chosen.size)], first)
        earlier.append(chosen)
        if (is_open := is_new & (drops > 0)).any():
            yield selection.with_laws(chosen), np.where(is_open, drops, 0.0)
