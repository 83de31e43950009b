"""The effects of covariates on the terminal."""

import math
from typing import TYPE_CHECKING, Any

from .._core.rounding import confidence_limits, figure
from .terminal import say, show_table

if TYPE_CHECKING:
    import pandas as pd

_LEAST_P_VALUE = 1e-15
_DIGITS_OF_A_STEP = 4  # The factor for one step of a number is raised to a power, and its rounding with it.


def show_effects(fits: "pd.DataFrame", effects: "pd.DataFrame", heading: str) -> None:
    """Print each effect as a factor on life. An effect's ``sample`` is its row among the `fits`."""
    lines, tests = [], []
    for (sample, name), own in effects[effects["sample"] < len(fits)].groupby(
        ["sample", "covariate"], sort=False
    ):
        asset = [fits.asset.iloc[sample]] if len(fits) > 1 else []
        lines += [[*asset, *_cells(effect)] for effect in own.itertuples()]
        if len(own) > 1:
            p_value = _p_value(own.covariate_p_value.iloc[0])
            tests.append(": ".join([*asset, f"test of all levels of {name} together, p {p_value}"]))
    names = ["asset", "effect"] if len(fits) > 1 else ["effect"]
    say()
    show_table([*names, "factor on life", heading, "test"], lines, len(names))
    for test in tests:
        say(test)


def _cells(effect: Any) -> list[str]:
    if effect.level:
        name = f"{effect.covariate}={effect.level}, against {effect.reference}"
        factor = figure(effect.factor)
        interval = confidence_limits(effect.factor, effect.factor_low, effect.factor_high)
    else:
        name = f"{effect.covariate} +{effect.per:g}"
        factor, low, high = (
            figure(each, _DIGITS_OF_A_STEP) for each in (effect.factor, effect.factor_low, effect.factor_high)
        )
        interval = f"{low} or more" if effect.factor_high == math.inf else f"{low} to {high}"
    return [name, factor if effect.failures else f"over {factor}", interval, f"p {_p_value(effect.p_value)}"]


def _p_value(p_value: float) -> str:
    return f"< {_LEAST_P_VALUE:g}" if p_value < _LEAST_P_VALUE else f"= {p_value:.2g}"
