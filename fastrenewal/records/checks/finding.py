"""What a check has to say of one sample's fit."""

from dataclasses import dataclass

from ..._core.checks import Array
from ..._core.questions import Answer


@dataclass(frozen=True, eq=False)
class Alternative:
    """A sample's lives as they would be otherwise, as the `columns` of a fit.

    The `label` opens a sentence about their fit, as in "without row 12". They take the `distribution`
    that the user asked for, unless another is named here.
    """

    label: str
    columns: dict[str, Array]
    distribution: str | None = None


@dataclass(frozen=True, eq=False)
class Finding:
    """Why the fit of a `sample` may mislead.

    The `text` names the rows, units or column, but neither the file nor the asset. The fits of the
    `alternatives` are stated after it, and then the `answers`. After another finding of its sample, one
    that `is_symptom` loses its answers, and one that `is_last_resort` is not told.
    """

    sample: int
    text: str
    answers: tuple[Answer, ...] = ()
    alternatives: tuple[Alternative, ...] = ()
    is_symptom: bool = False
    is_last_resort: bool = False
