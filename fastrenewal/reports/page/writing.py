"""The page as one file, which needs no network and runs no script."""

from importlib import resources
from pathlib import Path
from typing import Any

import jinja2

from ... import __version__, tables
from ..._core.spelling import spelled
from ...plots.charts import drawable
from ...policies.registry import POLICIES
from .. import wording
from . import advice, assets, attention, opening, schedules
from .blocks import shortened
from .contents import Contents

_MOST_POLICY_SPELLINGS = 100
_MOST_LINES = 200  # Of the facts, and of the assumptions.
_LONGEST_LINE = 3000


def write_page(path: Path, contents: Contents) -> None:
    """Write the page, whole or not at all."""
    parts = _decision(contents) | _checks(contents) | _account(contents)
    page = _environment().get_template("page.html").render(parts, style=_source("page.css"))
    with tables.replacing(path) as temporary:
        # The templates escape markup. This is the one place that takes control characters out.
        temporary.write_text(drawable(page), encoding="utf-8")


def _decision(contents: Contents) -> dict[str, Any]:
    return {
        "title": shortened(contents.title),
        "subtitle": opening.subtitle(contents),
        "opening": opening.opening(contents),
        "alerts": attention.alerts(contents),
        "actions": advice.actions(contents),
        "about_actions": advice.about_actions(contents),
        "visits": advice.visits(contents),
        "schedules": schedules.parts(contents),
    }


def _checks(contents: Contents) -> dict[str, Any]:
    plan, reading = contents.plan, contents.reading
    rows_to_check, count = attention.rows_to_check(contents)
    return {
        "totals_heading": wording.totals_heading(plan, reading).rstrip(":."),
        "totals": advice.totals(contents),
        "present_value": wording.present_value(plan, reading.currency),
        "confidence_limits": advice.confidence_limits(contents),
        "rows_to_check": rows_to_check,
        "rows_with_messages": count,
        "about_sections": assets.about_sections(contents),
        "assets": [assets.asset_of(contents, section) for section in contents.sections],
    }


def _account(contents: Contents) -> dict[str, Any]:
    plan, reading = contents.plan, contents.reading
    spellings = [""]
    if "policy" in plan:
        spellings = (
            plan["policy"][plan["interval"].notna()].drop_duplicates().head(_MOST_POLICY_SPELLINGS).tolist()
        )
    names = set(map(wording.policy_name, spellings))
    return {
        "facts": _lines(reading.facts),
        "assumptions": _lines(list(map(str, reading.assumptions))),
        "settings": spelled(reading.settings),
        "policies": [policy for name, policy in POLICIES.items() if name in names],
        "has": {*plan.columns, *plan.attrs},
        "version": __version__,
    }


def _lines(texts: list[str]) -> list[str]:
    more = [f"and {len(texts) - _MOST_LINES:,} more"] if len(texts) > _MOST_LINES else []
    return [shortened(text, _LONGEST_LINE) for text in texts[:_MOST_LINES]] + more


def _environment() -> jinja2.Environment:
    return jinja2.Environment(
        loader=jinja2.FunctionLoader(_source),
        autoescape=True,
        trim_blocks=True,
        lstrip_blocks=True,
        undefined=jinja2.StrictUndefined,
    )


def _source(name: str) -> str:
    return resources.files(__package__).joinpath("templates", name).read_text("utf-8")
