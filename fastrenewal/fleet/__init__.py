"""Plans for many assets at once."""
