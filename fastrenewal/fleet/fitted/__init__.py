"""The laws that failure records give a fleet's rows, and how far a plan from them can be trusted."""
