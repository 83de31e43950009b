"""The lists in the help texts, such as {policies}. They come from the registries when the help is shown."""

import importlib
import re
from collections.abc import Callable, Iterable
from typing import Any


def _registry(module: str, name: str) -> Any:
    return getattr(importlib.import_module(f"fastrenewal.{module}"), name)


def _either(names: Iterable[str]) -> str:
    *first, last = names
    return f"{', '.join(first)} or {last}"


def _laws(has: Callable[[Any], bool] = bool) -> list[str]:
    return [name for name, law in _registry("lifetimes.named", "DISTRIBUTIONS").items() if has(law)]


def _needs_no_fit(law: Any) -> bool:
    """Say whether options can give a law: its only further parameter may be a failure-free time."""
    return not law.further or law.delays is not None


def optional_columns() -> list[tuple[str, str]]:
    """Return the name and the help of each column that a fleet table may have."""
    columns = _registry("fleet.columns", "COLUMNS").values()
    return [(each.name, each.help) for each in columns if each.help and not each.required]


_LISTS: dict[str, Callable[[], str]] = {
    "policies": lambda: _either(_registry("policies.registry", "POLICIES")),
    "laws": lambda: _either(_laws(_needs_no_fit)),
    "shapeless laws": lambda: _either(_laws(lambda law: not law.has_shape)),
    "fitted laws": lambda: ", ".join(_registry("lifetimes.named", "fitted_names")()),
    "layouts": lambda: _either(_registry("records.layouts.registry", "LAYOUTS")),
    "jobs": lambda: _either(_registry("sweeps.jobs", "JOBS")),
    "schemes": lambda: _either(_registry("solvers.grids.schemes", "SCHEMES")),
}


def with_lists(text: str) -> str:
    """Fill in each list that a help text names in braces."""
    return re.sub(r"{([a-z ]+)}", lambda found: _LISTS[found[1]](), text)
