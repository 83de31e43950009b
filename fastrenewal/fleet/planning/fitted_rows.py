"""The stage that fits a fleet's rows to their records."""

from ...tables import Table
from ...tables.opening import blaming
from ..fitted.fits import Fits
from ..fitted.repairs import RowRepairs
from ..inputs.parameters import typed_repairs
from ..request import Request


def fit_rows(table: Table, records: Table, request: Request) -> Fits:
    """Fit each row's records under the repairs of that row's policy."""
    with blaming(table.title):
        typed = typed_repairs(table, request.policy)
    with blaming(records.title):
        return Fits(table, records, request.fitting, RowRepairs(typed.restoration, typed.kijima))
