"""The mean life of a spacecraft's eleven blocks in series, under six kinds of redundancy.

The data are Table 1 of the paper "A method of constructing the convolution of Weibull distributions".
It gives each block a Weibull alpha and beta, and alpha can be read in two ways (t in hours):

    I   F = 1 - exp(-t^beta/alpha), the paper's own formula, which suits its reliabilities better
    II  F = 1 - exp(-(t/alpha)^beta), with alpha as the usual scale
"""

from functools import partial
from pathlib import Path

import pandas as pd

import fastrenewal as fr

STRUCTURES = {
    "1": lambda unit: unit,
    "2, cold": partial(fr.cold_standby, n=2),
    "3, cold": partial(fr.cold_standby, n=3),
    "2, hot": partial(fr.hot_standby, n=2),
    "3, hot": partial(fr.hot_standby, n=3),
    "2-of-3 voting": partial(fr.k_out_of_n, k=2, n=3),
}

blocks = pd.read_csv(Path(__file__).with_suffix(".csv"))
alpha, beta = 1e6 * blocks.alpha_millions, blocks.beta
readings = {
    "reading I": list(map(fr.Weibull, beta, alpha ** (1 / beta))),
    "reading II": list(map(fr.Weibull, beta, alpha)),
    "exponential": list(map(fr.Exponential, 1e6 / blocks.lambda_per_1e6_h)),
}
means = pd.DataFrame(
    {
        reading: {name: fr.series(map(block, units)).mean() for name, block in STRUCTURES.items()}
        for reading, units in readings.items()
    }
)
print("Mean life in hours, by the units in each block")
print(means.to_string(float_format="{:.3f}".format))

four_hot = fr.series(fr.hot_standby(unit, 4) for unit in readings["reading I"])
three_craft = fr.cold_standby(fr.series(readings["exponential"]), 3)
print(f"""
The paper's Table 2 (simulation 53600, series 57800, L1 58000, L2 57400 hours) cannot be reproduced.
The paper states no redundancy structure, no sample size and no definition of active life.
A match would prove nothing, since unrelated structures come within 2% of 53600:
  {means.loc["2, cold", "reading II"]:.0f}  reading II, 2 cold units a block
  {means.loc["3, hot", "reading II"]:.0f}  reading II, 3 hot units a block
  {four_hot.mean():.0f}  reading I, 4 hot units a block
  {three_craft.mean():.0f}  three whole exponential systems in cold standby""")
