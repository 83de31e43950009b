"""Modules and fits as an earlier release had them, by which pickles and programs know them."""

import importlib
import sys
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

_MOVED = {
    "_accuracy": "_core.accuracy",
    "_piecewise": "_core.piecewise",
    "fitting.forms": "_core.moved",
    "fitting.likelihood": "_core.moved",
    "fitting.weibull": "fitting.lifetime",
    "lifetimes.fitting": "fitting.lifetime",
    "lifetimes.hazard_laws": "lifetimes.laws",
    "lifetimes.likelihood": "_core.moved",
    "lifetimes.observations": "fitting.observations",
    "solvers.analytic": "analytic",
}


class Retired:
    """Stands in for the parts of an old pickled fit that are never read."""


Likelihood = _Spans = _Weibull = _Exponential = _Lognormal = _Gamma = _LogLogistic = Retired


def present_fit(state: dict[str, Any]) -> dict[str, Any]:
    """Return the state of a pickled fit as it is now. An old one held its fitter, with the records inside."""
    public = {name: value for name, value in state.items() if not name.startswith("_")}
    if "_likelihood" in state:
        return public | {"_columns": vars(state["_records"])}
    if fitter := state.get("_estimates"):
        records = fitter.samples[state["_number"]]
        return public | {"_columns": vars(records), "_fixed_shape": fitter.fixed_shape}
    return state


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
