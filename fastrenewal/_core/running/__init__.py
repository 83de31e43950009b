"""Where and how long work runs: threads, clusters, the machine, and what a run shows or leaves."""
