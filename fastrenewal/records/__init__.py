"""From tables of failures to lives, and from lives to fits."""
