"""Fitted lifetimes on the terminal."""

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING

from .._core.notes import Reading
from .._core.quoting import MOST_NAMES, named
from .._core.rounding import confidence_limits, figure, length, precise, stated_percent
from .._core.spelling import option
from ..lifetimes.named import DISTRIBUTIONS
from .effects import show_effects
from .notes import show_assumptions, show_warnings
from .terminal import more_rows, paragraph, say, show_list, show_table, streams_meet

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
_WORDS = {"time_unit": "unit", "conditions": "at", "distribution": "law"}
_RUNNERS_UP = "Runners-up, by how much higher their AIC is (under 2 is about as good):"
_SHOWN_ASSETS = 30
_ALL_DIGITS = 7
_SIGNIFICANT = 0.05


def show(table: "pd.DataFrame", reading: Reading, verbose: bool) -> None:
    """Print whether the assets wear out, what speaks against the fits, and then the estimates."""
    paragraph(answer(table))
    table = _with_modes(table)
    is_crow_amsaa = (table.distribution == "weibull") & (reading.arguments["repair"] == "minimal")
    if is_crow_amsaa.any():
        table = table.assign(crow_lambda=(table.scale ** -table["shape"]).where(is_crow_amsaa))
    if "trend_p_value" in table and not (verbose or (table.trend_p_value < _SIGNIFICANT).any()):
        table = table.drop(columns="trend_p_value")
    show_assumptions(reading)
    _show_messages(table)
    say()
    heading = f"{stated_percent(reading.arguments['confidence'])} interval"
    if len(table) == 1:
        _show_one(table, heading, verbose, is_repaired=reading.arguments["repair"] != "new")
    else:
        _show_many(table, heading)
    if reading.effects is not None and len(reading.effects):
        show_effects(table.head(_SHOWN_ASSETS), reading.effects, heading)
    if is_crow_amsaa.any():
        say(
            "A Weibull law under minimal repair is Crow-AMSAA: a machine expects lambda * age^shape failures."
        )


def answer(table: "pd.DataFrame") -> str:
    """Say which assets wear out."""
    return " ".join(_findings(_with_modes(table)))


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


def _names(rows: "pd.DataFrame") -> str:
    return named(rows.asset.replace("", "this asset"), len(rows))


def _findings(table: "pd.DataFrame") -> Iterator[str]:
    """Say which assets wear out, where their law's shape tells; and how long a few of them last."""
    fitted = table[table["shape"].notna()]
    onset = fitted.distribution.map({name: law.wears_above for name, law in DISTRIBUTIONS.items()})
    low, high = fitted.shape_low, fitted.shape_high
    is_fixed = ~(low < high)
    if len(rows := fitted[~is_fixed & (low > onset)]):
        yield f"The records show wear in {_names(rows)}, so replacing early can pay."
    if len(rows := fitted[~is_fixed & (high < onset)]):
        yield f"The risk falls with age for {_names(rows)}, so replacing early does not pay."
    if len(rows := fitted[~is_fixed & (low <= onset) & (onset <= high)]):
        yield f"It is unclear whether there is wear in {_names(rows)}."
    untold = fitted if len(fitted) == 1 else fitted[is_fixed | onset.isna()]
    for row in untold.head(MOST_NAMES).to_dict("records"):
        units = f"{row['asset']} units" if row["asset"] else "the units"
        conditions = f", at {row['conditions']}" if row.get("conditions") else ""
        age = length(row["b10"], row.get("time_unit", ""))
        yield f"A tenth of {units} fail by the age of {age}{conditions}."


def _show_messages(table: "pd.DataFrame") -> None:
    noted = table[table.message != ""]
    unfitted, doubtful = noted[noted["shape"].isna()], noted[noted["shape"].notna()]
    # Assets with no fit come first, so that no warning crowds them out.
    kinds = {"no fit: ": unfitted, "" if streams_meet() else "warning: ": doubtful}
    messages = [
        kind + _about(asset, message)
        for kind, rows in kinds.items()
        for asset, message in rows[["asset", "message"]].head(_SHOWN_ASSETS).to_numpy()
    ][:_SHOWN_ASSETS]
    if len(noted) > _SHOWN_ASSETS:
        messages.append(
            f"... and {len(noted) - _SHOWN_ASSETS:,} more; see the column message of {option('out')}"
        )
    gist = [f"There is no fit for {_names(unfitted)}; stderr says why."] if len(unfitted) else []
    if len(doubtful):
        gist.append(f"Read the warning about {_names(doubtful)}, on stderr.")
    show_warnings(messages, gist)


def _show_one(table: "pd.DataFrame", heading: str, verbose: bool, is_repaired: bool) -> None:
    row = table.iloc[0]
    outcome = "lives ended in a repair" if is_repaired else "units failed"
    say(_about(row.asset, f"{row.failures:,} of {row.units:,} {outcome}"))
    if row.get("conditions"):
        say(f"The scale and the B10 life hold at {row.conditions}.")
    unit = f" ({row.time_unit})" if row.get("time_unit") else ""
    lines = []
    for name, label in _estimates(table).items():
        estimate = precise(row[name], _ALL_DIGITS) if verbose else figure(row[name])
        lines.append((label + unit if name in _TIMES else label, estimate, _interval(row, name)))
    show_table([row.distribution.capitalize(), "estimate", heading], lines)
    if verbose:
        say(f"log-likelihood {row.log_likelihood:.4f}, AIC {row.aic:.2f}")
    if "crow_lambda" in row:
        say(f"lambda {figure(row.crow_lambda)}")
    if not math.isnan(p_value := row.get("trend_p_value", math.nan)):
        verdict = "differ from" if p_value < _SIGNIFICANT else "are like"
        say(f"Repaired units {verdict} new ones (trend test, p = {p_value:.2g}).")
    if row.get("runners_up"):
        paragraph(f"{_RUNNERS_UP} {row.runners_up}")


def _show_many(table: "pd.DataFrame", heading: str) -> None:
    numbers = {"crow_lambda": "lambda", "trend_p_value": "trend p"}
    numbers = {name: label for name, label in numbers.items() if name in table}
    extras = [name for name in _WORDS if name in table and set(table[name]) - {"weibull", ""}]
    legend = "The B10 life is the age by which a tenth have failed."
    if "time_unit" in extras and table.time_unit.nunique() == 1:
        extras.remove("time_unit")
        legend = f"Times are in {table.time_unit.iloc[0]}. {legend}"
    lines = []
    for _, row in table.head(_SHOWN_ASSETS).iterrows():
        cells = [cell for name in _estimates(table) for cell in (figure(row[name]), _interval(row, name))]
        failed = "no fit" if math.isnan(row["shape"]) else f"{row.failures:,} of {row.units:,}"
        lines.append([row.asset, failed, *cells, *row[extras], *(figure(row[name]) for name in numbers)])
    estimates = [cell for name in _estimates(table).values() for cell in (name, heading)]
    show_table(["asset", "failed", *estimates, *(_WORDS[name] for name in extras), *numbers.values()], lines)
    more_rows(len(table), _SHOWN_ASSETS, None, "asset")
    paragraph(legend)
    if "trend_p_value" in table:
        say(f"A trend p under {_SIGNIFICANT:g} shows that repaired units differ from new ones.")
    if "runners_up" in table:
        rivals = table[["asset", "runners_up"]].head(_SHOWN_ASSETS).to_numpy()
        show_list(_RUNNERS_UP, [_about(asset, laws) for asset, laws in rivals if laws])


def _estimates(table: "pd.DataFrame") -> dict[str, str]:
    return {name: label for name, label in _ESTIMATES.items() if name in table}


def _interval(row: "pd.Series", name: str) -> str:
    low, high = row[f"{name}_low"], row[f"{name}_high"]
    if math.isnan(low):
        return ""
    return "fixed" if low == high else confidence_limits(row[name], low, high) or "none"
