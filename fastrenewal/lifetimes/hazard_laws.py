"""An earlier home of these laws."""

from .laws import Exponential, Rayleigh, TruncatedNormal, Weibull  # noqa: F401
