"""The grid schemes that a study compares, each under the name of its rows."""

from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Mapping
from contextlib import contextmanager
from typing import TypedDict

from ..solvers.grids.grid import check_extrapolate
from ..solvers.grids.scheme_names import EXTRAPOLATED
from ..solvers.grids.schemes import Scheme, check_scheme

Schemes = Scheme | Iterable[Scheme] | Mapping[str, Scheme] | None

_DEFAULT: tuple[Scheme, ...] = ("right-node", "mean", "linear-spline")


class SchemeOptions(TypedDict):
    """The keywords of `renewal_on_grid` that set one of a study's schemes apart."""

    scheme: Scheme
    extrapolate: bool


def choose_schemes(
    schemes: Schemes, extrapolate: bool, taken: Collection[str] = ()
) -> dict[str, SchemeOptions]:
    """Check a study's schemes, whose names may not be among those `taken` by its other methods."""
    named = _named(_DEFAULT if schemes is None else schemes)
    chosen = [(name, SchemeOptions(scheme=scheme, extrapolate=False)) for name, scheme in named]
    if check_extrapolate(extrapolate):
        chosen += [
            (name + EXTRAPOLATED, SchemeOptions(scheme=scheme, extrapolate=True)) for name, scheme in named
        ]
    for name, count in Counter([*taken, *(name for name, _ in chosen)]).items():
        if count > 1:
            raise ValueError(
                f"schemes must leave each method its own name, but {count} are called {name!r}; "
                "name them as in {name: scheme}"
            )
    return dict(chosen)


@contextmanager
def naming(name: str, options: SchemeOptions) -> Iterator[None]:
    """Say which of the user's functions a refusal is about."""
    try:
        yield
    except ValueError as refusal:
        if not callable(options["scheme"]):
            raise
        raise ValueError(f"{refusal} (with the scheme {name!r})") from refusal


def _named(schemes: Scheme | Iterable[Scheme] | Mapping[str, Scheme]) -> list[tuple[str, Scheme]]:
    if isinstance(schemes, Mapping):
        return [(str(name), check_scheme(f"schemes[{name!r}]", scheme)) for name, scheme in schemes.items()]
    listed = schemes if isinstance(schemes, Iterable) and not isinstance(schemes, str) else [schemes]
    named: list[tuple[str, Scheme]] = []
    for scheme in listed:
        entry = (str(getattr(scheme, "__name__", scheme)), check_scheme("schemes", scheme))
        if entry not in named:
            named.append(entry)
    return named
