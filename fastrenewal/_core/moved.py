"""Modules under the names that they had in an earlier release, by which pickles and programs know them."""

import importlib
import sys
from importlib.machinery import ModuleSpec
from types import ModuleType

_MOVED = {
    "_accuracy": "_core.accuracy",
    "_piecewise": "_core.piecewise",
    "lifetimes.fitting": "fitting.weibull",
    "lifetimes.likelihood": "fitting.likelihood",
    "lifetimes.observations": "fitting.observations",
    "solvers.analytic": "analytic",
}


class MovedModules:
    """An import hook that answers an old name with the module's present self."""

    def find_spec(self, name: str, *_: object) -> ModuleSpec | None:
        """Claim an old name, and no other."""
        package, _dot, rest = name.partition(".")
        return ModuleSpec(name, self) if package == "fastrenewal" and rest in _MOVED else None  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        """Let Python make a placeholder."""

    def exec_module(self, placeholder: ModuleType) -> None:
        """Put the real module in the placeholder's stead."""
        name = placeholder.__name__
        sys.modules[name] = importlib.import_module(f"fastrenewal.{_MOVED[name.partition('.')[2]]}")


def install() -> None:
    """Add the hook after all others, so that it sees only the names that nothing else has."""
    sys.meta_path.append(MovedModules())
