"""A law of another library, which we know through a table of as much of it as can be trusted."""

import math
import warnings
from abc import abstractmethod
from functools import cache, lru_cache
from typing import Any

import numpy as np
from numpy.polynomial import chebyshev, legendre

import fastrenewal_kernels as kernels

from ..._core.accuracy import warn_accuracy
from ..._core.checks import Array, Values
from ..base import Lifetime
from ..batches import for_each_law, law_at
from ..tails import limiting_decay
from .density_table import DensityTable
from .functions import ForeignFunctions
from .probing import tabulate_foreign

_SMALL_BATCH = 100
_KEPT_LAWS = 512  # A table takes about 100 kB.
_ROUNDING = 1e-16
_ACCURATE = 1e-12  # Of a table's cdf.


class ForeignLaw(Lifetime):
    """A law is served from its table, unless it needs none or is one of too many for that."""

    __slots__ = ("_found_table",)  # Apart from the parameters, so that no changed copy or pickle has it.
    _found_table: DensityTable | None

    def __getstate__(self) -> dict[str, Any]:
        return vars(self)

    @abstractmethod
    def _functions(self) -> ForeignFunctions:
        """Return what a single law has formulas for."""

    @abstractmethod
    def _own(self, function: str, t: Array) -> Array:
        """Call the law's own "cdf", "sf", "pdf", "logpdf", "ppf" or "isf"."""

    @property
    def _is_sound(self) -> bool:
        """Whether the law's own functions are known to be quick and accurate in both tails."""
        return False

    @property
    def _table(self) -> DensityTable | None:
        if not hasattr(self, "_found_table"):
            table = None if self._batch_shape or self._is_sound else _table_of(self)
            object.__setattr__(self, "_found_table", table)
        return self._found_table

    @property
    def _error(self) -> float:  # type: ignore[override]
        return table.error if (table := self._table) else 0.0

    @property
    def _deepest(self) -> float:  # type: ignore[override]
        return table.deepest if (table := self._table) else 0.0

    @property
    def _shallowest(self) -> float:  # type: ignore[override]
        return table.shallowest if (table := self._table) else 0.0

    def _untabulated(self, function: str, t: Array) -> Array:
        """Evaluate "cdf" or "sf" for a law with no table, or for each law of a small batch."""
        shape = self._batch_shape
        if not shape or not 0 < math.prod(shape) <= _SMALL_BATCH:
            return self._own(function, t)
        t, numbers = np.broadcast_arrays(t, np.arange(math.prod(shape)).reshape(shape))
        values = np.empty(t.shape)
        for number, index in enumerate(np.ndindex(shape)):
            values[numbers == number] = getattr(law_at(self, index), f"_{function}")(t[numbers == number])
        return values

    def _cdf(self, t: Array) -> Array:
        return table.cdf(t) if (table := self._table) else np.clip(self._untabulated("cdf", t), 0.0, 1.0)

    def _sf(self, t: Array) -> Array:
        if table := self._table:
            return np.where((t > table.last) & _underflows(table), 0.0, table.sf(t))
        survival = np.clip(self._untabulated("sf", t), 0.0, 1.0)
        is_lost = np.isnan(survival)
        return np.where(is_lost, t < self._own("ppf", np.array(0.5)), survival) if is_lost.any() else survival

    def _pdf(self, t: Array) -> Array:
        if table := self._table:
            return np.where((t > table.last) & _underflows(table), 0.0, table.pdf(t))
        return self._own("pdf", t)

    def _log_pdf(self, t: Array) -> Array:
        if not (table := self._table):
            return self._own("logpdf", t)
        logs = np.array(np.log(table.pdf(t)))
        if _underflows(table) and (far := np.asarray(logs < -600) & (t > table.median)).any():
            with warnings.catch_warnings(action="ignore"):
                try:
                    logs[far] = self._own("logpdf", np.asarray(t)[far])
                except (ArithmeticError, TypeError, ValueError):  # A formula that cannot go so far.
                    logs[far] = -math.inf
        return logs

    def _ppf(self, q: Array) -> Array:
        return super()._ppf(q) if self._table else self._own("ppf", q)

    def _isf(self, q: Array) -> Array:
        return super()._isf(q) if self._table else self._own("isf", q)

    def _quantile(self, failed: Array, surviving: Array) -> Array:
        table = self._table
        assert table
        is_end = (failed == 0) | (surviving == 0)
        inside = 0.0 if is_end.all() else super()._quantile(failed, surviving)
        return np.where(is_end, np.where(failed == 0, table.start, table.end), inside)

    def _kinks(self) -> tuple[float, ...]:
        if table := self._table:
            return table.kinks
        law = self._functions()
        return tuple(end for end in (law.start, law.end) if 0 < end < math.inf)

    def _typical(self) -> float:
        return table.median if (table := self._table) else super()._typical()

    def _moment(self, k: int) -> Values:
        return for_each_law(self, lambda life: _moment_of(life, k))

    def _limiting_hazard(self) -> Values:
        return for_each_law(self, ForeignLaw._own_limit)

    def _own_limit(self) -> float:
        table = self._table
        if self.isf(0) < math.inf:
            return math.inf
        if table and table.late.is_exact:
            return 0.0
        if not table or _underflows(table):
            return limiting_decay(self._log_pdf, self._typical())
        earlier, later = self._hazard(self._isf(table.deepest * np.array([100.0, 1.0])))
        limit = float(np.select([later > 1.02 * earlier, later < 0.98 * earlier], [math.inf, 0.0], later))
        warn_accuracy(
            f"the law loses its digits before its hazard settles, so the limit, {limit:g}, is a guess"
        )
        return limit


def _underflows(table: DensityTable) -> bool:
    return table.end == math.inf and not table.deepest and not table.late.is_exact


@lru_cache(maxsize=_KEPT_LAWS)
def _table_of(law: ForeignLaw) -> DensityTable:
    try:
        return tabulate_foreign(law._functions())
    except ValueError as error:
        raise ValueError(f"cannot use {law} as a lifetime: {error}") from None


@lru_cache(maxsize=_KEPT_LAWS)
def _moment_of(law: ForeignLaw, k: int) -> float:
    mean = _mean_within(table) if k == 1 and (table := law._table) else None
    return mean or law._moment_about(0.0, k)


@cache
def _term_moments() -> Array:
    """Return the integrals from −1 to 1 of each Chebyshev term of a panel, and of u times it."""
    u, weights = legendre.leggauss(kernels.panels.ORDER)
    return np.array([weights, weights * u]) @ chebyshev.chebvander(u, u.size - 1)


def _mean_within(table: DensityTable) -> float | None:
    """Integrate t·f over an accurate table, unless the tails beyond it add to the mean."""
    breaks, late = table.density.breaks, table.late
    middles, halves = (breaks[1:] + breaks[:-1]) / 2, (breaks[1:] - breaks[:-1]) / 2
    terms = table.density.coefficients.T
    masses, tilts = _term_moments()[:, : len(terms)] @ terms
    mean = float(halves @ (middles * masses + halves * tilts)) / table.mass
    # A power tail that is steeper than t⁻² has its mean within twice its distance.
    farthest = table.end if table.end < math.inf else 2 * late.distance
    is_light = table.end < math.inf or late.exponent < -2
    outside = table.early.mass * breaks[0] + late.mass * farthest
    return table.start + mean if is_light and outside < _ROUNDING * mean and table.error < _ACCURATE else None
