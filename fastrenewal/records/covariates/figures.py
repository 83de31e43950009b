"""What the table of fits and its plot show of the covariates."""

import numpy as np
import pandas as pd

from ..._core.notes import tell
from ..._core.quoting import quoted
from ..._core.rounding import figure
from ...fitting.observations import Observations
from ...plots.levels import FitByLevel, FittedLevel
from ..asset_fits import AssetFits
from .groups import Group, groups_of
from .model import CovariateModel, rescaled

_MOST_LEVELS = 8  # In a panel.


def effects_of(fits: AssetFits, confidence: float) -> pd.DataFrame:
    """Return the rows of `Regression.effects` for all samples, each with its ``sample``."""
    tables = [each.effects(confidence).assign(sample=at) for at, each in fits.covariates.models.items()]
    return pd.concat(tables) if tables else pd.DataFrame()


@np.errstate(all="ignore")
def with_effects(table: pd.DataFrame, fits: AssetFits, effects: pd.DataFrame) -> pd.DataFrame:
    """Add each fit's ``conditions``, and columns for each effect. A number's is for a rise of 1."""
    models = fits.covariates.models
    columns = {"conditions": [models[at].conditions_in_words() if at in models else "" for at in table.index]}
    parts = [table, pd.DataFrame(columns)]
    for name, own in effects.groupby(level=0, sort=False):
        own = own.set_index("sample")
        factors = own[["factor", "factor_low", "factor_high"]].pow(1 / own.per.fillna(1.0), axis=0)
        headers = [f"factor_{name}{ending}" for ending in ("", "_low", "_high", "_p_value")]
        parts.append(factors.join(own.p_value).set_axis(headers, axis=1).reindex(table.index))
    return pd.concat(parts, axis=1)


def fits_by_level(model: CovariateModel) -> dict[str, FitByLevel]:
    """Return a panel for each covariate, by its title. In it, the other covariates are at the reference."""
    regression, panels = model.regression, {}
    for name, values in model.records.values.items():
        groups = groups_of(values)
        if len(groups) > _MOST_LEVELS:
            tell(f"the plot shows the first {_MOST_LEVELS} of {len(groups):,} levels of {quoted(name)}")
        levels = [_level(model, str(name), each) for each in groups[:_MOST_LEVELS]]
        heading = f"{regression.law.name}, shape {regression.shape:.3g}"
        if others := model.conditions_in_words(without=str(name)):
            heading += f"\nat {others}"
        panels[f"by {name}"] = FitByLevel(heading, levels)
    return panels


def _level(model: CovariateModel, name: str, group: Group) -> FittedLevel:
    """Rescale a group's lives to the value that stands for it."""
    regression = model.regression
    scale = regression.scales_at(model.conditions.assign(**{name: group.value}))[0]
    own = {column: each[group.members] for column, each in model.records.at(model.restoration).items()}
    records = Observations.of(
        **rescaled(own, scale / regression.scales_at(model.records.values[group.members]))
    )
    failures = records.count @ records.failed
    is_bound = regression.is_bound_at(model.conditions.assign(**{name: group.value}))[0]
    label = (
        f"{group.label}: scale {'over ' if is_bound else ''}{figure(scale)}, "
        f"{failures:,.0f} of {records.count.sum():,.0f} failed"
    )
    return FittedLevel(
        label, records, regression.law.from_columns(regression.shape, scale, *regression.further)
    )
