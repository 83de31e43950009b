"""The cost curves of a batch of rows: their optima, bands and values, per unit of failure cost."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

import fastrenewal_kernels as kernels

from .._core.checks import Array
from ..lifetimes.base import Lifetime
from ..lifetimes.batches import batch_shape, map_arrays
from ..lifetimes.traits import never_wears
from .atlas import Atlas, Coverage
from .cycles import Policy
from .family import Family, flatten
from .schedule import Schedule
from .surface import Optima

LEAST_SAVING = 1e-9
_BAND_ERROR = 1e-8  # Tables that are rougher leave a band in doubt, and longer ones would not help.
# Multiples of the search horizon: most bands end within the first, and the last is the end of the floats.
_STRETCHES = (1.0, 2.0, *(8.0**power for power in (1, 2, 3, 5, 8, 13, 34, 100, 330)))
_CHUNK = 32_000
_Rows = np.ndarray | slice


class CostCurves:
    """One policy for a flat batch of laws. A ratio here is preventive_cost/failure_cost.

    Tables are kept between calls, and rebuilt when a call asks for more than they cover.
    """

    def __init__(self, policy: Policy, life: Lifetime, shape: tuple[int, ...], threads: int) -> None:
        self.policy, self.threads = policy, threads
        self.family = Family.of(life, shape)
        standard = self.family.standard
        self.limit = self._limits(shape)  # The failure rate when nothing is planned.
        self._may_pay = ~flatten(never_wears(standard), shape) & (self.limit > 0)
        self._kept: dict[bool, tuple[Coverage, Atlas]] = {}

    def optimum(self, ratios: Array) -> Schedule:
        """Find each row's global minimum, or run it to failure."""
        size = ratios.size
        interval, planned_rate, failure_rate = np.empty((3, size))
        result = Schedule(interval, planned_rate, failure_rate, np.zeros(size, bool))
        everyone = bool(self._may_pay.all())
        if not everyone:
            interval[:], planned_rate[:], failure_rate[:] = math.inf, 0.0, self.limit
        if not self._may_pay.any():
            return result
        wanted = _coverage(ratios if everyone else ratios[self._may_pay])
        atlas = self._atlas(wanted, everyone)
        optima = Optima(atlas, wanted, int(np.count_nonzero(self._may_pay)), self.threads)

        def work(part: _Rows) -> None:
            x, ratio = self.family.x[part], kernels.jit.as_kernel_array(ratios[part])
            found = optima(x, ratio)
            # A curve that still falls at the horizon has an infinite condition.
            undecided = atlas.undecided.any() and atlas.undecided[atlas.cell_of(x)] & np.isinf(found[3])
            scale, limit = map(kernels.jit.as_kernel_array, (self.family.scale[part], self.limit[part]))
            kernels.curves.choose(found, ratio, scale, limit, self.policy.kappa, LEAST_SAVING)
            result.interval[part], result.planned_rate[part], result.failure_rate[part], allowed = found
            result.doubtful[part] = undecided | atlas.errors_above(x, allowed)

        self._spread(work, size if everyone else np.flatnonzero(self._may_pay))
        return result

    def band(self, ratios: Array, intervals: Array, levels: Array) -> tuple[Array, Array, np.ndarray]:
        """Return the ends of the stretch around each interval that costs at most `levels`, and the doubts."""
        low, high = np.full((2, ratios.size), math.inf)
        doubtful, settled = np.zeros(ratios.size, bool), ~(levels > 0)

        def work(atlas: Atlas, part: _Rows) -> None:
            x, scale, level = self.family.x[part], self.family.scale[part], levels[part]
            columns = x, ratios[part], intervals[part] / scale, level * scale
            start, end, horizon = _call(kernels.curves.bands, atlas, *columns)
            cell, limit_is_inside = atlas.cell_of(x), self.limit[part] <= level
            is_open = _stays_inside(limit_is_inside, start, horizon, stretch)
            is_last, is_rough = atlas.final[cell], atlas.errors[cell] > _BAND_ERROR
            settled[part] = (end < math.inf) | is_open | is_last | is_rough
            doubtful[part] = is_rough | (atlas.cut_short[cell] & (end == math.inf) & ~is_open)
            # Past the last table, the cost is that of running to failure.
            low[part] = np.where(is_last, np.minimum(start, horizon), start) * scale
            high[part] = np.where(is_last & ~limit_is_inside, np.minimum(end, horizon), end) * scale

        for stretch in _STRETCHES:
            if settled.all():
                break
            rows = np.flatnonzero(~settled)
            coverage = replace(_coverage(ratios[rows]), stretch=stretch)
            if stretch == 1 and rows.size == ratios.size:
                atlas = self._atlas(coverage, everyone=True)
            else:
                atlas = Atlas(self.policy, self.family, self.family.x[rows], coverage, self.threads)
            self._spread(lambda part, atlas=atlas: work(atlas, part), rows)  # type: ignore[misc]
        return low, high, doubtful | ~settled

    def schedule_at(self, ratios: Array, intervals: Array, rows: np.ndarray) -> Schedule:
        """Run the given rows, which may repeat, at the given intervals; each has its own ratio."""
        standard = intervals / self.family.scale[rows]
        size, finite = rows.size, np.flatnonzero(standard < math.inf)
        result = Schedule(intervals, np.zeros(size), self.limit[rows], np.zeros(size, bool))
        if not finite.size:
            return result
        asked = standard[finite]
        atlas = self._atlas(
            replace(_coverage(ratios), shortest=asked.min(), longest=asked.max()), everyone=True
        )

        def work(part: _Rows) -> None:
            x = self.family.x[rows[part]]
            failures, length, horizon = _call(kernels.curves.cycles, atlas, x, standard[part])
            planned, failing = self._rates(failures, length * self.family.scale[rows[part]])
            inside = standard[part] <= horizon
            result.planned_rate[part] = np.where(inside, planned, 0.0)
            result.failure_rate[part] = np.where(inside, failing, self.limit[rows[part]])
            result.doubtful[part] = atlas.errors_above(x, 1e-9) | (
                ~inside & atlas.cut_short[atlas.cell_of(x)]
            )

        self._spread(work, finite)
        return result

    def cost_rates(self, schedule: Schedule, ratios: Array, failure_costs: Array) -> Array:
        """Return two rows, in money: the cost rates of a schedule, and those of running to failure."""
        rates = np.empty((2, ratios.size))

        def work(part: _Rows) -> None:
            rates[0, part] = schedule[part].cost_rate(ratios[part]) * failure_costs[part]
            rates[1, part] = self.limit[part] * failure_costs[part]

        self._spread(work, ratios.size)
        return rates

    def _limits(self, shape: tuple[int, ...]) -> Array:
        life, scale = self.family.standard, self.family.scale
        if math.prod(batch_shape(life)) < scale.size:
            with np.errstate(all="ignore"):
                return flatten(self.policy.failure_rate(life), shape) / scale
        flat, limits = map_arrays(life, lambda array: flatten(array, shape)), np.empty(scale.size)

        def work(part: _Rows) -> None:  # A law's mean can cost as much as its optimum.
            limits[part] = self.policy.failure_rate(map_arrays(flat, lambda array: array[part])) / scale[part]

        self._spread(work, scale.size)
        return limits

    def _rates(self, failures: Array, length: Array) -> tuple[Array, Array]:
        return np.maximum(1 - self.policy.kappa * failures, 0.0) / length, failures / length

    def _atlas(self, wanted: Coverage, everyone: bool) -> Atlas:
        """Return tables for every row, or for those where a replacement may pay."""
        if everyone in self._kept:
            covered, atlas = self._kept[everyone]
            wanted = covered.including(wanted)
            if wanted == covered:
                return atlas
        x = self.family.x if everyone else self.family.x[self._may_pay]
        atlas = Atlas(self.policy, self.family, x, wanted, self.threads)
        self._kept[everyone] = wanted, atlas
        return atlas

    def _spread(self, work: Callable[[_Rows], None], rows: np.ndarray | int) -> None:
        """Work through the listed rows, or through so many from the first, a chunk at a time."""
        if isinstance(rows, int):
            parts: list[_Rows] = [*kernels.threads.chunks(rows, _CHUNK)]
        else:
            parts = [rows[part] for part in kernels.threads.chunks(rows.size, _CHUNK)]
        with np.errstate(all="ignore"):
            kernels.threads.spread(work, parts, self.threads)


def _stays_inside(limit_is_inside: np.ndarray, start: Array, horizon: Array, stretch: float) -> np.ndarray:
    """Say where a band has no end: beyond the first life, R strays no further than it did over the last."""
    return limit_is_inside & (start <= horizon / 2) & (stretch >= 2)


def _coverage(ratios: Array) -> Coverage:
    return Coverage(float(ratios.min()), float(ratios.max()))


def _call(kernel: Callable[..., Array], atlas: Atlas, *columns: Array) -> Array:
    return kernel(atlas.arrays, *map(kernels.jit.as_kernel_array, columns))
