"""The three-parameter Weibull law, whose failure-free time is fitted too."""

from dataclasses import replace

import numpy as np

from ..._core.checks import Array
from .distribution import FurtherParameter
from .forms import Form
from .weibull import WEIBULL


class _DelayedWeibullForm(Form):
    """The third coordinate is the logarithm of the failure-free time, in scales."""

    size = 3

    def _worn(self, x: Array, point: Array) -> Array:
        """Return the age beyond the failure-free time, in scales."""
        return np.maximum(np.exp(x - self.log_scale(point)) - np.exp(point[2]), 0.0)

    def log_survival(self, x: Array, point: Array) -> Array:
        return -(self._worn(x, point) ** np.exp(point[1]))

    def log_density(self, x: Array, point: Array) -> Array:
        worn = self._worn(x, point)
        log_hazard = np.where(worn > 0, point[1] + np.expm1(point[1]) * np.log(worn), -np.inf)
        return x - self.log_scale(point) + log_hazard + self.log_survival(x, point)


WEIBULL_3P = replace(
    WEIBULL,
    name="weibull-3p",
    convert=lambda shape, scale, in_scales=0.0: (shape, scale, in_scales * scale),
    scale_is_an_age=False,
    lattice=None,
    form=_DelayedWeibullForm(),
    further=(FurtherParameter("failure_free_time", "failure-free time", is_time=True),),
    delays=WEIBULL,
)
