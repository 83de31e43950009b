"""Which laws may be the "best" for machines that are repaired.

Such a machine ages on past its failures, so its plan rests on the hazard at great ages. That of a gamma law
levels off there, and those of the lognormal and log-logistic laws die away, whatever their parameters. Only
a Weibull law carries on the trend that the records show, so where they show wear, the others must earn their
place.
"""

import math
from collections.abc import Sequence

import numpy as np

from .._core.checks import Array
from ..lifetimes.named import WEIBULL, Distribution
from .estimates import Estimates

CLEAR_LEAD = 6.0  # In AIC. Chance gives it to a wrong law in under one sample in a hundred.


def dies_away(law: Distribution) -> bool:
    """Say whether a law's hazard tends to 0 even at a shape that makes it rise at first."""
    return bool(law.from_columns(2.0, 1.0).hazard(math.inf) == 0)


@np.errstate(all="ignore")
def unfounded_tails(fits: Sequence[Estimates], aics: Array) -> np.ndarray:
    """Mark the fits, as (law, sample), whose hazard stops rising though the records do not show that.

    A hazard that levels off needs a clear lead over the Weibull law. One that dies away needs it over all
    that do not, and must have fallen below its own average so far by the oldest age in the records.
    """
    aics = np.nan_to_num(aics, nan=math.inf, posinf=math.inf)
    weibull = [each.law for each in fits].index(WEIBULL)
    is_dying = np.array([dies_away(each.law) for each in fits])
    is_founded = aics < aics[weibull] - CLEAR_LEAD
    is_founded[weibull] = True
    for at in np.flatnonzero(is_dying).tolist():
        is_founded[at] = (aics[at] < aics[~is_dying].min(axis=0) - CLEAR_LEAD) & _has_fallen(fits[at])
    return ~is_founded & (fits[weibull].shape > 1)


def _has_fallen(fits: Estimates) -> np.ndarray:
    fitted = np.flatnonzero(fits.causes == "")
    life, oldest = fits.law.from_columns(*fits.parameters[:, fitted]), fits.samples.oldest[fitted]
    has_fallen = np.zeros(len(fits.samples), bool)
    has_fallen[fitted] = oldest * life.hazard(oldest) < life.cumulative_hazard(oldest)
    return has_fallen
