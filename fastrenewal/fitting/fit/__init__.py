"""The results of fits. Stored pickles know all their classes by this module's name."""

from .plain import Fit, LifetimeFit, WeibullFit
from .with_covariates import CovariateFit

__all__ = ["CovariateFit", "Fit", "LifetimeFit", "WeibullFit"]
