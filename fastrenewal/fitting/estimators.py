"""Which class fits a law."""

from ..lifetimes.laws.distribution import Distribution
from ..lifetimes.laws.weibull_mixture import WEIBULL_MIXTURE
from .estimates import Estimates
from .exponential_limit import LimitEstimates
from .mixture_estimates import MixtureEstimates
from .samples import Samples
from .thresholds import ThresholdEstimates

# A law whose confidence regions Newton's method cannot follow has a subclass of its own.
_OWN_ESTIMATES: dict[Distribution, type[Estimates]] = {
    WEIBULL_MIXTURE: MixtureEstimates,
}


def estimates_of(samples: Samples, law: Distribution, shape: float | None = None) -> Estimates:
    """Fit a law to each sample."""
    if law.delays:
        return ThresholdEstimates(samples, law, shape)
    if law.limit_form and shape is None:
        return LimitEstimates(samples, law)
    return _OWN_ESTIMATES.get(law, Estimates)(samples, law, shape)
