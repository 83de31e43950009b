"""Series and approximations of the renewal function, for comparison with ``fr.renewal``."""

from .solvers.analytic import (
    moment_expansion,
    normal_mixture,
    power_series,
    residues,
    smith_asymptote,
    three_moment,
    two_moment,
)

__all__ = [
    "moment_expansion",
    "normal_mixture",
    "power_series",
    "residues",
    "smith_asymptote",
    "three_moment",
    "two_moment",
]
