"""The words that options take, for type checkers. Tests hold each list against its registry."""

from typing import Literal

PolicyName = Literal["block", "age", "minimal-repair", "imperfect-repair"]
LawName = Literal[
    "weibull",
    "gamma",
    "lognormal",
    "truncated-normal",
    "exponential",
    "rayleigh",
    "maxwell",
    "cosine",
    "loglogistic",
    "gompertz",
    "weibull-3p",
    "weibull-mixture",
]
FittedLawName = Literal[
    "weibull",
    "lognormal",
    "gamma",
    "loglogistic",
    "exponential",
    "gompertz",
    "weibull-3p",
    "weibull-mixture",
    "best",
]
RepairName = Literal["new", "minimal", "imperfect"]
PlacementName = Literal["uniform", "end"]
LayoutName = Literal["lives", "log", "dates", "bounds", "inspections"]
DateOrder = Literal["dmy", "mdy", "ymd"]
DecimalMark = Literal[".", ",", "point", "dot", "comma"]
FitBy = Literal["asset", "mode"]
ForecastBy = Literal["asset", "group"]
ForecastUse = Literal["plan", "current", "none"]
WorkListUse = Literal["plan", "current"]
Norm = Literal["L1", "L2"]
