"""A type checker sees real types for results, and the words that options really take."""

import inspect
from typing import Any, get_args, get_type_hints

import pandas as pd
import pytest

import fastrenewal as fr
from fastrenewal._core import option_names
from fastrenewal.fleet.forecasting.forecaster import USES
from fastrenewal.lifetimes.life_table import PLACEMENTS
from fastrenewal.lifetimes.named import DISTRIBUTIONS, fitted_names
from fastrenewal.policies.closed_forms import CosineOptimum, WeibullRepairOptimum
from fastrenewal.policies.registry import POLICIES
from fastrenewal.records.fits import RESTORATIONS
from fastrenewal.records.interpretation import LAYOUTS
from fastrenewal.tables.values.date_order import ORDERS
from fastrenewal.tables.values.numbers import MARKS

_CHECKERS_NAMES = {"pd": pd, "DataFrame": pd.DataFrame}  # Some modules import these for type checkers only.


@pytest.mark.parametrize(
    ("literal", "registry"),
    [
        (option_names.PolicyName, POLICIES),
        (option_names.LawName, DISTRIBUTIONS),
        (option_names.FittedLawName, [*fitted_names(), "best"]),
        (option_names.RepairName, RESTORATIONS),
        (option_names.PlacementName, PLACEMENTS),
        (option_names.LayoutName, LAYOUTS),
        (option_names.DateOrder, ORDERS),
        (option_names.DecimalMark, [*MARKS, *MARKS.values(), "dot"]),
        (option_names.ForecastUse, USES),
    ],
)
def test_a_literal_lists_its_registry(literal, registry):
    assert set(get_args(literal)) == set(registry)


def result_types(name, item):
    """Yield what a function returns, or what a class's public attributes and methods give."""
    if isinstance(item, property):
        item = item.fget
    if inspect.isfunction(item):
        yield name, get_type_hints(item, localns=_CHECKERS_NAMES).get("return", Any)
    elif inspect.isclass(item) and not issubclass(item, Exception | fr.Status):
        yield from ((f"{name}.{each}", kind) for each, kind in get_type_hints(item).items() if each[0] != "_")
        for member in dir(item):
            if member == "__call__" or not member.startswith("_"):
                yield from result_types(f"{name}.{member}", getattr(item, member))


def is_vague(kind):
    return kind is Any or (getattr(kind, "__origin__", None) is tuple and Any in get_args(kind))


def test_no_result_is_any():
    public = [getattr(module, name) for module in (fr, fr.analytic, fr.studies) for name in module.__all__]
    public = [item for item in public if callable(item)] + [CosineOptimum, WeibullRepairOptimum]
    found = [pair for item in public for pair in result_types(item.__name__, item)]
    assert not [name for name, kind in found if is_vague(kind)]
