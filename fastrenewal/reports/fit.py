"""Fitted lifetimes on the terminal."""

import math
from typing import TYPE_CHECKING

from .._core.rounding import figure, from_to
from .._core.spelling import option
from ..lifetimes.named import DISTRIBUTIONS
from .effects import show_effects
from .terminal import notify, say, show_table

if TYPE_CHECKING:
    import pandas as pd

_FURTHER = [each for law in DISTRIBUTIONS.values() for each in law.further]
_ESTIMATES = {
    "shape": "shape",
    "scale": "scale",
    **{each.name: each.label for each in _FURTHER},
    "b10": "B10 life",
    "restoration": "restoration",
}
_TIMES = {"scale", "b10", *(each.name for each in _FURTHER if each.is_time)}
_SHOWN_ASSETS = 30


def show(
    table: "pd.DataFrame", confidence: float, repair: str, effects: "pd.DataFrame | None" = None
) -> None:
    """Print the estimates with their intervals, and then what there is to say of each asset."""
    table = _with_modes(table)
    is_crow_amsaa = (table.distribution == "weibull") & (repair == "minimal")
    if is_crow_amsaa.any():
        table = table.assign(crow_lambda=(table.scale ** -table["shape"]).where(is_crow_amsaa))
    heading = f"{100 * confidence:g}% interval"
    (_show_one if len(table) == 1 else _show_many)(table, heading)
    if effects is not None and len(effects):
        show_effects(table.head(_SHOWN_ASSETS), effects, heading)
    if is_crow_amsaa.any():
        say(
            "A Weibull law under minimal repair is Crow-AMSAA: a machine expects lambda * age^shape failures."
        )
    # Assets with no fit come first, so that no note crowds them out.
    notes = table[table.message != ""].sort_values("shape", key=lambda shape: shape.notna(), kind="stable")
    for asset, shape, message in notes[["asset", "shape", "message"]].head(_SHOWN_ASSETS).to_numpy():
        notify(f"{'no fit' if math.isnan(shape) else 'warning'}: {_about(asset, message)}")
    if len(notes) > _SHOWN_ASSETS:
        notify(f"... and {len(notes) - _SHOWN_ASSETS:,} more; see the column message of {option('out')}")


def why_none(table: "pd.DataFrame") -> str:
    """Say why no asset has a fit."""
    table = _with_modes(table)
    first = _about(table.asset.iloc[0], table.message.iloc[0])
    return f"no asset has a fit; {first}" if len(table) > 1 else first


def _with_modes(table: "pd.DataFrame") -> "pd.DataFrame":
    if "mode" not in table:
        return table
    return table.assign(
        asset=[": ".join(filter(None, pair)) for pair in zip(table.asset, table["mode"], strict=True)]
    )


def _about(asset: str, message: str) -> str:
    """Put an asset's name, if it has one, before a message."""
    return f"{asset}: {message}" if asset else message


def _show_one(table: "pd.DataFrame", heading: str) -> None:
    row = table.iloc[0]
    outcome = "lives ended in a repair" if {"restoration", "crow_lambda"} & set(table) else "units failed"
    say(_about(row.asset, f"{row.failures:,} of {row.units:,} {outcome}"))
    if row.get("conditions"):
        say(f"The scale and the B10 life hold at {row.conditions}.")
    unit = f" ({row.time_unit})" if row.get("time_unit") else ""
    lines = [
        (label + unit if name in _TIMES else label, f"{row[name]:.7g}", _interval(row, name))
        for name, label in _estimates(table).items()
    ]
    show_table([row.distribution.capitalize(), "estimate", heading], lines)
    say(f"log-likelihood {row.log_likelihood:.4f}, AIC {row.aic:.2f}")
    if "crow_lambda" in row:
        say(f"lambda {row.crow_lambda:.6g}")
    if not math.isnan(row.get("trend_p_value", math.nan)):
        say(f"trend test, of repaired against new units: p = {row.trend_p_value:.2g}")
    if row.get("runners_up"):
        say(f"Runners-up, by how much higher their AIC is (under 2 is about as good): {row.runners_up}")


def _show_many(table: "pd.DataFrame", heading: str) -> None:
    more = {
        "time_unit": "unit",
        "conditions": "at",
        "distribution": "law",
        "runners_up": "runners-up, by AIC",
    }
    numbers = {"crow_lambda": "lambda", "trend_p_value": "trend p"}
    numbers = {name: label for name, label in numbers.items() if name in table}
    lines = []
    extras = [name for name in more if name in table and set(table[name]) - {"weibull", ""}]
    for _, row in table.head(_SHOWN_ASSETS).iterrows():
        cells = [cell for name in _estimates(table) for cell in (figure(row[name]), _interval(row, name))]
        failed = "no fit" if math.isnan(row["shape"]) else f"{row.failures:,} of {row.units:,}"
        figures = ["" if math.isnan(row[name]) else f"{row[name]:.3g}" for name in numbers]
        lines.append([row.asset, failed, *cells, *row[extras], *figures])
    estimates = [cell for name in _estimates(table).values() for cell in (name, heading)]
    show_table(["asset", "failed", *estimates, *(more[name] for name in extras), *numbers.values()], lines)
    if len(table) > _SHOWN_ASSETS:
        say(f"... and {len(table) - _SHOWN_ASSETS:,} more assets; {option('out')} writes them all")


def _estimates(table: "pd.DataFrame") -> dict[str, str]:
    return {name: label for name, label in _ESTIMATES.items() if name in table}


def _interval(row: "pd.Series", name: str) -> str:
    low, high = row[f"{name}_low"], row[f"{name}_high"]
    if math.isnan(low):
        return ""
    return "fixed" if low == high else from_to(low, high) or "none"
