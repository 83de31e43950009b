"""Options that commands share, above all the one way to give a lifetime."""

import functools
import importlib
import inspect
import math
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, cast

import typer

import fastrenewal as fr

from .. import lifetimes, reports, tables
from .._core.option_names import DecimalMark, PlacementName
from .._core.running.cluster import no_workers
from ..plots.files import file_format
from ..reports.terminal import notify

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from pandas import DataFrame

Out = Annotated[
    Path | None, typer.Option(help="Write the table to this .csv, .tsv, .xlsx, .parquet or .json file.")
]
Plot = Annotated[Path | None, typer.Option(help="Draw a plot in this .png, .svg or .pdf file.")]
Scheduler = Annotated[
    str | None, typer.Option(metavar="ADDRESS", help="Run on the Dask cluster with this scheduler.")
]
WaitForWorkers = Annotated[
    float,
    typer.Option(metavar="SECONDS", help="How long to wait for a cluster's first worker; inf is for ever."),
]
FittedLaw = Annotated[
    str | None,
    typer.Option("--distribution", help="The law to fit: {fitted laws} or best.  [default: weibull]"),
]
FixedShape = Annotated[
    float | None,
    typer.Option(
        "--shape", help="Fit only the scale, at this known shape. A Weibull law then needs no failure."
    ),
]
ByMode = Annotated[str | None, typer.Option("--by", metavar="mode", help="Fit each failure mode by itself.")]
DiscountRate = Annotated[
    str | None,
    typer.Option(metavar="RATE", help="A continuous discount rate per unit of time, or as in 0.04/year."),
]
Interest = Annotated[str | None, typer.Option(metavar="RATE", help="Discount at this interest a year: 4%.")]
Placement = Annotated[
    str | None,
    typer.Option(
        help="Where a life table's or a chart's failures lie in their period: uniform (the default) or end."
    ),
]
Bom = Annotated[
    bool, typer.Option("--bom", help="Mark a CSV or TSV file as UTF-8, so that Excel keeps its accents.")
]
Threads = Annotated[int | None, typer.Option(help="Use this many threads.  [default: every core allowed]")]

_SHAPE_HELP = "The shape; sigma for a lognormal, sigma/mu for a truncated normal. Not for {shapeless laws}."
_SCALE_HELP = "The scale, in your unit of time; mu for a truncated normal, the mean for a cosine law."


def lifetime(
    distribution: Annotated[str, typer.Option(help="{laws}.")] = "weibull",
    shape: Annotated[float | None, typer.Option(help=_SHAPE_HELP)] = None,
    scale: Annotated[float, typer.Option(help=_SCALE_HELP)] = 1.0,
    location: Annotated[float, typer.Option(help="A failure-free time, for a Weibull law.")] = 0.0,
    life_table: Annotated[
        Path | None,
        typer.Option(help="A table of failure probabilities or survivors by period, in place of a law."),
    ] = None,
    placement: Placement = None,
    sheet: Annotated[str | None, typer.Option(metavar="NAME", help="The life table's sheet.")] = None,
    decimal: Annotated[
        str | None, typer.Option(metavar="MARK", help="Its decimal mark: point or comma.")
    ] = None,
    encoding: Annotated[
        str | None, typer.Option(metavar="NAME", help="Its encoding, such as cp1250.")
    ] = None,
    life_column: Annotated[
        str | None,
        typer.Option("--column", metavar="NAME=HEADER", help="What a column of the life table is."),
    ] = None,
) -> "fr.Lifetime":
    """Build the lifetime that the options describe, refusing any that its law would ignore."""
    if life_table:
        if (distribution, shape, scale, location) != ("weibull", None, 1, 0):
            raise ValueError(
                "--life-table takes the place of --distribution, --shape, --scale and --location"
            )
        with reports.notes.collecting() as reading:
            columns = pairs("--column", "survivors=left", [life_column] if life_column else None)
            table = fr.read_life_table(
                life_table,
                placement=cast(PlacementName, placement or "uniform"),
                columns=columns,
                sheet=sheet,
                decimal=cast(DecimalMark | None, decimal),
                encoding=encoding,
            )
        reports.notes.show_first(reading)
        return table
    if placement not in (None, "uniform") or life_column or sheet or decimal or encoding:
        raise ValueError(
            "--placement, --column, --sheet, --decimal and --encoding apply only to --life-table"
        )
    life = named_law(distribution, shape, scale)
    if location == 0:
        return life
    name = distribution.lower()
    named = lifetimes.named.DISTRIBUTIONS[name]
    if "location" not in named.parameters:
        raise ValueError(f"the {name} distribution takes no --location, got {location:g}")
    return named.law(**lifetimes.batches.parameters_of(life) | {"location": location})


def named_law(distribution: str, shape: float | None, scale: float, prefix: str = "--") -> "fr.Lifetime":
    """Build a law from the options whose flags start with `prefix`."""
    laws = lifetimes.named.DISTRIBUTIONS
    name = distribution.lower()
    if name not in laws:
        raise ValueError(f"{prefix}distribution must be one of {', '.join(laws)}, got {distribution!r}")
    named = laws[name]
    if named.has_shape and shape is None:
        raise ValueError(f"the {name} distribution needs {prefix}shape")
    if not named.has_shape and shape is not None:
        raise ValueError(f"the {name} distribution takes no {prefix}shape, got {shape:g}")
    return named.from_columns(shape, scale)


def sharing(build: Callable[..., Any], first: bool) -> Callable[[Callable[..., Any]], Callable[..., Any]]:
    """Give a command the options of `build` in place of its first parameter, which gets the result.

    They come `first` in its help, or last.
    """
    shared = inspect.signature(build).parameters

    def decorate(command: Callable[..., Any]) -> Callable[..., Any]:
        _, *own = inspect.signature(command).parameters.values()
        ordered = [*shared.values(), *own] if first else [*own, *shared.values()]
        parameters = [each.replace(kind=each.KEYWORD_ONLY) for each in ordered]

        @functools.wraps(command)
        def run(**options: Any) -> Any:
            return command(build(**{name: options.pop(name) for name in shared}), **options)

        # Typer reads the options from these two.
        run.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
        run.__annotations__ = {each.name: each.annotation for each in parameters}
        return run

    return decorate


def takes_lifetime(command: Callable[..., None]) -> Callable[..., None]:
    """Give a command the options of a `lifetime`, and keep it from writing over a life table."""
    run = sharing(lifetime, first=True)(command)

    @functools.wraps(run)
    def guarded(**options: Any) -> None:
        if options["life_table"]:
            check_outputs(options.get("out"), options.get("plot"), options["life_table"])
        run(**options)

    return guarded


def typed(options: Mapping[str, Any]) -> dict[str, Any]:
    """Return the options that were typed. Stored settings and Python's defaults fill in the rest."""
    return {
        name: value for name, value in options.items() if value is not False and value not in (None, [], {})
    }


def pairs(flag: str, example: str, texts: list[str] | None) -> dict[str, str]:
    """Read the values of a repeatable option of the form NAME=VALUE."""
    found: dict[str, str] = {}
    for pair in texts or ():
        name, _, value = map(str.strip, pair.partition("="))
        if not (name and value):
            raise ValueError(f"{flag} must be a pair such as {example}, got {pair!r}")
        if found.setdefault(name, value) != value:
            raise ValueError(f"{flag} gives {name} twice: {found[name]} and {value}")
    return found


def numbers(flag: str, example: str, text: str | None) -> list[float] | None:
    """Read an option that lists numbers."""
    try:
        return None if text is None else [float(each) for each in text.replace(",", " ").split()]
    except ValueError:
        raise ValueError(f"{flag} must be numbers such as {example}, got {text!r}") from None


def check_points(points: int) -> None:
    """Refuse a table of a curve that would have no time after 0."""
    if points < 1:
        raise ValueError(f"--points must be at least 1, got {points}")


def usual_horizon(cycle: float, cycles: int = 5) -> float:
    """Return a round number near so many cycles."""
    return float(f"{cycles * cycle:.1g}")


def check_outputs(out: Path | None, plot: Path | None, *inputs: Path | None) -> None:
    """Refuse, before any work is done, an ``--out`` or ``--plot`` that cannot be written."""
    if out:
        tables.check_table_destination(out, *inputs)
    if plot:
        tables.check_destination(plot, out, *inputs)
        file_format(plot)


def write_outputs(
    table: "DataFrame", out: Path | None, draw: Callable[[], "Figure"], plot: Path | None
) -> None:
    """Write the table and the plot, each only if it was asked for."""
    if out:
        tables.write_table(table, out)
    if plot:
        fr.plots.save(draw(), plot)


@contextmanager
def cluster(address: str | None, wait: float) -> Iterator[Any]:
    """Yield a client of the Dask scheduler at `address`, or None if there is no address."""
    if address is None:
        yield None
        return
    try:
        distributed = importlib.import_module("distributed")
    except ImportError:
        raise ValueError(
            "--scheduler needs Dask: install fastrenewal with its extra, as in '.[dask]'"
        ) from None
    with distributed.Client(address, timeout="10s", set_as_default=False) as client:
        if not client.nthreads():
            notify(f"{no_workers(client)}; waiting up to {wait:g} s for one")
            try:
                client.wait_for_workers(1, timeout=max(wait, 0.1) if wait < math.inf else None)
            except TimeoutError:
                raise ValueError(f"{no_workers(client)}; --wait-for-workers SECONDS waits longer") from None
        yield client
