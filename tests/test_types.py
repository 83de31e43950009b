"""A type checker sees real types for results, and the words that options really take."""

from typing import get_args

import pytest

from fastrenewal._core import option_names
from fastrenewal.fleet.forecasting.forecaster import USES
from fastrenewal.lifetimes.life_table import PLACEMENTS
from fastrenewal.lifetimes.named import fitted_names
from fastrenewal.policies.registry import POLICIES
from fastrenewal.records.fits import RESTORATIONS
from fastrenewal.records.interpretation import LAYOUTS
from fastrenewal.tables.values.date_order import ORDERS
from fastrenewal.tables.values.numbers import MARKS


@pytest.mark.parametrize(
    ("literal", "registry"),
    [
        (option_names.PolicyName, POLICIES),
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
