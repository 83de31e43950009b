"""A DataFrame to a file, in which a user's text stays text."""
