"""What a sweep is to compute, and how its points are numbered and cut into chunks."""

import inspect
import math
import re
import tomllib
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from .._core.option_names import LawName
from .._core.quoting import listing
from ..lifetimes.base import Lifetime
from ..lifetimes.named import DISTRIBUTIONS
from ..lifetimes.splines import SplineExponential, SplineWeibull
from .axes import MOST_POINTS, Axis, abridged, known, parse_axis, parse_free_axis
from .fingerprint import name_of
from .jobs import JOBS

RESERVED = ("status", "message")
_SPLINES = {"spline-exponential": SplineExponential, "spline-weibull": SplineWeibull}
_FEWEST_CHUNKS = 16  # Where a job's least chunk allows it.


@dataclass(frozen=True, eq=False)
class _Grid:
    """A job's points. They are numbered as nested loops over the axes, the last one innermost."""

    job: str
    axes: dict[str, Axis]

    def __post_init__(self) -> None:
        if self.points > MOST_POINTS:
            raise ValueError(f"the grid has {self.points:,} points, and the limit is {MOST_POINTS:,}")

    @property
    def points(self) -> int:
        """The size of the product."""
        return math.prod(map(len, self.axes.values()))

    def at(self, points: np.ndarray) -> dict[str, np.ndarray]:
        """Return each axis at the points with these numbers."""
        positions = np.unravel_index(points, [len(axis) for axis in self.axes.values()])
        return {
            name: axis.take(each) for (name, axis), each in zip(self.axes.items(), positions, strict=True)
        }


@dataclass(frozen=True, eq=False)
class Spec(_Grid):
    """A checked sweep of a named job."""

    distribution: LawName
    law: Callable[..., Lifetime]  # Workers get the law itself, since they may not have it registered.

    @classmethod
    def of(cls, job: Any, grid: Any, distribution: Any = "weibull") -> "Spec":
        """Check the names; a mistake is reported with the valid ones."""
        arguments = JOBS[known(job, JOBS, "job")]
        laws = {name: each.law for name, each in DISTRIBUTIONS.items()} | _SPLINES
        law = laws[known(distribution, laws, "distribution")]
        parameters = inspect.signature(law).parameters
        _check_mapping(grid)
        names = [*parameters, *arguments.required, *arguments.optional]
        axes = {known(name, names, "axis"): parse_axis(name, given) for name, given in grid.items()}
        required = [name for name, each in parameters.items() if each.default is each.empty]
        if missing := [name for name in (*required, *arguments.required) if name not in axes]:
            raise ValueError(f"the grid needs {listing(missing)} for the job {job} with a {distribution} law")
        return cls(job, axes, distribution, law)

    @classmethod
    def read(cls, path: Path) -> "Spec":
        """Read a TOML file."""
        content = path.read_bytes()
        try:
            given = tomllib.loads(_text(content))
            for key in given:
                known(key, ("job", "distribution", "grid"), "key")
            if missing := [key for key in ("job", "grid") if key not in given]:
                raise ValueError(f"the spec needs {listing(missing)}")
            return cls.of(**given)
        except (TypeError, ValueError) as error:
            raise ValueError(f"{path}: {error}") from None

    @property
    def results(self) -> list[str]:
        """The names of the numeric results."""
        job = JOBS[self.job]
        return [*job.results, *(name for axis in self.axes for name in job.results_of_option.get(axis, ()))]

    @property
    def types(self) -> dict[str, str]:
        """Arrow's name for the type of each result."""
        return dict.fromkeys(self.results, "double")

    @property
    def chunk_size(self) -> int:
        """The points in a chunk, which depend on the spec alone so that results do too."""
        return chunk_size_within(self.points, *JOBS[self.job].chunk_sizes)

    def described(self) -> dict[str, Any]:
        """Return the spec as JSON can hold it, and as `of` reads it."""
        grid = {name: axis.described() for name, axis in self.axes.items()}
        return {"job": self.job, "distribution": self.distribution, "grid": grid}


@dataclass(frozen=True, eq=False)
class FunctionSpec(_Grid):
    """A checked sweep of a user's function, whose name is the `job`. `preparing` fills in the rest."""

    function: Callable[..., Any]
    types: dict[str, str] = field(default_factory=dict)
    chunk_size: int = 1
    fingerprint: dict[str, str] = field(default_factory=dict)

    @classmethod
    def of(cls, function: Callable[..., Any], grid: Any) -> "FunctionSpec":
        """Check the axes, and that the function takes them."""
        _check_mapping(grid)
        if not grid:
            raise ValueError("grid must have at least one axis")
        for name in grid:
            if not isinstance(name, str):
                raise TypeError(f"the names of axes must be text, got {name!r}")
            if name in RESERVED:
                raise ValueError(f"{name} is a column of every sweep, so the axis needs another name")
        _check_signature(function, list(grid))
        axes = {name: parse_free_axis(name, given) for name, given in grid.items()}
        return cls(name_of(function), axes, function)

    def described(self) -> dict[str, Any]:
        """Return the spec as JSON can hold it. Nothing ever looks the function up by this name."""
        return {"function": self.job, "grid": {name: abridged(axis) for name, axis in self.axes.items()}}


AnySpec = Spec | FunctionSpec


def columns_of(spec: AnySpec) -> list[str]:
    """Return the table's columns, in order."""
    return [*spec.axes, *spec.types, *RESERVED]


def chunk_size_within(points: int, least: int, most: int) -> int:
    """Return the power of two that gives enough chunks to share out, or the nearer limit."""
    return min(max(1 << (points // _FEWEST_CHUNKS).bit_length() >> 1, least), most)


def _check_mapping(grid: Any) -> None:
    if not isinstance(grid, Mapping):
        raise TypeError(f"grid must map the names of axes to their values, got {grid!r}")


def _check_signature(function: Callable[..., Any], axes: list[str]) -> None:
    try:
        signature = inspect.signature(function, follow_wrapped=False)
    except (TypeError, ValueError):  # Some compiled functions state none.
        return
    try:
        signature.bind(**dict.fromkeys(axes))
    except TypeError as error:
        raise TypeError(
            f"{name_of(function)}({', '.join(signature.parameters)}) cannot take the axes "
            f"{', '.join(axes)} as keywords: {error}"
        ) from None


def _text(content: bytes) -> str:
    """Decode a spec as editors save it. Only comments can go beyond ASCII, so the code page is no matter."""
    try:
        text = content.decode("utf-16" if content[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig")
    except UnicodeDecodeError:
        text = content.decode("latin-1")
    return re.sub("\r\n?", "\n", text).replace("\N{NO-BREAK SPACE}", " ")
