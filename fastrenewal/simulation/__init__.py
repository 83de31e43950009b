"""Monte Carlo: an independent check on each deterministic answer."""
