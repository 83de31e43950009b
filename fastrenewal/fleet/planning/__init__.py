"""The stages of a plan, and its table."""
