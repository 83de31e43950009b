"""The accelerated-life model: ln scale = b₀ + b·z for the covariates z, with one shape for all units."""

from .design import Design as Design
from .model import Regression as Regression
from .model import ranked_regressions as ranked_regressions
