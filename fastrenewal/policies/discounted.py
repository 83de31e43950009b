"""The present value of a cost rate."""

from .result import present_value

__all__ = ["present_value"]
