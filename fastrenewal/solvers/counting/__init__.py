"""The distribution of a number of failures, and the stock that covers it."""
