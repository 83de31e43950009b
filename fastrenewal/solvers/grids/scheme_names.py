"""The names of the grid schemes and engines, for code that need not load a solver."""

from typing import Literal

SchemeName = Literal["right-node", "mean", "linear-spline", "midpoint"]
EngineName = Literal["auto", "direct", "fft"]

EXTRAPOLATED = ", extrapolated"  # Follows a scheme's name in the studies.
