"""The lists in the help texts, such as {policies}. They come from the registries when the help is shown."""

import importlib
import re
from collections.abc import Callable, Iterable
from typing import Any

from typer.core import TyperCommand


def _registry(module: str, name: str) -> Any:
    return getattr(importlib.import_module(f"fastrenewal.{module}"), name)


def _either(names: Iterable[str]) -> str:
    *first, last = names
    return f"{', '.join(first)} or {last}"


def _laws(has: Callable[[Any], bool] = bool) -> list[str]:
    return [name for name, law in _registry("lifetimes.named", "DISTRIBUTIONS").items() if has(law)]


def _optional_columns() -> str:
    columns = [each for each in _registry("fleet.columns", "COLUMNS").values() if each.help]
    width = max(len(each.name) for each in columns)
    lines = [f"  {each.name:{width}}  {each.help}" for each in columns if not each.required]
    return "\n".join(["\b", "Optional columns:", *lines])  # The mark keeps Click from joining the lines.


_LISTS: dict[str, Callable[[], str]] = {
    "policies": lambda: _either(_registry("policies.registry", "POLICIES")),
    "laws": lambda: _either(_laws()),
    "shapeless laws": lambda: _either(_laws(lambda law: not law.has_shape)),
    "fitted laws": lambda: ", ".join(_registry("lifetimes.named", "fitted_names")()),
    "layouts": lambda: _either(_registry("records.layouts.registry", "LAYOUTS")),
    "jobs": lambda: _either(_registry("sweeps.jobs", "JOBS")),
    "schemes": lambda: _either(_registry("solvers.grids.schemes", "SCHEMES")),
    "optional columns": _optional_columns,
}


class ListingCommand(TyperCommand):
    """A command whose help, and whose options' help, may name a list in braces."""

    def format_help(self, ctx: Any, formatter: Any) -> None:
        """Fill in the lists, and show the help."""
        each: Any
        for each in (self, *self.params):
            if getattr(each, "help", None):
                each.help = re.sub(r"{([a-z ]+)}", lambda found: _LISTS[found[1]](), each.help)
        super().format_help(ctx, formatter)
