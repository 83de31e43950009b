"""What `renewal` and `failure_counts` rest on, for one law and for many."""
