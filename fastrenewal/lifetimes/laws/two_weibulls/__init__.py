"""The fit of a mixture of two Weibull laws to one sample: its likelihood, its peaks and their limits."""
