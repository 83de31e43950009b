"""Rows that differ in their conditions: which they have, their scales, their units and their limits."""
