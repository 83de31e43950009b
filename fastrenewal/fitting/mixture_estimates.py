"""A mixture of two Weibull laws, fitted to each of many samples."""

import math
from collections.abc import Iterator
from functools import cached_property, partial
from operator import itemgetter

import numpy as np
from scipy import special

from .._core.checks import Array, Values
from .._core.spelling import option
from ..lifetimes.laws.distribution import Distribution
from ..lifetimes.laws.two_weibulls.likelihood import LEVELS, ODDS, SIZE, STEEPNESSES, Likelihood
from ..lifetimes.laws.two_weibulls.peaks import Summits, proper_maxima
from ..lifetimes.laws.two_weibulls.region import Region, box_around
from ..lifetimes.laws.weibull import WEIBULL
from .estimates import Estimates, drop_of
from .samples import Samples
from .search import Figure

_LEAST_FAILURES = 10
_CHANCE_GAIN = 6.0  # In log-likelihood, which a mixture gains on under one in twenty samples of one law.
_RULED_OUT = drop_of(0.95)
_SHARES_FAILED = np.array([0.003, 0.02, 0.06, 0.15, 0.3, 0.5, 0.7, 0.9])
_LEAST_HAZARD = 1e-12
_EDGE_STRIDE = 8
_ROUGHLY = 0.02  # In log-likelihood.
_REPAIRED = (
    "every repaired machine is given the hazard of the whole mixture, which at great ages is that of the "
    "smaller shape: machines of two lasting kinds need a fit for each kind"
)


class MixtureEstimates(Estimates):
    """The best proper maximum of each sample, as `two_weibulls.peaks` defines it.

    The limits of a component's parameter follow that component, even where the two scales change places.
    """

    def __init__(self, samples: Samples, law: Distribution, shape: float | None = None) -> None:
        if shape is not None:
            raise ValueError(f"shape cannot be fixed with the distribution {law.name!r}, which has two")
        self._found: dict[int, tuple[Likelihood, Summits]] = {}
        super().__init__(samples, law)

    def cautions(self, is_repaired: np.ndarray) -> Iterator[tuple[int, str]]:
        """Yield the samples that one Weibull law fits as well, and those of repaired machines, with why."""
        for number in np.flatnonzero(self._gains < _CHANCE_GAIN).tolist():
            caution = (
                "one Weibull law fits these records as well, so the two components may be chance (they raise "
                f"the log-likelihood by {self._gains[number]:.2g}, where {_CHANCE_GAIN:g} is needed)"
            )
            yield number, f"{caution}: {_use_weibull()}"
        for number in np.flatnonzero(is_repaired & (self.causes == "")).tolist():
            yield number, _REPAIRED

    def shape_interval(self, numbers: np.ndarray, confidence: Values) -> Array:
        """Return the ends for the first shape; they are open where it leaves the proper shapes."""
        return self._shape_ends(numbers, confidence, 1)

    def age_interval(self, numbers: np.ndarray, share: float | None, confidence: Values) -> Array:
        """Return the ends for the age by which a share has failed, or with None for the first scale."""
        if share:
            logs = self._log_ends(numbers, confidence, partial(self.form.log_quantile, share))
        else:
            logs = self._component_ends(numbers, confidence, self.form.log_scale)
        return np.exp(self.samples.reference[numbers] + logs)

    def further_interval(self, numbers: np.ndarray, place: int, confidence: Values) -> Array:
        """Return the ends for the second shape, the second scale or the first weight."""
        name = self.law.further[place].name
        if name == "second_shape":
            return self._shape_ends(numbers, confidence, 3)
        if name == "second_scale":
            logs = self._component_ends(numbers, confidence, lambda point: -point[LEVELS][1])
            return np.exp(self.samples.reference[numbers] + logs)
        return 1 / (1 + np.exp(-self._component_ends(numbers, confidence, itemgetter(ODDS))))

    @np.errstate(all="ignore")
    def outposts(self, number: int, confidence: float) -> Array:
        """Return parameters on the edge of one sample's region, at which a plan's figures are extreme.

        The region bends away from any ray through its peak. But a plan rests on the hazard λ, its integral Λ,
        and the wear t·λ − Λ, so these are the extremes of those at several ages. Where one Weibull law fits
        as well, the edge of its own region is added.
        """
        likelihood, summits = self._found[number]
        ages = self.form.log_quantile(_SHARES_FAILED, summits.point[:, [0] * _SHARES_FAILED.size])
        x, kind, sign = (each.ravel() for each in np.meshgrid(ages, range(3), [-1, 1]))

        def figures(point: Array, at: np.ndarray) -> Array:
            surviving = self.form.log_survival(x[at], point)
            log_hazard = self.form.log_density(x[at], point) - surviving
            log_integral = np.log(np.maximum(-surviving, _LEAST_HAZARD))
            return sign[at] * kind[at].choose([log_hazard, log_integral, np.exp(log_hazard) + surviving])

        points, _ = Region(likelihood, summits, drop_of(confidence)).extremes(figures, x.size, _ROUGHLY)
        parameters = self.form.parameters(points.reshape(SIZE, -1), self.samples.reference[number])
        if not self._gains[number] < _CHANCE_GAIN:
            return parameters
        shape, scale = self._single.edge(np.array([number]), confidence)[:, 0, ::_EDGE_STRIDE]
        return np.hstack([parameters, np.broadcast_arrays(shape, scale, shape, 1.0, 0.5)])

    @cached_property
    def _single(self) -> Estimates:
        return Estimates(self.samples, WEIBULL)

    @property
    def _gains(self) -> Array:
        """By how much each log-likelihood exceeds that of one Weibull law."""
        return self.log_likelihood - self._single.log_likelihood

    def _hopeless(self) -> np.ndarray:
        causes = np.full(len(self.samples), "", object)
        for number in np.flatnonzero(self.samples.failures < _LEAST_FAILURES).tolist():
            causes[number] = (
                f"a mixture of two Weibull laws has five parameters and needs at least {_LEAST_FAILURES} "
                f"failures, but the records hold {self.samples.failures[number]:g}: {_use_weibull()}"
            )
        return np.where(causes == "", super()._hopeless(), causes)

    def _climb(self, numbers: np.ndarray, steepness: Array) -> None:
        for number in numbers.tolist():
            self.causes[number] = self._find_peak(number, math.exp(steepness[number]))

    def _try_harder(self, numbers: np.ndarray) -> None:
        """Add nothing: each sample has had all its starts."""

    def _find_peak(self, number: int, rough_shape: float) -> str:
        """Keep a sample's best proper maximum, or return why there is none."""
        single, reference = self._single, self.samples.reference[number]
        likelihood = Likelihood.of(**vars(self.samples[number]), log_reference=reference)
        level, shape = reference - math.log(single.scale[number]), single.shape[number]
        summits = proper_maxima(
            likelihood, *((0.0, rough_shape) if single.causes[number] else (level, shape))
        )
        best = summits.height.max(initial=-math.inf)
        plain = single.log_likelihood[number] - self.samples.constant[number]
        if summits.idle_height > np.maximum(best, plain) + _RULED_OUT:
            return (
                "the weibull-mixture likelihood is highest where one component has no failures: only some of "
                "the units seem to fail, and the records end too early to give the law of the others"
            )
        if best == -math.inf or best < plain:
            return (
                "the weibull-mixture likelihood has no proper maximum above that of one Weibull law: a "
                f"second component merges with the first, or narrows onto a few failures; {_use_weibull()}"
            )
        self._found[number] = likelihood, summits
        self.peaks.point[:, number], self.peaks.height[number] = summits.point[:, 0], best
        self.peaks.covariance[..., number] = np.linalg.inv(-likelihood(summits.point[:, :1]).bend[0])
        return ""

    def _shape_ends(self, numbers: np.ndarray, confidence: Values, row: int) -> Array:
        logs = self._component_ends(numbers, confidence, itemgetter(row))
        for at, number in enumerate(numbers.tolist()):
            low, high = self._box(number)[:, row]
            logs[logs[:, at] <= low, at] = -math.inf
            logs[logs[:, at] >= high, at] = math.inf
        return np.exp(logs)

    def _component_ends(self, numbers: np.ndarray, confidence: Values, figure: Figure) -> Array:
        """Where the region holds a single law, a component may have no weight, and so be anything."""
        holds_one_law = self._gains[numbers] < special.erfinv(confidence) ** 2
        return np.where(holds_one_law, [[-math.inf], [math.inf]], self._log_ends(numbers, confidence, figure))

    @np.errstate(all="ignore")
    def _log_ends(self, numbers: np.ndarray, confidence: Values, figure: Figure) -> Array:
        ends = np.empty((2, numbers.size))
        for at, level in enumerate(np.broadcast_to(confidence, numbers.size).tolist()):
            ends[:, at] = Region(*self._found[numbers[at]], drop_of(level)).log_limits(figure)
        return ends

    def _box(self, number: int) -> Array:
        likelihood, summits = self._found[number]
        return box_around(likelihood, summits.point[:, :1])

    def _distances(self, numbers: np.ndarray, direction: Array, drops: Array | float) -> Array:
        """Stop each ray where it leaves the box around its peak."""
        distinct, place = np.unique(numbers, return_inverse=True)
        low, high = np.stack([self._box(number) for number in distinct.tolist()], axis=-1)[..., place]
        low[STEEPNESSES] = math.log(self.law.plannable_shapes[0])
        top = self.peaks.point[:, numbers]
        room = np.where(direction > 0, high - top, top - low).clip(0) / abs(direction)
        return np.fmin(super()._distances(numbers, direction, drops), np.fmin.reduce(room))


def _use_weibull() -> str:
    return f"use {option('distribution', WEIBULL.name)}"
