"""``fastrenewal study``."""

from functools import partial
from typing import Annotated, Any, cast, get_args

import typer

import fastrenewal as fr

from .. import reports
from .._core.option_names import PolicyName
from ..solvers.grids.scheme_names import EngineName, SchemeName
from .options import Out, Plot, Threads, check_outputs, takes_lifetime, write_outputs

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
    typer.Option("--scheme", metavar="NAME", help="{schemes}; may be repeated.  [default: all]"),
]
Extrapolate = Annotated[
    bool | None,
    typer.Option(
        "--extrapolate/--no-extrapolate",
        show_default=False,
        help="Add each scheme's Richardson extrapolation.  [default: only if no --scheme is given]",
    ),
]


def _scheme_options(schemes: list[str] | None, extrapolate: bool | None) -> dict[str, Any]:
    """Return a study's keywords. With no scheme named, it compares everything."""
    return {
        "schemes": schemes or get_args(SchemeName),
        "extrapolate": not schemes if extrapolate is None else extrapolate,
    }


@app.command()
@takes_lifetime
def grid_refinement(
    life: "fr.Lifetime",
    horizon: Annotated[float | None, typer.Option(help="The last time.  [default: 10 mean lives]")] = None,
    n: Steps = 1_000_000,
    schemes: Schemes = None,
    extrapolate: Extrapolate = None,
    engine: Annotated[str, typer.Option(help="direct, fft or auto.")] = "auto",
    threads: Threads = None,
    out: Out = None,
    plot: Plot = None,
) -> None:
    """Measure each grid scheme's error, order and time."""
    check_outputs(out, plot)
    table = fr.studies.grid_refinement(
        life,
        horizon,
        n,
        **_scheme_options(schemes, extrapolate),
        engine=cast(EngineName, engine),
        threads=threads,
    )
    write_outputs(table, out, lambda: fr.plots.grid_refinement(table), plot)
    reports.studies.show_grid_refinement(table)


@app.command()
@takes_lifetime
def asymptote_error(
    life: "fr.Lifetime",
    horizon: Annotated[float | None, typer.Option(help="The last time.  [default: 50 mean lives]")] = None,
    n: Steps = 1_000_000,
    tol: Annotated[float, typer.Option(help="The distance from the asymptote that counts as good.")] = 1e-6,
    schemes: Schemes = None,
    extrapolate: Extrapolate = None,
    points: Annotated[int, typer.Option(help="Sample each curve at this many times after 0.")] = 1000,
    threads: Threads = None,
    out: Out = None,
    plot: Plot = None,
) -> None:
    """Find from when Smith's asymptote is good, and how the schemes drift from it."""
    check_outputs(out, plot)
    table = fr.studies.asymptote_error(
        life, horizon, n, tol=tol, **_scheme_options(schemes, extrapolate), points=points, threads=threads
    )
    write_outputs(table, out, lambda: fr.plots.asymptote_error(table), plot)
    reports.studies.show_asymptote_error(table, tol)


@app.command()
@takes_lifetime
def compare_methods(
    life: "fr.Lifetime",
    cost_ratio: Annotated[float, typer.Option(help="The failure cost over the preventive cost.")] = 10,
    horizon: Annotated[
        float | None, typer.Option(help="The last time.  [default: 3 mean lives, or twice the best interval]")
    ] = None,
    n: Steps = 3000,
    schemes: Schemes = None,
    extrapolate: Extrapolate = None,
    out: Out = None,
    plot: Plot = None,
) -> None:
    """Compare all methods, and the block interval that each would choose."""
    check_outputs(out, plot)
    options = _scheme_options(schemes, extrapolate)
    table = fr.studies.compare_methods(life, cost_ratio, horizon=horizon, n=n, **options)
    curves = partial(fr.studies.method_curves, life, cost_ratio, horizon=horizon, n=n, **options)
    write_outputs(table, out, lambda: fr.plots.compare_methods(table, curves()), plot)
    reports.studies.show_compare_methods(table)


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
    reports.studies.show_compare_convolutions(table)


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
    policy: Annotated[str, typer.Option(help="{policies}.")] = "age",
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
    table = fr.studies.model_equivalence(models, ratios, policy=cast(PolicyName, policy), tolerance=tolerance)
    write_outputs(table, out, lambda: fr.plots.model_equivalence(table), plot)
    reports.studies.show_model_equivalence(table, mean, cv, policy, tolerance)
