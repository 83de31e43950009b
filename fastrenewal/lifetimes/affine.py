"""A law whose times are scaled, and then delayed."""

import numpy as np

from .._core.checks import Array, Values
from .atoms import Atoms, atoms_of
from .base import Lifetime
from .batches import with_parameters
from .discrete import keeping_discrete
from .laws import Weibull


class Affine(Lifetime):
    """The law of location + scale·X, where X has the law `life`."""

    life: Lifetime
    scale: Values
    location: Values

    def __init__(self, life: Lifetime, scale: Values = 1.0, location: Values = 0.0) -> None:
        self._set(life=life, scale=scale, location=location)
        self._set(_error=life._error, _deepest=life._deepest, _shallowest=life._shallowest)
        self._set(_spike=life._spike and life._spike * float(np.max(scale)))

    def _own_time(self, t: Array) -> Array:
        return np.maximum(t - self.location, 0.0) / self.scale

    def _rate(self, t: Array, own_rate: Array) -> Array:
        return np.where(t < self.location, 0.0, own_rate / self.scale)

    def _cdf(self, t: Array) -> Array:
        return self.life._cdf(self._own_time(t)) * (t >= self.location)  # The life may be zero.

    def _sf(self, t: Array) -> Array:
        return np.where(t < self.location, 1.0, self.life._sf(self._own_time(t)))

    def _cumulative_hazard(self, t: Array) -> Array:
        return self.life._cumulative_hazard(self._own_time(t)) * (t >= self.location)

    def _pdf(self, t: Array) -> Array:
        return self._rate(t, self.life._pdf(self._own_time(t)))

    def _log_pdf(self, t: Array) -> Array:
        return np.where(
            t < self.location, -np.inf, self.life._log_pdf(self._own_time(t)) - np.log(self.scale)
        )

    def _hazard(self, t: Array) -> Array:
        return self._rate(t, self.life._hazard(self._own_time(t)))

    def _limiting_hazard(self) -> Values:
        return self.life._limiting_hazard() / self.scale

    def _ppf(self, q: Array) -> Array:
        return self.location + self.scale * self.life._ppf(q)

    def _isf(self, q: Array) -> Array:
        return self.location + self.scale * self.life._isf(q)

    def _moment(self, k: int) -> Values:
        return self.location + self.scale * self.life.mean() if k == 1 else super()._moment(k)

    def _var(self) -> Values:
        return self.scale**2 * self.life.var()

    def _kinks(self) -> tuple[float, ...]:
        return tuple(filter(None, (self.location + self.scale * kink for kink in (0.0, *self.life._kinks()))))

    def _typical(self) -> float:
        return self.location + self.scale * self.life._typical()

    def _standardised(self) -> tuple[Lifetime, Values]:
        return Affine(self.life, 1.0, self.location / self.scale), self.scale

    def _never_wears(self) -> Values:
        return np.logical_and(self.life._never_wears(), self.location == 0)

    def __repr__(self) -> str:
        return f"convolve([{self.life}, {self.location}])" if np.all(self.scale == 1) else super().__repr__()


@atoms_of.register
def _(life: Affine, horizon: float) -> Atoms | None:
    own = atoms_of(life.life, max(horizon - life.location, 0.0) / life.scale)
    return own and Atoms(life.location + life.scale * own.times, own.chances, own.beyond)


def scaled(life: Lifetime, factor: float) -> Lifetime:
    """Return the law of factor·X; a built-in law keeps its type, and so its family's tables."""
    if type(life) is Weibull:
        return Weibull(life.shape, life.scale * factor, life.location * factor)
    if life._has_scale:
        return with_parameters(life, scale=vars(life)["scale"] * factor)
    return keeping_discrete(Affine(life, factor), [life])


def delayed(life: Lifetime, location: Values) -> Lifetime:
    """Return the law of location + X."""
    if type(life) is Weibull:
        return Weibull(life.shape, life.scale, life.location + location)
    return keeping_discrete(Affine(life, 1.0, location), [life])
