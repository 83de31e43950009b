"""Run the checks, fit the lives as they would be otherwise, and put the findings into words."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import islice
from typing import NamedTuple

from ..._core.checks import Array
from ..._core.notes import assume
from ..._core.questions import Note
from .finding import Alternative, Finding
from .fitted_lives import FittedLives
from .naming import fit_in_words
from .registry import CHECKS

_MOST_WARNED = 5  # Assets.


class Refit(NamedTuple):
    """An alternative's law, by its place among the named ones, its `parameters`, and both in `words`."""

    law: int
    parameters: Array
    words: str

    @property
    def exists(self) -> bool:
        """Whether the alternative has a fit."""
        return bool(self.parameters[1] > 0)


class RefittedFinding(NamedTuple):
    """A finding, with the fit of each of its alternatives."""

    finding: Finding
    refits: tuple[Refit, ...]

    def note(self, consequences: Sequence[str] = ()) -> Note:
        """Return all that there is to say. Each refit may be followed by its consequence for a plan."""
        endings = consequences or [""] * len(self.refits)
        outcomes = (refit.words + ending for refit, ending in zip(self.refits, endings, strict=True))
        return Note("; ".join([self.finding.text, *outcomes]), self.finding.answers)


def review(fitted: FittedLives) -> dict[int, list[RefittedFinding]]:
    """Return the findings of each sample that has any, in the order of the samples and then of the checks."""
    findings = list(_after_their_causes(finding for check in CHECKS for finding in check(fitted)))
    refits, by_sample = _refits(fitted, findings), defaultdict(list)
    for finding in sorted(findings, key=lambda each: each.sample):
        own_refits = tuple(refits[each] for each in finding.alternatives)
        by_sample[int(finding.sample)].append(RefittedFinding(finding, own_refits))
    return dict(by_sample)


def warn_of(notes: Mapping[str, list[Note]]) -> None:
    """Warn of what was found of the first few assets, which are given by name, and count the rest."""
    for asset, own in islice(notes.items(), _MOST_WARNED):
        for note in own:
            assume(f"{asset}: {note.text}", *note.answers)
    if len(notes) > _MOST_WARNED:
        rest = len(notes) - _MOST_WARNED
        assume(f"{rest:,} more of the fits may mislead; the column message of a fit or a plan says why")


def _after_their_causes(findings: Iterable[Finding]) -> Iterator[Finding]:
    """Offer no remedy for a symptom whose cause has been named, since it would only hide that."""
    explained: set[int] = set()
    for finding in findings:
        if finding.sample not in explained:
            yield finding
        elif not finding.is_last_resort:
            yield replace(finding, answers=()) if finding.is_symptom else finding
        explained.add(finding.sample)


def _refits(fitted: FittedLives, findings: list[Finding]) -> dict[Alternative, Refit]:
    """Fit the alternatives, in one batch for each law that they name."""
    units = list(fitted.lives.units.values())
    batches: dict[str | None, dict[Alternative, str]] = defaultdict(dict)
    for finding in findings:
        for each in finding.alternatives:
            batches[each.distribution][each] = str(units[fitted.owners[finding.sample]] or "")
    refits = {}
    for batch in batches.values():
        selection = fitted.refit(list(batch))
        for at, (alternative, unit) in enumerate(batch.items()):
            words = f"{alternative.label}, {fit_in_words(selection, at, unit)}"
            refits[alternative] = Refit(int(selection.chosen[at]), selection.parameters[:, at], words)
    return refits
