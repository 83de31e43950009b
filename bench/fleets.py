"""Random assets as (shapes, scales, cost ratios), new at every call."""

import numpy as np

RANDOM = np.random.default_rng(0)
MIXED_SHAPES = {"Weibull": (0.7, 8), "Gamma": (0.7, 8), "Lognormal": (0.2, 1.5)}


def log_uniform(least, most, size):
    return np.exp(RANDOM.uniform(np.log(least), np.log(most), size))


def mixed(size, law="Weibull"):
    return log_uniform(*MIXED_SHAPES[law], size), log_uniform(10, 1e4, size), log_uniform(1.2, 200, size)


def similar(size, least=1.5, most=4):
    return RANDOM.uniform(least, most, size), RANDOM.uniform(1, 100, size), RANDOM.uniform(3, 20, size)
