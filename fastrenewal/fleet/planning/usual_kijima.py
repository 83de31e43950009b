"""The option that gives Kijima's model to the rows that name none."""

from dataclasses import replace

import numpy as np
import pandas as pd

from ..._core.spelling import option
from ...policies.registry import POLICIES, policies_with
from ...tables import Table
from ..inputs.parameters import typed_repairs
from ..request import Request


def with_usual_kijima(table: Table, request: Request) -> Table:
    """Write the request's model into the table, so that the fit, the plan and its files all have it."""
    if request.kijima is None:
        return table
    owners = policies_with("kijima")
    has_model = np.isin(typed_repairs(table, request.policy).policy, list(map(list(POLICIES).index, owners)))
    if not has_model.any():
        raise ValueError(f"{option('kijima')} applies only to rows whose policy is {' or '.join(owners)}")
    if "kijima" not in table:
        frame = table.cells.frame.copy(deep=False)
        frame.insert(frame.shape[1], "kijima", "", allow_duplicates=True)
        table = replace(table, cells=replace(table.cells, frame=frame)).taking("kijima", frame.shape[1] - 1)
    typed: pd.Series = table.text("kijima")
    return table.with_cells(
        table.places["kijima"], typed.mask(has_model & (typed == ""), str(request.kijima))
    )
