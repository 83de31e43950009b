"""From the user's table to checked rows in known units."""
