"""H of many new units at once, from the shipped tables of their family."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.polynomial import chebyshev

from ..._core.checks import Array
from ..._core.grouping import split_by
from ...lifetimes.batches import parameters_of
from .. import shipped
from ..families import Family, family_of, lattice_index
from .cases import Cases

_LAWS_AT_ONCE = 128  # These two keep a block's arrays in the cache.
_POINTS_AT_ONCE = 8192
_FAILURES = 1  # Of a cell's two functions, whose sum is t·H′.


@dataclass(frozen=True)
class FromTable:
    """The `rows` whose `shapes`, which rise, lie in one cell of a family's table.

    No result depends on which other rows there are, to the last bit.
    """

    rows: np.ndarray
    shapes: Array
    family: Family
    cell: dict[str, Any]

    @property
    def error(self) -> float:
        """The error of H, relative to max(1, H)."""
        return float(self.cell["error"])

    def values(self, curve: str, t: Array) -> Array:
        """Return H or its density, for a row of times for each law."""
        cell = self.cell
        places = np.clip(2 * (self.shapes - cell["low"]) / (cell["high"] - cell["low"]) - 1, -1.0, 1.0)
        units = (cell["units"][0] + places * cell["units"][1])[:, None]
        end = units * cell["breaks"][-1]
        within = np.minimum(t, end)
        if curve == "density":
            with np.errstate(all="ignore"):  # At time 0, the caller takes the law's own density.
                return (
                    _sum_series(cell["breaks"], cell["series"].sum(axis=1), places, within / units) / within
                )
        failures = _sum_series(cell["breaks"], cell["series"][:, _FAILURES], places, within / units)
        if (t > end).any():
            failures += (t - within) / self.family.law(self.shapes[:, None]).mean()  # type: ignore[arg-type]
        return failures


def from_tables(cases: Cases) -> Iterator[FromTable]:
    """Yield the rows that a shipped table serves to their tolerance."""
    if cases.first is not None or not (found := family_of(cases.standard)):
        return
    family, shapes = found[0], cases.flat(found[1])
    locations = cases.flat(parameters_of(cases.standard).get("location", 0.0))
    candidates = np.flatnonzero(cases.is_new & (locations == 0))
    candidates = candidates[shapes[candidates].argsort(kind="stable")]
    places = lattice_index(shapes[candidates])
    for at in split_by(places):
        rows = candidates[at]
        for cell in shipped.cells("block", family, int(places[at[0]])) or ():
            is_inside = shapes[rows] <= cell["high"]
            served = rows[is_inside & (cases.tols[rows] >= cell["error"])]
            rows = rows[~is_inside]
            if served.size:
                yield FromTable(served, shapes[served], family, cell)


def _sum_series(breaks: Array, series: Array, places: Array, t: Array) -> Array:
    """Sum a series with the axes (panel, degree in shape, degree in time), at rising `places` in [−1, 1]."""
    panel_count, shape_terms, time_terms = series.shape
    by_degree = np.ascontiguousarray(series.swapaxes(0, 1)).reshape(shape_terms, -1)
    is_new_law = np.append(True, places[1:] != places[:-1])
    distinct, laws = places[is_new_law], is_new_law.cumsum() - 1
    basis = np.ascontiguousarray(chebyshev.chebvander(distinct, shape_terms - 1))[:, None]
    laws, times = laws.repeat(t.shape[1]), t.ravel()
    middles, half_widths = (breaks[1:] + breaks[:-1]) / 2, np.diff(breaks) / 2

    results = np.empty(times.size)
    law_cuts = laws.searchsorted(np.arange(0, distinct.size, _LAWS_AT_ONCE))
    for start, stop in pairwise([*law_cuts.tolist(), times.size] if times.size else []):
        # One product for each law, since the rounding of a joint one would depend on its neighbours.
        own_series = (basis[laws[start] : laws[stop - 1] + 1] @ by_degree).reshape(-1, time_terms)
        for low in range(start, stop, _POINTS_AT_ONCE):
            at = slice(low, min(low + _POINTS_AT_ONCE, stop))
            panels = breaks[1:-1].searchsorted(times[at])
            terms = own_series.take((laws[at] - laws[start]) * panel_count + panels, axis=0)
            results[at] = _clenshaw(terms.T, (times[at] - middles[panels]) / half_widths[panels])
    return results.reshape(t.shape)


def _clenshaw(terms: Array, u: Array) -> Array:
    """Sum a Chebyshev series of its own at each point, in place, which is twice as quick as `chebval`."""
    twice = 2 * u
    current, following, scratch = np.zeros((3, u.size))
    for term in terms[:0:-1]:
        np.subtract(term, following, out=following)
        following += np.multiply(twice, current, out=scratch)
        current, following = following, current
    return u * current + (terms[0] - following)
