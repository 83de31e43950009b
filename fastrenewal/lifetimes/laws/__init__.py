"""The laws that have a name. Each one's module holds its class, its fitting form and its `Distribution`."""

from .cosine import Cosine as Cosine
from .exponential import Exponential as Exponential
from .gamma import Gamma as Gamma
from .gompertz import Gompertz as Gompertz
from .loglogistic import LogLogistic as LogLogistic
from .lognormal import Lognormal as Lognormal
from .maxwell import Maxwell as Maxwell
from .rayleigh import Rayleigh as Rayleigh
from .truncated_normal import TruncatedNormal as TruncatedNormal
from .weibull import Weibull as Weibull
