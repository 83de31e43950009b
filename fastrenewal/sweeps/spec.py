"""What a sweep is to compute, and how its points are numbered and cut into chunks."""

import inspect
import math
import re
import tomllib
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ..lifetimes.base import Lifetime
from ..lifetimes.named import DISTRIBUTIONS
from ..lifetimes.splines import SplineExponential, SplineWeibull
from .axes import MOST_POINTS, Axis, known, parse_axis
from .jobs import JOBS

_SPLINES = {"spline-exponential": SplineExponential, "spline-weibull": SplineWeibull}
_FEWEST_CHUNKS = 16  # Where a job's least chunk allows it.


@dataclass(frozen=True, eq=False)
class Spec:
    """A checked sweep. Points are numbered as nested loops over the axes, the last one innermost."""

    job: str
    distribution: str
    law: Callable[..., Lifetime]  # Workers get the law itself, since they may not have it registered.
    axes: dict[str, Axis]

    @classmethod
    def of(cls, job: Any, grid: Any, distribution: Any = "weibull") -> "Spec":
        """Check the names; each mistake is reported with the nearest valid name."""
        arguments = JOBS[known(job, JOBS, "job")]
        laws = {name: each.law for name, each in DISTRIBUTIONS.items()} | _SPLINES
        law = laws[known(distribution, laws, "distribution")]
        parameters = inspect.signature(law).parameters
        if not isinstance(grid, Mapping):
            raise TypeError(f"grid must map the names of axes to their values, got {grid!r}")
        names = [*parameters, *arguments.required, *arguments.optional]
        axes = {known(name, names, "axis"): parse_axis(name, given) for name, given in grid.items()}
        required = [name for name, each in parameters.items() if each.default is each.empty]
        if missing := [name for name in (*required, *arguments.required) if name not in axes]:
            raise ValueError(
                f"the grid needs {' and '.join(missing)} for the job {job} with a {distribution} law"
            )
        spec = cls(job, distribution, law, axes)
        if spec.points > MOST_POINTS:
            raise ValueError(f"the grid has {spec.points:,} points, and the limit is {MOST_POINTS:,}")
        return spec

    @classmethod
    def read(cls, path: Path) -> "Spec":
        """Read a TOML file."""
        content = path.read_bytes()
        try:
            given = tomllib.loads(_text(content))
            for key in given:
                known(key, ("job", "distribution", "grid"), "key")
            if missing := [key for key in ("job", "grid") if key not in given]:
                raise ValueError(f"the spec needs {' and '.join(missing)}")
            return cls.of(**given)
        except (TypeError, ValueError) as error:
            raise ValueError(f"{path}: {error}") from None

    @property
    def points(self) -> int:
        """The size of the product."""
        return math.prod(map(len, self.axes.values()))

    @property
    def results(self) -> list[str]:
        """The names of the numeric results."""
        job = JOBS[self.job]
        return [*job.results, *(name for axis in self.axes for name in job.results_of_option.get(axis, ()))]

    @property
    def columns(self) -> list[str]:
        """The table's columns, in order."""
        return [*self.axes, *self.results, "status", "message"]

    @property
    def chunk_size(self) -> int:
        """The points in a chunk, which depend on the spec alone so that results do too."""
        least, most = JOBS[self.job].chunk_sizes
        return min(max(1 << (self.points // _FEWEST_CHUNKS).bit_length() >> 1, least), most)

    def described(self) -> dict[str, Any]:
        """Return the spec as JSON can hold it, and as `of` reads it."""
        grid = {name: axis.described() for name, axis in self.axes.items()}
        return {"job": self.job, "distribution": self.distribution, "grid": grid}


def _text(content: bytes) -> str:
    """Decode a spec as editors save it. Only comments can go beyond ASCII, so the code page is no matter."""
    try:
        text = content.decode("utf-16" if content[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig")
    except UnicodeDecodeError:
        text = content.decode("latin-1")
    return re.sub("\r\n?", "\n", text).replace("\N{NO-BREAK SPACE}", " ")
