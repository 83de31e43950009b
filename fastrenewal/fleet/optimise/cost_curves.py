"""The length of a search over the fleet's cost curves."""

from ...policies.asymptote import SEARCHED_LIVES

__all__ = ["SEARCHED_LIVES"]
