"""A fleet whose names would mislead a spreadsheet, a browser or a terminal."""

import numpy as np
import pandas as pd

NAMES = [
    "=1+1",
    "@SUM(A1)",
    "-x",
    "'=already",
    "007",
    "NA",
    "Lüfter",
    'a,"b";=c\nd',
    "<script>$x_$[red]",
    "<r><t>x</t></r>",
]


def awkward_fleet():
    shapes = [2.5, 0.5, -1, *np.linspace(1.5, 3, len(NAMES) - 3)]
    columns = {"scale": 1000.0, "preventive_cost": 1.0, "failure_cost": 5.0, "current_interval": np.inf}
    return pd.DataFrame({"asset": NAMES, "shape": shapes, **columns, "=note": "+note"})
