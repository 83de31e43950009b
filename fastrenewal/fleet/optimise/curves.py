"""The cost curves of a fleet's rows."""

from .limits import AllowedCurves as FleetCurves
from .limits import curves_of

__all__ = ["FleetCurves", "curves_of"]
