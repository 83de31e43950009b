"""From the entries of a log to the lives between them."""
