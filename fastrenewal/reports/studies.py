"""The tables of the studies, on the terminal."""

import math
from collections.abc import Callable, Iterable
from functools import partial
from typing import TYPE_CHECKING, Any

from .._core.rounding import figure, precise, stated_percent
from .._core.spelling import option
from .terminal import notify, say, show_table

if TYPE_CHECKING:
    from pandas import DataFrame

_DISTINCT_ORDERS = 0.2  # A singular density puts the largest error, and a lower order, near t = 0.


def show_grid_refinement(table: "DataFrame") -> None:
    """Print each grid's error, order and time, and those at the horizon if they tell another story."""
    errors = {"error": _error, "order": _order}
    finest = table.dropna(subset=["order", "order_at_horizon"]).groupby("scheme").last()
    if ((finest.order_at_horizon - finest.order) > _DISTINCT_ORDERS).any():
        errors |= {"error_at_horizon": _error, "order_at_horizon": _order}
    _show(table, scheme=str, n="{:,}".format, **errors, seconds=_seconds)
    say(f"Errors are measured against an H that is good to {table.reference_error.max():.0e}.")
    _show_notes((f"{row.scheme}, n = {row.n}" for row in table.itertuples()), table.note)


def show_asymptote_error(table: "DataFrame", tol: float) -> None:
    """Print when each method settles on the asymptote."""
    ends = table.groupby("method", sort=False).tail(1).rename(columns={"error": "error_at_horizon"})
    _show(ends, method=str, settling_time=lambda time: _time(time) or "none", error_at_horizon=_error)
    settled = ends.settling_time.iloc[0]
    if math.isnan(settled):
        say(f"H is not seen to settle within {tol:g} of the asymptote; try a longer {option('horizon')}.")
    else:
        say(f"The asymptote is good to {tol:g} from t = {_time(settled)}.")


def show_compare_methods(table: "DataFrame") -> None:
    """Print each method's error, and what its interval costs."""
    costs = dict.fromkeys(["interval", "cost_rate", "true_cost_rate"], lambda value: precise(value, 7))
    _show(table, method=str, error=_error, **costs, extra_cost=_share)
    _show_notes(table.method, table.note)


def show_compare_convolutions(table: "DataFrame") -> None:
    """Print each method's error and time."""
    _show(table, n=str, method=str, error=_error, coverage="{:.1%}".format, seconds=_seconds)
    _show_notes((f"{row.method}, n = {row.n}" for row in table.itertuples()), table.note)


def show_model_equivalence(
    table: "DataFrame", mean: float, cv: float | None, policy: str, tolerance: float
) -> None:
    """Print the extra costs as a matrix for each cost ratio."""
    if cv is None:
        say("With the mean alone, plan with the cosine model. Its rivals here have cvs typical of wear.")
    say("A row plans with one model. A numbered column gives its extra cost if that model is the true one.")
    say(f"A * marks more than {stated_percent(tolerance)}.")
    for ratio, rows in table.groupby("cost_ratio", sort=False):
        say()
        say(f"Policy {policy}, mean life {_time(mean)}, cost ratio {ratio:g}")
        _show_losses(rows)


def _show_losses(table: "DataFrame") -> None:
    """Print the extra costs at one cost ratio as a matrix, and name the model that risks least."""
    plans, lines = table.groupby("assumed_model", sort=False), []
    for number, (name, rows) in enumerate(plans, 1):
        interval = rows.interval.iloc[0]
        losses = (_loss(row.extra_cost) + (" " if row.equivalent else "*") for row in rows.itertuples())
        lines.append([f"{number} {name}", "never" if math.isinf(interval) else _time(interval), *losses])
    show_table(["model", "interval", *(f"{number} " for number in range(1, len(lines) + 1))], lines)
    worst = plans.extra_cost.max()
    if math.isfinite(worst.min()):
        say(f"The safest choice is {worst.idxmin()}: its extra cost is at most {worst.min():.1%}.")


def _loss(share: float) -> str:
    return "unbounded" if math.isinf(share) else f"{share:,.1%}"


def _show(table: "DataFrame", **formats: Callable[[Any], str]) -> None:
    """Print the named columns of a study, each in its format."""
    horizon = table.attrs.get("horizon")
    say(table.attrs["life"] + (f" on [0, {_time(horizon)}]" if horizon else ""))
    columns = [map(write, table[name]) for name, write in formats.items()]
    show_table([name.replace("_", " ") for name in formats], zip(*columns, strict=True))


def _show_notes(subjects: Iterable[str], notes: Iterable[str]) -> None:
    for subject, note in zip(subjects, notes, strict=True):
        if note:
            notify(f"{subject}: {note}")


def _blank_if_nan(pattern: str) -> Callable[[float], str]:
    return lambda value: "" if math.isnan(value) else pattern.format(value)


_time = partial(precise, digits=4)
_seconds = partial(figure, digits=2)
_error, _order, _share = map(_blank_if_nan, ("{:.1e}", "{:.2f}", "{:.3%}"))
