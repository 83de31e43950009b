"""A planned fleet's failures, work, cost and spares, period by period."""
