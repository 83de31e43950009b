"""The distributions of sums of Weibull lives, which belong to no call and are kept for all.

A cell's edges and panels are fixed, so a row's result cannot depend on its batch. NumPy builds them, so that
small work needs no compiled code.

References
----------
Takahasi and Mori, "Double exponential formulas for numerical integration".
"""

import math
from functools import cached_property

import numpy as np
from numpy.polynomial import chebyshev

import fastrenewal_kernels as kernels

from ..._core.checks import Array
from ..._core.deferred import scipy
from ...lifetimes.laws.weibull import Weibull
from .tabulation import LAWS, NODES

_CELLS = 21  # They reach the shape 64.
_NARROW_SHAPE = 4.0
_LEAST_LIVES = 5
_TERMS = 16  # In time.
_FROM_NODES = np.linalg.inv(chebyshev.chebvander(NODES, LAWS - 1))
# Row k has the powers of the Chebyshev polynomial T_k.
_TO_POWERS = np.array([np.pad(chebyshev.cheb2poly(row), (0, LAWS))[:LAWS] for row in np.eye(LAWS)])
_LAST_EXPONENT = 37.0  # exp(−37) is lost in rounding.
_FIRST_CDF = 1e-8  # Where F is smaller, so is the chance of a second failure beside it.
_ZERO, _ONE = 1e-16, 1 - 3e-13


class KeptSums:
    """The cells so far of the sums of up to some number of lives.

    No lock guards them: they are replaced whole, and if two threads both add to them, a cell is built again.
    """

    def __init__(self, lives: int) -> None:
        self._lives = lives

    @cached_property
    def kept(self) -> "kernels.life_sums.LifeSums":
        """The form that kernels take."""
        cells, panels = np.zeros((_CELLS, 3), np.int64), np.empty((0, 3), np.int64)
        return kernels.life_sums.LifeSums(cells, np.empty(0), panels, np.empty((0, LAWS, _TERMS)))

    def including(self, shapes: Array) -> "kernels.life_sums.LifeSums":
        """Return the tables with the cells of these shapes too, where there are such."""
        names, sums = kernels.life_sums, self.kept
        places = {names.place_of(shape)[0] for shape in np.unique(shapes).tolist()}
        wanted = [at for at in places if 0 <= at < _CELLS and not sums.cells[at, names.LIVES]]
        if not wanted:
            return sums
        cells, breaks, panels, powers = sums.cells.copy(), [sums.breaks], [sums.panels], [sums.powers]
        for place in wanted:
            lives = self._lives_at(place)
            own_breaks, own_panels, own_powers = _build(place, lives)
            cells[place] = sum(map(len, breaks)), own_breaks.size - 1, lives
            own_panels[:, names.FIRST_BLOCK] += sum(map(len, powers))
            breaks.append(own_breaks)
            panels.append(own_panels)
            powers.append(own_powers)
        sums = names.LifeSums(cells, np.concatenate(breaks), np.concatenate(panels), np.concatenate(powers))
        self.kept = sums
        return sums

    def _lives_at(self, place: int) -> int:
        """Narrow laws take many panels for each life, so their cells hold fewer lives."""
        share = min(_NARROW_SHAPE / float(_shapes_at(place)[0]), 1.0)
        return max(round(share * self._lives), _LEAST_LIVES)


LIFE_SUMS = KeptSums(32), KeptSums(160)  # Few rows need the second.


def _shapes_at(place: int) -> Array:
    names = kernels.life_sums
    return names.LEAST_SHAPE * 2 ** ((place + (NODES + 1) / 2) / names.CELLS_AN_OCTAVE)


def _build(place: int, most_lives: int) -> tuple[Array, np.ndarray, Array]:
    """Return a cell's breaks, panels and powers, from G_(k+1)(t) = ∫ G_k(t − x) dF(x), panel by panel."""
    shapes = _shapes_at(place)
    breaks = _breaks(shapes, most_lives)
    series = np.zeros((LAWS, most_lives + 1, (breaks.size - 1) * _TERMS))  # (shape, k, panel and term)
    panels: list[tuple[int, int, int]] = []
    blocks: list[Array] = []
    fewest, most = 1, 0  # G_k is 1 before the first of these k, and 0 after the second.
    while fewest <= most_lives and (panel := len(panels)) < breaks.size - 1:
        start, convolution = panel * _TERMS, _convolution(shapes, breaks, panel)
        of_earlier, of_own = convolution[:, :-_TERMS], convolution[:, -_TERMS:]
        earlier = series[:, fewest - 1 : most + 1, start - of_earlier.shape[1] : start] @ of_earlier
        own = series[..., start : start + _TERMS]
        own[:, :fewest, 0] = 1.0
        for step, lives in enumerate(range(fewest, most_lives + 1)):
            values = (own[:, lives - 1, None] @ of_own)[:, 0]
            if step < earlier.shape[1]:
                values += earlier[:, step]
            if values.max() < _ZERO:
                break
            most = lives
            if lives == fewest and values.min() > _ONE:
                own[:, lives, 0] = 1.0
                fewest += 1
            else:
                own[:, lives] = values @ kernels.panels.FROM_VALUES
        panels.append((fewest, most, sum(len(each) for each in blocks)))
        blocks.append(own[:, fewest : most + 1].swapaxes(0, 1))
    across = _FROM_NODES @ np.concatenate(blocks)  # By way of Chebyshev terms, which keeps the digits.
    panels.append(panels[-1])  # For the last break.
    return breaks[: len(panels)], np.array(panels, np.int64), _TO_POWERS.T @ (across @ _TO_POWERS)


def _convolution(shapes: Array, breaks: Array, panel: int) -> Array:
    """Return what turns the series of G_k up to a panel into G_(k+1) at that panel's nodes.

    The axes are (shape, panel and term, node), from the first panel that a life reaches back to.
    """
    shares, log_weights = _tanh_sinh_rule(shapes)
    width = breaks[panel + 1] - breaks[panel]
    times = np.maximum(breaks[panel] + width * (kernels.panels.NODES + 1) / 2, width * _ZERO)
    ages = np.outer(np.minimum(times, _longest_life(shapes)), shares)
    exposures = np.exp(np.log(ages)[..., None] * shapes)
    chances = np.outer(log_weights, shapes) * exposures * np.exp(-exposures)

    earlier = (times[:, None] - ages).ravel()
    places = (breaks.searchsorted(earlier) - 1).clip(0, panel)
    terms = chebyshev.chebvander(2 * (earlier - breaks[places]) / np.diff(breaks)[places] - 1, _TERMS - 1)
    first, nodes = places.min(), np.arange(times.size).repeat(shares.size)
    rows = ((places - first)[:, None] * _TERMS + np.arange(_TERMS)) * times.size + nodes[:, None]
    shape = (panel + 1 - first) * _TERMS * times.size, earlier.size
    basis = scipy.sparse.csc_array((terms.ravel(), rows.ravel(), np.arange(earlier.size + 1) * _TERMS), shape)
    return np.ascontiguousarray((basis @ chances.reshape(-1, LAWS)).T).reshape(LAWS, -1, times.size)


def _longest_life(shapes: Array) -> float:
    return float(_LAST_EXPONENT ** (1 / shapes[0]))


def _breaks(shapes: Array, lives: int) -> Array:
    """Grade the panels towards zero, and further out keep each about as wide as the sums there deviate."""
    laws = Weibull(shapes)
    means, deviations = np.asarray(laws.mean()), np.sqrt(laws.var())
    end = lives * means.max() + 9 * math.sqrt(lives) * deviations[0] + 2 * _longest_life(shapes)
    growth, narrowest = min(math.expm1(1 / shapes[-1]), 0.8), float(deviations[-1])
    breaks = [0.0, float(_FIRST_CDF ** (1 / shapes[0]))]
    while (t := breaks[-1]) < end:
        breaks.append(t + min(growth * t, narrowest * math.sqrt(max(t, 1.0))))
    return np.array(breaks)


def _tanh_sinh_rule(shapes: Array) -> tuple[Array, Array]:
    """Return points x on [0, 1] that crowd towards both ends, and their weights for an integral over ln x."""
    step = min(0.06, 0.16 / shapes[-1], 0.08 * shapes[0])
    first, last = (math.asinh(_LAST_EXPONENT / power / math.pi) for power in (shapes[0], 1.0))
    points = np.arange(-first, last, step)
    odds = np.exp(math.pi * np.sinh(points))
    return odds / (1 + odds), step * math.pi * np.cosh(points) / (1 + odds)
