"""The columns of a fleet table, and those that a plan adds."""

from collections.abc import Collection, Iterable

from ...records.columns import ASSET_HEADERS
from ...tables import Column
from ...tables.values.units import MONEY, TIME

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
_MEASURED = ("scale", "mean_life", "current_interval")
DOWNTIMES = ("preventive_downtime", "failure_downtime")
TERM_TIMES = ("failure_free_time", "max_interval", "current_age", *DOWNTIMES)
COLUMNS = (
    Column("asset", ASSET_HEADERS, required=True, numeric=False, about=("asset",), any_alias=True),
    Column(
        "shape",
        ("beta", "β", "weibull shape", "weibull beta", "shape beta", "shape parameter", "weibull slope"),
        required=True,
        ambiguous=(*_EITHER_PARAMETER, "k"),
        about=("shape",),
    ),
    Column(
        "scale",
        ("eta", "η", "weibull scale", "weibull eta", "scale eta", "scale parameter", "characteristic life"),
        required=True,
        ambiguous=(*_EITHER_PARAMETER, "theta", "θ"),
        measures=TIME,
        about=("scale",),
        may_say=("time",),
    ),
    Column("mean_life", measures=TIME, about=("mean_life",), may_say=("time", "failure"), instead_of="scale"),
    Column("preventive_cost", _PREVENTIVE_COSTS, required=True, measures=MONEY, about=("cost", "preventive")),
    Column("failure_cost", _FAILURE_COSTS, required=True, measures=MONEY, about=("cost", "failure")),
    Column("distribution", ("dist", "life distribution", "lifetime distribution"), numeric=False),
    Column("policy", ("replacement policy", "maintenance policy"), numeric=False),
    Column("count", ("quantity", "qty", "number of units", "unit count")),
    Column("group", ("visit group", "maintenance group"), numeric=False, about=("group",)),
    Column(
        "current_interval",
        ("current pm interval", "existing interval"),
        measures=TIME,
        about=("interval",),
        may_say=("preventive",),
    ),
    # These passed through once, so only their own names give them a meaning.
    *(Column(name, measures=TIME) for name in TERM_TIMES),
    *(Column(name) for name in ("discount_rate", "min_availability", "max_failure_probability")),
    Column("downtime_cost", measures=MONEY),
    Column("usage_per_year"),
    Column("time_unit", numeric=False, renamed=False),
    Column("currency", numeric=False, renamed=False),
    *(Column(f"{name}_unit", numeric=False, by_name=False, renamed=False) for name in _MEASURED),
)

LIMITS = ("interval_ci_low", "interval_ci_high", "saving_ci_low", "saving_ci_high")
OCCASIONAL_RESULTS = (
    "current_cost_rate",
    "saving_vs_current",
    "base_interval",
    "multiple",
    *LIMITS,
    "present_value",
    "availability",
    "best_availability",
    "best_availability_interval",
    "binding_limit",
    "limit_cost_rate",
    "due_in",
    "overdue_units",
)
RESULTS = (
    *("status", "interval", "interval_low", "interval_high", "cost_rate", "run_to_failure_cost_rate"),
    *("saving", "planned_rate", "failure_rate", "message", "failures", "shape_low", "shape_high"),
    *OCCASIONAL_RESULTS,
)


def stale_results(headers: Collection[object]) -> set[str]:
    """Return the columns of an earlier plan that are surely results; an older release passed some through."""
    proofs = {
        "availability": "best_availability",
        "present_value": "discount_rate",
        "due_in": "overdue_units",
    }
    return {name for name in OCCASIONAL_RESULTS if proofs.get(name, name) in headers}


def is_a_plan(headers: Iterable[object]) -> bool:
    """Tell whether a table is an earlier plan."""
    return {"status", "interval", "cost_rate"}.issubset(headers)
