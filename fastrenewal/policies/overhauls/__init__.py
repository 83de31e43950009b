"""Short cuts for imperfect repair: power series for Weibull laws, and a formula for old age."""
