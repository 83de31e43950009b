"""Checks for a few records that would mislead a fit: stray dates, silent units, follow-up orders."""
