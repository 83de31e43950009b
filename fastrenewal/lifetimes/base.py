"""The interface of a lifetime, with a general method for all that a law does not define itself."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from .._core import checks
from .._core.accuracy import warn_accuracy
from .._core.bisection import first_time
from .._core.checks import Array, Values
from .._core.labels import Labelled, agreed_labels, aligned, remember
from .._core.results import FloatOrArray, short_call
from .batches import Parametric, for_each_law, parameters_of, with_parameters
from .tails import UNDERFLOW, far_hazard, limiting_decay, moment_about

Seed = int | np.random.SeedSequence | np.random.Generator | None


class Lifetime(Parametric, Labelled, ABC):
    """The law of a time to failure: continuous, on [0, ∞), immutable and picklable.

    Parameters may be arrays; they broadcast against each other and against the times, as in SciPy.
    ``cdf`` and ``sf`` each keep their relative accuracy in their own tail.

    To add a law, subclass this, store the parameters with ``_set``, and define the first three hooks below.
    It then works in every solver and policy. The other hooks have working defaults, which a closed form
    may replace. They take and return arrays, and times are finite and not negative.

    - ``_cdf(t)``, ``_sf(t)``, ``_pdf(t)``
    - ``_kinks()``: the times at which the density jumps or bends; by default there are none
    - ``_hazard(t)``, ``_cumulative_hazard(t)``, ``_limiting_hazard()``
    - ``_ppf(q)``, ``_isf(q)``, ``_moment(k)``, ``_sample(size, generator)``

    Set ``_has_scale = True`` if time enters only as t / ``self.scale``: rows that differ in scale then
    share their tables. A law whose functions contradict each other is refused when a solver first meets it.

    Examples
    --------
    >>> import numpy as np
    >>> import fastrenewal as fr
    >>> class Lomax(fr.Lifetime):
    ...     def __init__(self, shape): self._set(shape=shape)
    ...     def _cdf(self, t): return -np.expm1(-self.shape * np.log1p(t))
    ...     def _sf(self, t): return (1 + t) ** -self.shape
    ...     def _pdf(self, t): return self.shape * (1 + t) ** (-self.shape - 1)
    >>> round(Lomax(3).mean(), 10)
    0.5
    """

    _error: float = 0.0  # The absolute error of the cdf, where it is more than rounding.
    _deepest: float = 0.0  # The least S that keeps its relative accuracy, where the law has such a limit.
    _shallowest: float = 0.0  # The same for F.
    _spike: float = 0.0  # Where narrow spikes stand for failures at single ages, their greatest width.
    _has_scale: ClassVar[bool] = False  # Whether time enters only as t / self.scale.

    @aligned
    def cdf(self, t: ArrayLike) -> FloatOrArray:
        """Return F(t), the probability of a failure by time `t`."""
        return self._at_times(self._cdf, t, before=0.0, at_infinity=lambda: 1.0)

    @aligned
    def sf(self, t: ArrayLike) -> FloatOrArray:
        """Return S(t) = 1 − F(t), the probability of surviving past time `t`."""
        return self._at_times(self._sf, t, before=1.0, at_infinity=lambda: 0.0)

    @aligned
    def pdf(self, t: ArrayLike) -> FloatOrArray:
        """Return the density f(t) = F′(t)."""
        return self._at_times(self._pdf, t, before=0.0, at_infinity=lambda: 0.0)

    @aligned
    def hazard(self, t: ArrayLike) -> FloatOrArray:
        """Return the failure rate f(t)/S(t); it is infinite past the end of a bounded life."""
        self._check_depth(t)
        return self._at_times(self._hazard, t, before=0.0, at_infinity=self._limiting_hazard)

    @aligned
    def cumulative_hazard(self, t: ArrayLike) -> FloatOrArray:
        """Return −ln S(t), the expected number of failures by time `t` under minimal repair."""
        self._check_depth(t)
        return self._at_times(self._cumulative_hazard, t, before=0.0, at_infinity=lambda: math.inf)

    @aligned
    def ppf(self, q: ArrayLike) -> FloatOrArray:
        """Return the time by which a share `q` of the units has failed."""
        return _quietly(self._ppf, np.asarray(checks.probability("q", q)))

    @aligned
    def isf(self, q: ArrayLike) -> FloatOrArray:
        """Return the time that a share `q` of the units survives: the γ-percent life at γ = 100·q."""
        return _quietly(self._isf, np.asarray(checks.probability("q", q)))

    def mean(self) -> FloatOrArray:
        """Return the mean life, which may be infinite."""
        return self.moment(1)

    def var(self) -> FloatOrArray:
        """Return the variance of the life, which may be infinite."""
        return _quietly(self._var)

    def moment(self, k: int) -> FloatOrArray:
        """Return the raw moment E[Tᵏ] for a whole `k` ≥ 0, which may be infinite."""
        k = checks.whole("k", k, least=0)
        return _quietly(self._moment, k) if k else _quietly(np.ones, self._batch_shape)

    def sample(self, size: int | tuple[int, ...], seed: Seed = None) -> Array:
        """Draw an array of lives. With array parameters, `size` must end in their shape."""
        shape = tuple(checks.whole("size", length, least=0) for length in np.atleast_1d(size).tolist())
        if checks.common_shape(size=shape, parameters=self._batch_shape) != shape:
            raise ValueError(f"size must end in the parameters' shape {self._batch_shape}, got {size}")
        return _quietly(self._sample, shape, np.random.default_rng(seed))

    def __repr__(self) -> str:
        return short_call(self, parameters_of(self))

    def _set(self, **parameters: Any) -> None:
        """Store parameters, and the labels of those that have them or are laws that do."""
        super()._set(**parameters)
        if self._batch_shape and (labels := agreed_labels(_one_by_one(parameters))):
            remember(self, labels)
            # Left as they are, they would pair themselves with the times in their own library's way.
            arrays = {name: value for name, value in parameters.items() if hasattr(value, "__array__")}
            super()._set(**{name: np.asarray(value) for name, value in arrays.items()})

    # What a law must define.

    @abstractmethod
    def _cdf(self, t: Array) -> Array: ...

    @abstractmethod
    def _sf(self, t: Array) -> Array: ...

    @abstractmethod
    def _pdf(self, t: Array) -> Array: ...

    # What a law may define.

    def _kinks(self) -> tuple[float, ...]:
        """Return the times above zero where the density is known to jump, bend or be singular."""
        return ()

    def _hazard(self, t: Array) -> Array:
        survival = self._sf(t)
        hazard, far = self._pdf(t) / survival, survival < UNDERFLOW
        return np.where(far, far_hazard(self._log_pdf_change, t), hazard) if far.any() else hazard

    def _cumulative_hazard(self, t: Array) -> Array:
        survival = self._sf(t)
        total = np.where(survival > 0.5, -np.log1p(-self._cdf(t)), -np.log(survival))
        far = survival < UNDERFLOW
        if not far.any():
            return total
        by_density = np.log(self._hazard(t)) - self._log_pdf(t)
        overflowed = np.isnan(by_density)  # In the density's formula.
        return np.where(far & ~overflowed, by_density, total)

    def _limiting_hazard(self) -> Values:
        def limit(life: Lifetime) -> float:
            bounded = life.isf(0) < math.inf
            return math.inf if bounded else limiting_decay(life._log_pdf, life._typical())

        return for_each_law(self, limit)

    def _ppf(self, q: Array) -> Array:
        return self._quantile(q, 1 - q)

    def _isf(self, q: Array) -> Array:
        return self._quantile(1 - q, q)

    def _moment(self, k: int) -> Values:
        return for_each_law(self, lambda life: life._moment_about(0.0, k))

    def _sample(self, size: tuple[int, ...], generator: np.random.Generator) -> Array:
        return self._ppf(generator.random(size))

    # The rest serves the built-in laws, and is reached from outside through traits.py.

    def _typical(self) -> float:
        """Return a time of the order of one life, where adaptive meshes start."""
        return vars(self)["scale"] if self._has_scale else self.ppf(0.5)

    def _standardised(self) -> tuple["Lifetime", Values]:
        """Return a law with fewer free parameters, and the factor that turns its times into ours."""
        return (with_parameters(self, scale=1.0), vars(self)["scale"]) if self._has_scale else (self, 1.0)

    def _never_wears(self) -> Values:
        """Say where the hazard is known never to rise, so that no planned replacement can pay."""
        return False

    def _log_pdf(self, t: Array) -> Array:
        return np.log(self._pdf(t))

    def _log_pdf_change(self, t: Array, step: Array) -> Array:
        """Return ln f(t + step) − ln f(t), also for a step far too small to add to t."""
        middle, half_span = t + step / 2, np.maximum(step / 2, 1e-5 * t)
        return (self._log_pdf(middle + half_span) - self._log_pdf(middle - half_span)) * (
            step / (2 * half_span)
        )

    def _var(self) -> Values:
        return for_each_law(self, lambda life: life._moment_about(life.mean(), 2))

    def _moment_about(self, centre: float, k: int) -> float:
        # A narrow life, or one far from zero, is a mere spike on the scale of its mean.
        spread = float(np.ptp(self._ppf(np.array([0.25, 0.75])))) if 0 < centre < math.inf else 0.0
        return moment_about(
            centre, k, self._cdf, self._sf, min(spread or math.inf, self._typical()), self._kinks()
        )

    def _quantile(self, failed: Array, surviving: Array) -> Array:
        early = failed <= 0.5

        def reached(t: Array) -> Array:
            by_cdf = early.any() and self._cdf(t) >= np.maximum(failed, 5e-324)
            return np.where(early, by_cdf, early.all() or self._sf(t) <= surviving)

        times = first_time(reached, np.broadcast_shapes(failed.shape, self._batch_shape))
        if np.any(surviving == 0):  # S is zero either past a last kink, or by underflow.
            bounded = times <= for_each_law(self, lambda life: max(life._kinks(), default=0.0)) * (1 + 1e-12)
            times = np.where((surviving == 0) & ~bounded, math.inf, times)
        return times

    def _check_depth(self, t: Any) -> None:
        if self._deepest and np.any((self.sf(t) < self._deepest) & np.less(t, self.isf(0))):
            warn_accuracy(f"the hazard of this lifetime is extrapolated where S is below {self._deepest:.0e}")

    def _at_times(
        self, function: Callable[[Array], Array], t: Any, before: float, at_infinity: Callable[[], Values]
    ) -> Values:
        t = np.asarray(checks.real("t", t))
        inside = (t >= 0) & (t < math.inf)
        with np.errstate(all="ignore"):
            if inside.all():
                return np.asarray(function(t))[()]
            outside = np.where(t < 0, before, math.nan)
            if np.any(t == math.inf):
                outside = np.where(t == math.inf, at_infinity(), outside)
            return np.where(inside, function(np.where(inside, t, 0.0)), outside)[()]


class HazardLaw(Lifetime):
    """A law given by its hazard and its cumulative hazard, and best also by the inverse of that."""

    @abstractmethod
    def _hazard(self, t: Array) -> Array: ...

    @abstractmethod
    def _cumulative_hazard(self, t: Array) -> Array: ...

    def _time_at(self, cumulative_hazard: Array) -> Array:
        return self._quantile(-np.expm1(-cumulative_hazard), np.exp(-cumulative_hazard))

    def _cdf(self, t: Array) -> Array:
        return -np.expm1(-self._cumulative_hazard(t))

    def _sf(self, t: Array) -> Array:
        return np.exp(-self._cumulative_hazard(t))

    def _pdf(self, t: Array) -> Array:
        survival = self._sf(t)
        return np.where(survival > 0, self._hazard(t) * survival, 0.0)

    def _log_pdf(self, t: Array) -> Array:
        return np.log(self._hazard(t)) - self._cumulative_hazard(t)

    def _limiting_hazard(self) -> Values:
        return self._hazard(np.array(math.inf))

    def _ppf(self, q: Array) -> Array:
        return self._time_at(-np.log1p(-q))

    def _isf(self, q: Array) -> Array:
        return self._time_at(0.0 - np.log(q))

    def _sample(self, size: tuple[int, ...], generator: np.random.Generator) -> Array:
        return self._time_at(generator.standard_exponential(size))


def _one_by_one(parameters: dict[str, Any]) -> dict[str, Any]:
    """Return parameters by name, with each item of a tuple as one."""
    single: dict[str, Any] = {}
    for name, value in parameters.items():
        is_tuple = isinstance(value, tuple)
        single |= {f"{name}[{i}]": item for i, item in enumerate(value)} if is_tuple else {name: value}
    return single


def _quietly(function: Callable[..., Any], *arguments: Any) -> Values:
    """Call a formula in which overflow and division by zero stand for their limits."""
    with np.errstate(all="ignore"):
        result = np.asarray(function(*arguments), dtype=np.float64)
    return result if result.ndim else float(result)
