"""A plan as one web page, which never has more than a fixed number of rows, whatever the fleet's size."""

import math
from collections.abc import Callable
from dataclasses import replace
from importlib import resources
from pathlib import Path
from typing import Any

import jinja2
import numpy as np
import pandas as pd

from ... import __version__, tables
from ..._core import rounding
from ..._core.accuracy import noting
from ..._core.spelling import spelled
from ...plots import svg
from ...plots.cost_charts import cost_chart
from ...plots.forecast_charts import forecast_charts
from ...policies.registry import POLICIES
from ...policies.result import Replacement
from .. import wording
from ..forecast import Comparison
from .contents import Contents

_RANKED, _CURVES, _FLAGGED = 50, 6, 50
_CURVE_SIZE = 330, 225  # Points.
_FORECAST_PANEL_SIZE = 345, 245
_ROUNDING = 1e-12  # A smaller share saved is none.


def write_page(path: Path, contents: Contents) -> None:
    """Write the page, whole or not at all."""
    plan, reading, title, row_numbers, tolerance, optimum_of, ahead = vars(contents).values()
    valid, verdicts = (plan["status"] != "invalid").to_numpy(), wording.verdicts(plan, reading)
    places = np.flatnonzero(valid)
    counts = (
        pd.to_numeric(plan["count"], errors="coerce").fillna(1).to_numpy(float)
        if "count" in plan
        else np.ones(len(plan))
    )
    against_current = (
        "current_cost_rate" in plan and bool(places.size) and plan["current_cost_rate"][valid].notna().all()
    )
    share = "saving_vs_current" if against_current else "saving"
    # Money can be ranked only if the rows count it, and time, alike.
    in_money = not math.isnan(plan.attrs["cost_rate"]) and (
        "time_unit" not in plan or set(plan["time_unit"][valid]) == {reading.time_unit}
    )
    heading, factor = wording.year(plan.attrs, reading)
    period, factor = (heading, factor) if heading == "a year" else (wording.per(reading.time_unit), 1.0)
    with np.errstate(invalid="ignore"):
        baseline = plan["current_cost_rate" if against_current else "run_to_failure_cost_rate"].to_numpy()
        saved = (
            factor * counts * (baseline - plan["cost_rate"].to_numpy())
            if in_money
            else plan[share].to_numpy(copy=True)
        )
    saved[abs(plan[share].to_numpy()) < _ROUNDING] = 0.0
    saved[baseline == math.inf] = math.inf
    saved[(plan["cost_rate"] == 0).to_numpy()] = math.nan  # Sorts last.
    largest = saved[np.isfinite(saved)].max(initial=0.0)

    def line(place: int) -> dict[str, Any]:
        row = plan.iloc[place].to_dict()
        return wording.row_words(row) | {
            "row": row_numbers[place],
            "status": verdicts.iloc[place],
            "message": row["message"],
            "saved": wording.amount(saved[place]),
            "bar": saved[place] / largest if 0 < saved[place] < math.inf else 0.0,
        }

    order = places[np.argsort(-saved[places], kind="stable")[:_RANKED]]
    ranked = [line(place) for place in order]
    for each, place in zip(ranked[:_CURVES], order, strict=False):
        each["curve"] = _curve(optimum_of, place, plan.iloc[place].to_dict(), tolerance)
    noted = np.flatnonzero(wording.needs_attention(plan).to_numpy(bool))
    flagged = noted[np.argsort(valid[noted], kind="stable")]
    policies = plan["policy"][valid].drop_duplicates().head(100).tolist() if "policy" in plan else [""]

    page = _template().render(
        version=__version__,
        title=title,
        reading=reading,
        settings=spelled(reading.settings),
        tolerance=f"{100 * tolerance:g}%",
        heading=wording.totals_heading(plan, reading).rstrip(":"),
        totals=wording.totals(plan, reading) if places.size else [],
        figures=plan.attrs,
        infinity=math.inf,
        per=wording.per(reading.time_unit),
        year=heading,
        period=period,
        verdicts=verdicts.value_counts().to_dict(),
        visits=wording.visits(plan),
        rows=len(plan),
        planned=places.size,
        units=counts[valid].sum(),
        policies=[policy for name, policy in POLICIES.items() if name in map(wording.policy_name, policies)],
        present_value=wording.present_value(plan),
        has_downtime="best_availability" in plan,
        has_limits="binding_limit" in plan,
        fitted="interval_ci_low" in plan,
        has_restorations="restoration_low" in plan,
        against_current=against_current,
        share=share,
        in_money=in_money,
        ranked=ranked,
        overdue=wording.overdue(plan),
        due=[
            line(place)
            for place in wording.by_urgency(plan, _FLAGGED)
            if "overdue_units" in plan and plan["due_in"].iloc[place] < math.inf
        ],
        ahead=ahead,
        ahead_chart=ahead and _forecast(ahead, reading.time_unit),
        flagged=[line(place) for place in flagged[:_FLAGGED]],
        flagged_count=flagged.size,
    )
    with tables.replacing(path) as temporary:
        temporary.write_text(page, encoding="utf-8", errors="replace")


def _template() -> jinja2.Template:
    environment = jinja2.Environment(autoescape=True, trim_blocks=True, undefined=jinja2.StrictUndefined)
    environment.filters |= {"percent": rounding.percent}
    return environment.from_string(resources.files(__package__).joinpath("page.html").read_text("utf-8"))


def _curve(
    optimum_of: Callable[[int], Replacement], place: int, row: dict[str, Any], tolerance: float
) -> str:
    """Draw a row's cost curve as a data URL. Of the user's text, only a unit's name goes into it."""
    with noting([]):  # The row's message has the warnings.
        best = optimum_of(place)
        moved = not math.isclose(row["interval"], best.interval, rel_tol=1e-4)
        marks = {
            "today": wording.number(row.get("current_interval")),
            "planned": row["interval"] if moved else math.nan,
        }
        chart = cost_chart(best, tolerance, marks)
    if unit := "".join(filter(str.isprintable, str(row.get("time_unit") or "")))[:30]:
        chart = replace(chart, x_label=f"interval, {unit}", y_label=f"cost {wording.per(unit)}")
    return svg.as_url([chart], *_CURVE_SIZE)


def _forecast(ahead: Comparison, time_unit: str) -> str:
    charts = forecast_charts(ahead.plan, ahead.other, ("the plan", ahead.name), time_unit)
    return svg.as_url(charts, *_FORECAST_PANEL_SIZE, columns=3 if ahead.other is None else 2)
