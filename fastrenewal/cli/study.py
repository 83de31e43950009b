"""``fastrenewal study``."""

import math
from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING, Annotated, Any

import typer

import fastrenewal as fr

from .._figures import figure
from ..reports.terminal import notify, say, show_table
from .options import Out, Plot, Threads, check_outputs, takes_lifetime, write_outputs

if TYPE_CHECKING:
    from pandas import DataFrame

app = typer.Typer(
    no_args_is_help=True, rich_markup_mode=None, help="Measure and compare the methods on one lifetime."
)

_TYPICAL_CVS = (0.29, 0.375, 0.5)  # Those of Volodarsky's paper.

# Read as a float, so that 1e7 can be typed; the study insists on a whole number.
Steps = Annotated[
    int,
    typer.Option("--n", parser=float, metavar="INTEGER", help="The number of steps of the (finest) grid."),
]
Schemes = Annotated[
    list[str] | None,
    typer.Option(
        "--scheme", metavar="NAME", help="right-node, mean or linear-spline; may be repeated.  [default: all]"
    ),
]


@app.command()
@takes_lifetime
def grid_refinement(
    life: "fr.Lifetime",
    horizon: Annotated[float | None, typer.Option(help="The last time.  [default: 10 mean lives]")] = None,
    n: Steps = 1_000_000,
    schemes: Schemes = None,
    engine: Annotated[str, typer.Option(help="direct, fft or auto.")] = "auto",
    threads: Threads = None,
    out: Out = None,
    plot: Plot = None,
) -> None:
    """Measure each grid scheme's error, order and time."""
    check_outputs(out, plot)
    table = fr.studies.grid_refinement(
        life, horizon, n, schemes=schemes or None, engine=engine, threads=threads
    )
    write_outputs(table, out, lambda: fr.plots.grid_refinement(table), plot)
    _show(
        table, scheme=str, n="{:,}".format, error=_error, order=_order, seconds=lambda time: figure(time, 2)
    )
    say(f"Errors are measured against an H that is good to {table.reference_error.max():.0e}.")
    _show_notes((f"{row.scheme}, n = {row.n}" for row in table.itertuples()), table.note)


@app.command()
@takes_lifetime
def asymptote_error(
    life: "fr.Lifetime",
    horizon: Annotated[float | None, typer.Option(help="The last time.  [default: 50 mean lives]")] = None,
    n: Steps = 1_000_000,
    tol: Annotated[float, typer.Option(help="The distance from the asymptote that counts as good.")] = 1e-6,
    schemes: Schemes = None,
    points: Annotated[int, typer.Option(help="Sample each curve at this many times after 0.")] = 1000,
    threads: Threads = None,
    out: Out = None,
    plot: Plot = None,
) -> None:
    """Find from when Smith's asymptote is good, and how the schemes drift from it."""
    check_outputs(out, plot)
    table = fr.studies.asymptote_error(
        life, horizon, n, tol=tol, schemes=schemes or None, points=points, threads=threads
    )
    write_outputs(table, out, lambda: fr.plots.asymptote_error(table), plot)
    ends = table.groupby("method", sort=False).tail(1).rename(columns={"error": "error_at_horizon"})
    _show(ends, method=str, settling_time=lambda time: figure(time) or "none", error_at_horizon=_error)
    settled = ends.settling_time.iloc[0]
    if math.isnan(settled):
        say(f"H is not seen to settle within {tol:g} of the asymptote; try a longer --horizon.")
    else:
        say(f"The asymptote is good to {tol:g} from t = {figure(settled)}.")


@app.command()
@takes_lifetime
def compare_methods(
    life: "fr.Lifetime",
    cost_ratio: Annotated[float, typer.Option(help="The failure cost over the preventive cost.")] = 10,
    horizon: Annotated[
        float | None, typer.Option(help="The last time.  [default: 3 mean lives, or twice the best interval]")
    ] = None,
    n: Steps = 3000,
    out: Out = None,
    plot: Plot = None,
) -> None:
    """Compare all methods, and the block interval that each would choose."""
    check_outputs(out, plot)
    table = fr.studies.compare_methods(life, cost_ratio, horizon=horizon, n=n)
    write_outputs(
        table,
        out,
        lambda: fr.plots.compare_methods(
            table, fr.studies.method_curves(life, cost_ratio, horizon=horizon, n=n)
        ),
        plot,
    )
    costs = dict.fromkeys(["interval", "cost_rate", "true_cost_rate"], lambda value: figure(value, 7))
    _show(table, method=str, error=_error, **costs, extra_cost=_share)
    _show_notes(table.method, table.note)


@app.command()
@takes_lifetime
def compare_convolutions(
    life: "fr.Lifetime",
    n: Annotated[
        list[int] | None,
        typer.Option("--n", help="How many lives to add; may be repeated.  [default: 2, 3, 5]"),
    ] = None,
    samples: Annotated[
        int, typer.Option(parser=float, metavar="INTEGER", help="How many sums to simulate.")
    ] = 1_000_000,
    seed: Annotated[int, typer.Option(help="The seed of the simulation.")] = 0,
    threads: Threads = None,
    out: Out = None,
    plot: Plot = None,
) -> None:
    """Measure the error and time of each way to find the law of a sum of lives."""
    check_outputs(out, plot)
    table = fr.studies.compare_convolutions(life, n or (2, 3, 5), samples=samples, seed=seed, threads=threads)
    write_outputs(table, out, lambda: fr.plots.compare_convolutions(table), plot)
    _show(
        table, n=str, method=str, error=_error, coverage="{:.1%}".format, seconds=lambda time: figure(time, 2)
    )
    _show_notes((f"{row.method}, n = {row.n}" for row in table.itertuples()), table.note)


@app.command()
def model_equivalence(
    mean: Annotated[float, typer.Option(help="The mean life.")] = 1.0,
    cv: Annotated[
        float | None,
        typer.Option(help="The standard deviation over the mean.  [default: unknown; test the cosine model]"),
    ] = None,
    cost_ratios: Annotated[
        list[float] | None,
        typer.Option(
            "--cost-ratio", help="The failure cost over the preventive cost; may be repeated.  [default: 10]"
        ),
    ] = None,
    policy: Annotated[str, typer.Option(help="age, block or minimal-repair.")] = "age",
    tolerance: Annotated[float, typer.Option(help="The extra cost allowed, as a fraction.")] = 0.05,
    erlang: Annotated[
        bool, typer.Option("--erlang", help="Round the gamma shape to a whole number.")
    ] = False,
    out: Out = None,
    plot: Plot = None,
) -> None:
    """Find what each model's best interval costs if another model is the true one."""
    check_outputs(out, plot)
    models = fr.matched_models(mean, cv, erlang=erlang)
    if cv is None:
        for guess in _TYPICAL_CVS:
            rivals = fr.matched_models(mean, guess, erlang=erlang)
            models |= {f"{name}, cv {guess}": rivals[name] for name in ("weibull", "gamma")}
    ratios = list(dict.fromkeys(cost_ratios or [10]))
    table = fr.studies.model_equivalence(models, ratios, policy=policy, tolerance=tolerance)
    write_outputs(table, out, lambda: fr.plots.model_equivalence(table), plot)
    if cv is None:
        say("With the mean alone, plan with the cosine model. Its rivals here have cvs typical of wear.")
    say("A row plans with one model. A numbered column gives its extra cost if that model is the true one.")
    say(f"A * marks more than {100 * tolerance:g}%.")
    for ratio, rows in table.groupby("cost_ratio", sort=False):
        say()
        say(f"Policy {policy}, mean life {figure(mean)}, cost ratio {ratio:g}")
        _show_losses(rows)


def _show_losses(table: "DataFrame") -> None:
    """Print the extra costs at one cost ratio as a matrix, and name the model that risks least."""
    plans, lines = table.groupby("assumed_model", sort=False), []
    for number, (name, rows) in enumerate(plans, 1):
        interval = rows.interval.iloc[0]
        losses = (_loss(row.extra_cost) + (" " if row.equivalent else "*") for row in rows.itertuples())
        lines.append([f"{number} {name}", "never" if math.isinf(interval) else figure(interval), *losses])
    show_table(["model", "interval", *(f"{number} " for number in range(1, len(lines) + 1))], lines)
    worst = plans.extra_cost.max()
    if math.isfinite(worst.min()):
        say(f"The safest choice is {worst.idxmin()}: its extra cost is at most {worst.min():.1%}.")


def _loss(share: float) -> str:
    return "unbounded" if math.isinf(share) else f"{share:,.1%}"


def _show(table: "DataFrame", **formats: Callable[[Any], str]) -> None:
    """Print the named columns of a study, each in its format."""
    horizon = table.attrs.get("horizon")
    say(table.attrs["life"] + (f" on [0, {figure(horizon)}]" if horizon else ""))
    columns = [map(write, table[name]) for name, write in formats.items()]
    show_table([name.replace("_", " ") for name in formats], zip(*columns, strict=True))


def _show_notes(subjects: Iterable[str], notes: Iterable[str]) -> None:
    for subject, note in zip(subjects, notes, strict=True):
        if note:
            notify(f"{subject}: {note}")


def _blank_if_nan(pattern: str) -> Callable[[float], str]:
    return lambda value: "" if math.isnan(value) else pattern.format(value)


_error, _order, _share = map(_blank_if_nan, ("{:.1e}", "{:.2f}", "{:.3%}"))
