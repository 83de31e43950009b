"""Series and approximations of the renewal function and of convolutions, to compare with exact answers."""

from .solvers.analytic import (
    fit_spline_exponential,
    moment_expansion,
    normal_mixture,
    power_series,
    residues,
    series_convolution,
    smith_asymptote,
    spline_convolution,
    three_moment,
    two_moment,
)

__all__ = [
    "fit_spline_exponential",
    "moment_expansion",
    "normal_mixture",
    "power_series",
    "residues",
    "series_convolution",
    "smith_asymptote",
    "spline_convolution",
    "three_moment",
    "two_moment",
]
