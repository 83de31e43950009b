"""The effects of covariates on the terminal."""

from typing import TYPE_CHECKING, Any

from .._core.rounding import comparable, confidence_limits, figure, in_full
from .terminal import say, show_table

if TYPE_CHECKING:
    import pandas as pd

_LEAST_P_VALUE = 1e-15
_SLIGHT = 0.05  # A factor so near 1 needs more digits to show how near.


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
    factor = figure(effect.factor)
    interval = confidence_limits(effect.factor, effect.factor_low, effect.factor_high)
    if abs(effect.factor - 1) < _SLIGHT and effect.factor_high < 2 * effect.factor_low:
        _, *ends = comparable(1, effect.factor, effect.factor_low, effect.factor_high)
        factor, low, high = map(in_full, ends)
        interval = f"{low} to {high}"
    name = f"{effect.covariate} +{effect.per:g}"
    if effect.level:
        name = f"{effect.covariate}={effect.level}, against {effect.reference}"
    return [name, factor if effect.failures else f"over {factor}", interval, f"p {_p_value(effect.p_value)}"]


def _p_value(p_value: float) -> str:
    return f"< {_LEAST_P_VALUE:g}" if p_value < _LEAST_P_VALUE else f"= {p_value:.2g}"
