"""What the probability plot shows of a fit with covariates. This loads no matplotlib."""

from typing import NamedTuple

from ..fitting.observations import Observations
from ..lifetimes.base import Lifetime


class FittedLevel(NamedTuple):
    """The `records` at one level of a covariate, and the `life` fitted there: a bound if none failed."""

    label: str
    records: Observations
    life: Lifetime


class FitByLevel(NamedTuple):
    """The `levels` of one covariate, and a `heading` for their legend."""

    heading: str
    levels: list[FittedLevel]
