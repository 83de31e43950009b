"""Another reading that an assumption offers."""

from dataclasses import dataclass

from .._core.questions import Answer
from .._core.spelling import spelled


@dataclass(frozen=True)
class Offer(Answer):
    """An answer that reads as part of a sentence: "if ..., give ...", or its own `wording` around a {}."""

    wording: str = ""

    def __str__(self) -> str:
        before, _, after = (self.wording or f"if {self.meaning}, give {{}}").rpartition("{}")
        return before + spelled(self.adds) + after
