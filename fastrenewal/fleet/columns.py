"""The columns of a fleet table, each declared once. Help texts import this, so it loads nothing heavy."""

# ruff: noqa: RUF009 (each call below returns a dataclass field)

import math
from dataclasses import dataclass, field, fields
from typing import Any

import numpy as np

from .._core.checks import Array
from ..tables.columns import ASSET_HEADERS, Column
from ..tables.values.units import MONEY, TIME

_EITHER_PARAMETER = ("alpha", "α", "weibull alpha", "lambda", "λ")
_PREVENTIVE_COSTS = (
    *("cp", "cpm", "cost pm", "pm cost", "cost preventive", "preventative cost", "planned cost"),
    *("preventive replacement cost", "preventive maintenance cost", "planned replacement cost"),
)
_FAILURE_COSTS = (
    *("cf", "ccm", "cost cm", "cm cost", "cost failure", "cost of failure", "corrective cost"),
    *("cost corrective", "unplanned cost", "breakdown cost", "failure replacement cost"),
    "corrective maintenance cost",
)
_MAGNITUDES = (1e-120, 1e120)  # Within these, no cost rate or total overflows.
WIDEST_RATIO = 1e12  # Of a time to the scale of its row's life.


@dataclass(frozen=True)
class FleetColumn(Column):
    """A column of a fleet table. Its numbers are positive and finite, unless it says otherwise.

    Attributes
    ----------
    help
        What it holds, for the command's help and the manual.
    default
        What an empty cell stands for.
    may_be_zero, may_be_infinite, may_be_waived
        Whether a cell may be 0, infinite, or a dash or "n/a" that stands for an empty one.
    is_share
        Whether it is a fraction, which may be written as a percentage.
    bounds, is_near_scale
        The least and the greatest value, and whether it must be within WIDEST_RATIO of the scale.
    time_power
        The power of the unit of time in its own unit.
    bears_on_optimum
        Whether rows that differ in it may have different optima.
    is_term
        Whether the declaration is all that it takes to read it: it is optional, and needs no other column.
    is_parameter
        Whether it is one of some policy's `parameters`, and so is read only in the rows of such a policy.
    choices
        The only values that a parameter may have, if it is no share.
    """

    help: str = ""
    default: float = math.nan
    may_be_zero: bool = False
    may_be_infinite: bool = False
    may_be_waived: bool = True
    is_share: bool = False
    bounds: tuple[float, float] | None = None
    is_near_scale: bool = False
    time_power: int = 0
    bears_on_optimum: bool = True
    is_term: bool = False
    is_parameter: bool = False
    choices: tuple[int, ...] = ()

    @property
    def wanted(self) -> str:
        """What a parameter must be, in words."""
        return " or ".join(map(str, self.choices)) or "a share such as 0.6 or 60%"

    def allows(self, values: Array) -> np.ndarray:
        """Return a mask of the values that a parameter may have."""
        return np.isin(values, self.choices) if self.choices else (values >= 0) & (values <= 1)


def _column(help: str, **traits: Any) -> Any:
    return field(default=None, metadata={"help": help, **traits})


def _time(help: str, **traits: Any) -> Any:
    return _column(help, measures=TIME, time_power=1, **traits)


def _cost(help: str, aliases: tuple[str, ...], topic: str) -> Any:
    return _column(
        help, aliases=aliases, required=True, measures=MONEY, about=("cost", topic), bounds=_MAGNITUDES
    )


@dataclass(frozen=True, kw_only=True)
class RowColumns:
    """The columns that a plan needs, as arrays. One that may be None is so if no row has it.

    A column that passed through in some release has no aliases: only its own name gives it a meaning.
    """

    shape: Array = _column(
        "the shape of the life, if its law has one",
        aliases=(
            "beta",
            "β",
            "weibull shape",
            "weibull beta",
            "shape beta",
            "shape parameter",
            "weibull slope",
        ),
        required=True,
        ambiguous=(*_EITHER_PARAMETER, "k"),
        about=("shape",),
        may_be_waived=False,
    )
    scale: Array = _time(
        "the scale of the life",
        aliases=(
            "eta",
            "η",
            "weibull scale",
            "weibull eta",
            "scale eta",
            "scale parameter",
            "characteristic life",
        ),
        required=True,
        ambiguous=(*_EITHER_PARAMETER, "theta", "θ"),
        about=("scale",),
        may_say=("time",),
        may_be_waived=False,
        bounds=_MAGNITUDES,
    )
    mean_life: Array | None = _time(
        "the mean life (MTBF, MTTF), in place of scale",
        about=("mean_life",),
        may_say=("time", "failure"),
        instead_of="scale",
        may_be_waived=False,
        bears_on_optimum=False,
    )
    preventive_cost: Array = _cost(
        "the full cost of one planned replacement", _PREVENTIVE_COSTS, "preventive"
    )
    failure_cost: Array = _cost("the full cost of one failure, or of one repair", _FAILURE_COSTS, "failure")
    distribution: np.ndarray = _column(
        "the name of the life's law",
        aliases=("dist", "life distribution", "lifetime distribution"),
        numeric=False,
    )
    policy: np.ndarray = _column(
        "the name of the row's policy", aliases=("replacement policy", "maintenance policy"), numeric=False
    )
    count: Array = _column(
        "the number of like units in the row",
        aliases=("quantity", "qty", "number of units", "unit count"),
        default=1.0,
        may_be_waived=False,
        bounds=(1, 1e15),
        bears_on_optimum=False,
    )
    group: np.ndarray = _column(
        "rows with the same name share visits, if a set-up cost is given",
        aliases=("visit group", "maintenance group"),
        numeric=False,
        about=("group",),
        bears_on_optimum=False,
    )
    current_interval: Array = _time(
        "today's interval under the row's policy; inf for running to failure",
        aliases=("current pm interval", "existing interval"),
        about=("interval",),
        may_say=("preventive",),
        may_be_infinite=True,
        is_near_scale=True,
        bears_on_optimum=False,
    )
    current_age: Array | None = _time(
        "the units' age today, or the time since their overhaul",
        may_be_zero=True,
        bears_on_optimum=False,
        is_term=True,
    )
    time_since_planned: Array | None = _time(
        "the time since the row's last planned replacement, from which a calendar runs",
        may_be_zero=True,
        bears_on_optimum=False,
        is_term=True,
    )
    failure_free_time: Array | None = _time(
        "a time before which no unit fails; it is part of a mean_life",
        may_be_zero=True,
        default=0.0,
        is_term=True,
    )
    discount_rate: Array | None = _column(
        "a continuous rate per unit of time", may_be_zero=True, is_share=True, time_power=-1
    )
    preventive_downtime: Array | None = _time("how long a planned replacement takes", may_be_zero=True)
    failure_downtime: Array | None = _time("how long a unit is down after a failure", may_be_zero=True)
    min_availability: Array | None = _column(
        "the least share of the time that a unit must be up",
        may_be_zero=True,
        is_share=True,
        default=0.0,
        is_term=True,
    )
    max_failure_probability: Array | None = _column(
        "the greatest chance that a new unit fails within one interval",
        is_share=True,
        default=1.0,
        is_term=True,
    )
    max_interval: Array | None = _time(
        "the longest interval allowed",
        may_be_infinite=True,
        default=math.inf,
        is_near_scale=True,
        is_term=True,
    )
    restoration: Array | None = _column(
        "under imperfect-repair, the share of age that a repair removes",
        may_be_zero=True,
        is_share=True,
        is_parameter=True,
    )
    kijima: Array | None = _column(
        "whether that is of the age since the last repair (1) or of all age (2)",
        default=1.0,
        choices=(1, 2),
        is_parameter=True,
    )


LIFE_TIMES = ("scale", "mean_life", "current_interval")  # Only these have a say in the unit of the results.
DOWNTIMES = ("preventive_downtime", "failure_downtime")
_DECLARED = (
    FleetColumn(
        "asset",
        ASSET_HEADERS,
        help="a name, which need not be unique",
        required=True,
        numeric=False,
        about=("asset",),
        any_alias=True,
    ),
    *(FleetColumn(each.name, **each.metadata) for each in fields(RowColumns)),
    FleetColumn("downtime_cost", help="the cost of a unit of downtime", measures=MONEY, may_be_zero=True),
    # This once passed through, whatever it held. So it may be there twice, it stays as typed, and its
    # numbers are read apart.
    FleetColumn(
        "lead_time",
        help="the calendar time that an order of parts takes; it adds reorder_point",
        measures=TIME,
        numeric=False,
        by_name=False,
        renamed=False,
    ),
    FleetColumn("usage_per_year", help="the hours, km or cycles in a calendar year"),
    FleetColumn("time_unit", help="the unit of the row's times", numeric=False, renamed=False),
    FleetColumn("original_time_unit", numeric=False),
    FleetColumn("currency", help="the currency of the row's costs", numeric=False, renamed=False),
    *(
        FleetColumn(f"{name}_unit", numeric=False, by_name=False, renamed=False)
        for name in (*LIFE_TIMES, "lead_time")
    ),
)
COLUMNS = {column.name: column for column in _DECLARED}
PARAMETERS = tuple(column for column in _DECLARED if column.is_parameter)
