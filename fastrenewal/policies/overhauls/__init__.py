"""Short cuts for imperfect repair: Weibull laws without tables, and a formula for old age."""
