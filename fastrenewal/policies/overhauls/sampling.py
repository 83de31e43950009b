"""H and h of imperfectly repaired Weibull units at unit scale, at even steps, through many failures."""

import math
from typing import NamedTuple

import numpy as np

from ..._core.checks import Array
from ...lifetimes.laws import Weibull
from ...solvers.repairs.propagation import doubled
from ...solvers.repairs.solving import solve_repairs
from .nodes import gauss_nodes

_DOUBLINGS = 5
_BLOCK = 2**_DOUBLINGS
STEPS = _BLOCK**2
LEAST_RESTORATION = 1e-4  # Below it, the second model's ages are too many for one set of nodes.
SHARES = np.arange(STEPS) / STEPS  # Of the horizon, at each step.
_FIRST_MODEL_ERROR, _SECOND_MODEL_ERROR = 1e-9, 4e-7
_NODE_COUNTS, _ROUGH_NODE_COUNTS = (46, 56), (15, 19)
_SETTLING_FAILURES, _RIPPLING_LIVES = 10.0, 16.0  # The first is divided by the shape and the restoration.
_CAUTION = 3  # Times the estimate of a rough solve's error.
_GRADING = 3
_SLOWING = 14  # A unit ages at the speed 1 − (Λ/greatest Λ) to this power.
_SPARE_HAZARD, _SPARE_FACTOR = 60.0, 5.0  # Of the greatest Λ over the usual: slowing then costs under 1e-9.
_TAYLOR_NORM, _TAYLOR_TERMS = 1 / 16, 7
EARLY_STEPS = 16  # Up to here, H is too like a power of t to be checked or interpolated.


class SampledCurves(NamedTuple):
    """Rows of H and h at the SHARES of their horizons."""

    failures: Array
    rates: Array
    is_accurate: np.ndarray


def first_model(shapes: Array, restorations: Array, horizons: Array) -> SampledCurves:
    """Ask the solver for each row."""
    failures, rates = np.empty((2, shapes.size, STEPS))
    found = SampledCurves(failures, rates, np.empty(shapes.size, bool))
    for row, (shape, restoration, horizon) in enumerate(
        np.transpose([shapes, restorations, horizons]).tolist()
    ):
        repairs = solve_repairs(Weibull(shape), horizon, restoration, 1, _FIRST_MODEL_ERROR)
        found.failures[row] = repairs.failures(horizon * SHARES)
        found.rates[row] = repairs.rates(horizon * SHARES)
        found.is_accurate[row] = repairs.error <= _FIRST_MODEL_ERROR
    return found


def second_model(shapes: Array, restorations: Array, horizons: Array) -> SampledCurves:
    """Solve all rows together, on two sets of nodes."""
    coarse, fine = (
        _propagate(*_generators(shapes[:, None], restorations[:, None], count), horizons)
        for count in _NODE_COUNTS
    )
    errors = abs(coarse - fine)[..., EARLY_STEPS:] / np.maximum(fine[..., EARLY_STEPS:], 1)
    return SampledCurves(fine[0], fine[1], errors.max(axis=(0, 2)) <= _SECOND_MODEL_ERROR)


def greatest_lead(shapes: Array, restorations: Array, limits: Array) -> Array:
    """Return, from a rough solve of the second model, a bound above limit·t − H(t) for all t.

    No overhaul pays that costs more repairs than this.
    """
    horizons = _RIPPLING_LIVES + _SETTLING_FAILURES / (shapes * restorations * limits)
    (coarse, _), (failures, rates) = (
        _propagate(*_generators(shapes[:, None], restorations[:, None], count), horizons)
        for count in _ROUGH_NODE_COUNTS
    )
    lead = ((limits * horizons)[:, None] * SHARES - failures).max(axis=1)
    between_steps = limits * horizons / STEPS
    beyond = abs(rates[:, -STEPS // 4 :] - limits[:, None]).max(axis=1) * horizons
    return lead + between_steps + _CAUTION * (beyond + abs(coarse - failures).max(axis=1))


def _generators(shape: Array, restoration: Array, count: int) -> tuple[Array, Array]:
    """Return each row's matrix G for m′ = G·m, and the row vector that takes m at the age 0.

    The failures m(t, v) within a time t from the virtual age v obey ∂m/∂t = ∂m/∂v + λ(v)·(1 + m(qv) − m(v)).
    The last unknown is the constant 1. At ages that are hardly ever met, ageing slows smoothly to a halt, so
    that no boundary sends a kink through m.
    """
    nodes = gauss_nodes(count)
    left = 1 - restoration
    kept = left**shape  # The share of its cumulative hazard that a unit keeps at a repair.
    usual = kept / (1 - kept)  # The mean cumulative hazard just after one, in the long run.
    greatest = _SPARE_HAZARD + _SPARE_FACTOR * usual
    oldest = greatest ** (1 / shape)
    shares = nodes.x**_GRADING  # Of the oldest age. The grading smooths the powers of age at 0.
    age_per_x = oldest * _GRADING * nodes.x ** (_GRADING - 1)
    hazard = shape * (oldest * shares) ** (shape - 1)
    speed = 1 - shares ** (_SLOWING * shape)
    ageing = (speed / age_per_x)[..., None] * nodes.derivative
    repairing = nodes.interpolation(left ** (1 / _GRADING) * nodes.x) - np.eye(count)
    matrices = np.zeros((shape.size, count + 1, count + 1))
    matrices[:, :count, :count] = ageing + hazard[..., None] * repairing
    matrices[:, :count, count] = hazard
    return matrices, np.append(nodes.interpolation(np.zeros(1)), 0.0)


def _propagate(matrices: Array, start: Array, horizons: Array) -> Array:
    """Return H and h at every step: single steps from the left meet whole blocks of them from the right."""
    small = matrices * (horizons / STEPS)[:, None, None]
    halvings = max(math.ceil(math.log2(abs(small).sum(axis=-1).max() / _TAYLOR_NORM)), 0)
    small /= 2.0**halvings
    change = small / _TAYLOR_TERMS  # This is exp − I, since with I added, slow changes would be rounded.
    for order in range(_TAYLOR_TERMS - 1, 0, -1):
        change = (small + small @ change) / order
    for _ in range(halvings):
        change = doubled(change)
    rows = np.tile(start, (len(matrices), 1, 1))
    for _ in range(_DOUBLINGS):
        rows = np.concatenate([rows, rows + rows @ change], axis=1)
        change = doubled(change)
    columns = np.zeros((len(matrices), start.size, 2))
    columns[:, -1, 0] = 1.0
    columns[..., 1] = matrices[..., -1]
    for _ in range(_DOUBLINGS):
        columns = np.concatenate([columns, columns + change @ columns], axis=2)
        change = doubled(change)
    values = (rows @ columns).reshape(-1, _BLOCK, _BLOCK, 2)
    return values.transpose(3, 0, 2, 1).reshape(2, -1, STEPS)
