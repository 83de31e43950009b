"""Laws of the time to failure."""
