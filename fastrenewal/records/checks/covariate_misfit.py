"""Whether a covariate acts as the fit supposes: by a steady factor, and on the scale alone."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy import special

from ..._core.questions import Answer
from ..._core.quoting import quoted
from ..._core.rounding import figure
from ...fitting.residuals import deviance
from ..covariates.groups import Group, groups_of
from .finding import Finding
from .fitted_lives import FittedLives
from .rescaled_lives import RescaledLives

_FALSE_ALARMS = 0.003  # For each of the two tests.
_LEAST_FAILURES = 12  # In a sample, and in a group whose shape is compared.
_RANGES = 4
_LEAST_MISFIT = 0.03  # In deviance for each failure. Less is like an error of a sixth in the hazard.
_LEAST_SHAPE_RATIO = 1.3


def check(fitted: FittedLives) -> Iterator[Finding]:
    """Yield, for each sample, the first covariate whose groups still differ after their rescaling."""
    if not isinstance(fitted, RescaledLives):
        return
    selection, covariates = fitted.selection, fitted.lives.covariates
    tested = np.flatnonzero((selection.samples.failures >= _LEAST_FAILURES) & (selection.causes == ""))
    level = _FALSE_ALARMS / max(tested.size * covariates.shape[1], 1)
    for sample in tested.tolist():
        members = fitted.members(sample)
        members = members[fitted.columns["count"][members] > 0]
        for header, values in covariates.iloc[fitted.position[members]].dropna(axis=1).items():
            groups = [each._replace(members=members[each.members]) for each in groups_of(values, _RANGES)]
            finding = _unsteady(fitted, sample, groups, level) if values.dtype.kind == "f" else None
            if finding := finding or _other_shapes(fitted, sample, groups, level):
                yield replace(finding, text=f"covariate {quoted(header)} {finding.text}")
                break


def _unsteady(fitted: FittedLives, sample: int, groups: list[Group], level: float) -> Finding | None:
    """Compare the failures seen and expected in each range of a number."""
    if len(groups) < 3:  # A line runs through any two.
        return None
    seen, expected = np.array([[each[group.members].sum() for group in groups] for each in fitted.failures])
    deviances = deviance(seen, expected)
    misfit = deviances.sum()
    if not (special.chdtrc(len(groups) - 2, misfit) < level and misfit > _LEAST_MISFIT * seen.sum()):
        return None
    worst = deviances.argmax()
    text = (
        f"does not change life by a steady factor: at {groups[worst].label}, {seen[worst]:,.0f} failed "
        f"where the fit expects {figure(expected[worst], 2)}"
    )
    answers = (
        Answer("its numbers are only names", advice="write a letter before each"),
        Answer("its effect bends", advice="give its logarithm or its square in a column, or name its ranges"),
    )
    return Finding(sample, text, answers)


def _other_shapes(fitted: FittedLives, sample: int, groups: list[Group], level: float) -> Finding | None:
    """Compare the groups' own shapes by their likelihood ratio."""
    failures = fitted.columns["event"] * fitted.columns["count"]
    groups = [each for each in groups if failures[each.members].sum() >= _LEAST_FAILURES]
    if len(groups) < 2 or fitted.selection.fixed_shape:
        return None
    law = fitted.selection.laws[fitted.selection.chosen[sample]].name
    parts = [each.members for each in groups]
    fits = fitted.refit(
        [replace(fitted.alternative("", each), distribution=law) for each in (*parts, np.concatenate(parts))]
    )
    shapes, gain = fits.shape[:-1], fits.log_likelihood[:-1].sum() - fits.log_likelihood[-1]
    if not math.isfinite(gain) or shapes.max() < _LEAST_SHAPE_RATIO * shapes.min():
        return None
    # Some scales are free only here, so it is safe to count a degree of freedom for each too.
    if special.chdtrc(2 * (len(groups) - 1), 2 * gain) >= level:
        return None
    least, most = (
        f"{figure(shapes[at], 3)} at {quoted(groups[at].label)}" for at in (shapes.argmin(), shapes.argmax())
    )
    text = f"changes the shape too, from {least} to {most}, so one shape for all misleads"
    return Finding(sample, text, (Answer("they fail in different ways", advice="fit them apart"),))
