"""The cost ratio from which block replacement pays."""

from .block import classical_cost_ratio, critical_cost_ratio

__all__ = ["classical_cost_ratio", "critical_cost_ratio"]
