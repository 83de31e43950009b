"""Checks of fitted lives: signs that a fit, and any plan from it, would mislead."""
