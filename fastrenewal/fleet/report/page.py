"""What the page shows: never more than a fixed number of rows, whatever the size of the fleet."""

import base64
import io
import math
from importlib import resources
from pathlib import Path
from typing import Any

import jinja2
import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from ... import __version__, _figures, tables
from ..._accuracy import noting
from ...lifetimes.named import DISTRIBUTIONS
from ...plots import costs, style
from ...policies.cycles import POLICIES
from ...policies.optimise import optimise
from ..assets import Assets
from ..rows import Rows

_RANKED, _CURVES, _FLAGGED = 50, 6, 50


def write_report(path: Path, plan: pd.DataFrame, assets: Assets, tolerance: float, source: str) -> None:
    """Write the page for a plan of `assets`, whole or not at all."""
    rows, places = assets.rows, np.flatnonzero(assets.valid)
    against_current = bool(len(rows)) and not np.isnan(rows.current_interval).any()
    baseline = plan["current_cost_rate" if against_current else "run_to_failure_cost_rate"].to_numpy()[places]
    with np.errstate(invalid="ignore"):
        saved = rows.count * (baseline - plan["cost_rate"].to_numpy()[places])
    saved[np.isinf(saved)] = math.nan  # Sorts last.
    order = np.argsort(-saved, kind="stable")[:_RANKED]
    largest = np.nanmax(saved, initial=0.0)
    ranked = [
        _line(plan, assets, places[row])
        | {
            "units": rows.count[row],
            "policy": list(POLICIES)[rows.policy[row]].replace("-", " "),
            "current": rows.current_interval[row],
            "saved": saved[row],
            "bar": saved[row] / largest if saved[row] > 0 else 0.0,
        }
        for row in order
    ]
    for line, row in zip(ranked[:_CURVES], order, strict=False):
        line["curve"] = _curve(rows, row, line["interval"], tolerance)
    noted = np.flatnonzero((plan["message"] != "").to_numpy(bool))
    flagged = noted[np.argsort(assets.valid[noted], kind="stable")]

    page = _template().render(
        version=__version__,
        source=source,
        tolerance=f"{100 * tolerance:g}%",
        totals=plan.attrs,
        statuses=plan["status"].value_counts().to_dict(),
        rows=len(plan),
        planned=len(rows),
        units=rows.count.sum(),
        policies={list(POLICIES)[code] for code in np.unique(rows.policy)},
        fitted="shape_low" in plan,
        against_current=against_current,
        ranked=ranked,
        flagged=[_line(plan, assets, place) for place in flagged[:_FLAGGED]],
        flagged_count=flagged.size,
    )
    with tables.replacing(path) as temporary:
        temporary.write_text(page, encoding="utf-8", errors="replace")


def _template() -> jinja2.Template:
    environment = jinja2.Environment(autoescape=True, trim_blocks=True, undefined=jinja2.StrictUndefined)
    environment.filters |= {"figure": _figures.figure, "percent": _figures.percent}
    environment.globals |= {"stretch": _figures.stretch, "finite": math.isfinite}
    return environment.from_string(resources.files(__package__).joinpath("page.html").read_text("utf-8"))


def _line(plan: pd.DataFrame, assets: Assets, place: int) -> dict[str, Any]:
    line = plan.iloc[place].to_dict()
    return line | {
        "asset": "" if pd.isna(line["asset"]) else str(line["asset"]),
        "row": assets.table.row_numbers[place],
    }


def _curve(rows: Rows, row: int, planned: float, tolerance: float) -> str:
    """Draw a row's cost curve as a data URL. No text of the user's goes into it."""
    life = list(DISTRIBUTIONS.values())[rows.distribution[row]].from_columns(rows.shape[row], rows.scale[row])
    figure = Figure(figsize=(4.6, 3.1), layout="constrained")
    axes = style.plain(figure.add_subplot())
    with noting([]):  # The row's message has the warnings.
        policy = list(POLICIES)[rows.policy[row]]
        best = optimise(policy, life, rows.preventive_cost[row], rows.failure_cost[row], threads=1)
        moved = not math.isclose(planned, best.interval, rel_tol=1e-4)
        marks = {"today": rows.current_interval[row], "planned": planned if moved else math.nan}
        costs.draw_cost_curve(axes, best, tolerance=tolerance, marks=marks)
    image = io.BytesIO()
    figure.savefig(image, format="svg", metadata=dict.fromkeys(["Date", "Creator", "Type", "Format"]))
    return "data:image/svg+xml;base64," + base64.b64encode(image.getvalue()).decode()
