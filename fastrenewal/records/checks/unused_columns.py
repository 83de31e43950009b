"""Whether a column that was not used explains the lives, so that one law for all of them is wrong.

Each column is tested against the residuals of the pooled fit. Where it matters, its groups are fitted apart.
"""

from collections.abc import Iterator

import numpy as np

from .factors import factors_of
from .finding import Finding
from .fitted_lives import FittedLives

_FALSE_ALARMS = 0.012
_LEAST_FAILURES = 6
_LEAST_RATIO = 1.2  # Of two groups' lives. One interval for both then costs about 1 % too much.


def check(fitted: FittedLives) -> Iterator[Finding]:
    """Yield, for each sample, the column that explains its lives best, if any matters."""
    is_tested = (fitted.selection.samples.failures >= _LEAST_FAILURES) & (fitted.selection.causes == "")
    if not is_tested.any() or not (factors := list(factors_of(fitted))):
        return
    p_values = np.array([each.p_values() for each in factors])
    is_significant = is_tested & (p_values < _FALSE_ALARMS / (len(factors) * is_tested.sum()))
    names_units = np.array([each.names_units for each in factors])
    findings = []
    for sample in np.flatnonzero(is_significant.any(axis=0)).tolist():
        # A site says more than the ids of its machines do.
        order = np.lexsort((p_values[:, sample], names_units))
        causes = (factors[at] for at in order if is_significant[at, sample])
        if factor := next((each for each in causes if not each.is_consequence(sample)), None):
            text, groups, answers = factor.split(sample)
            alternatives = tuple(fitted.alternative(*each) for each in groups.items())
            findings.append(Finding(sample, text, tuple(answers), alternatives))
    yield from _those_that_matter(fitted, findings)


def _those_that_matter(fitted: FittedLives, findings: list[Finding]) -> Iterator[Finding]:
    """Compare the ages by which the groups lose the share that failed in all, or at most a half."""
    if not findings:
        return
    samples, sizes = fitted.selection.samples, [len(each.alternatives) for each in findings]
    failed_share = (samples.failures / np.maximum(samples.total(np.ones(1)), 1)).clip(1e-9, 0.5)
    shares = failed_share[[each.sample for each in findings]].repeat(sizes)
    refits = fitted.refit([alternative for each in findings for alternative in each.alternatives])
    ages = refits.figures(
        lambda fits, at: fits.law.from_columns(*fits.parameters[:, at]).ppf(shares[at])[None], 1
    )[0]
    for finding, own in zip(findings, np.split(ages, np.cumsum(sizes)[:-1]), strict=True):
        if not own.max() < _LEAST_RATIO * own.min():  # So does a group that has no fit.
            yield finding
