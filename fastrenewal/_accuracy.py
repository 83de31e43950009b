"""The warning that comes with a number that may miss its stated accuracy."""

import inspect
import warnings


class AccuracyWarning(UserWarning):
    """A result may be less accurate than its documentation states; the message says why."""


def warn_accuracy(message: str) -> None:
    """Issue an `AccuracyWarning` that points at the user's call, however deep in the package we are."""
    frame, level = inspect.currentframe(), 1
    while frame and frame.f_globals.get("__name__", "").partition(".")[0] == "fastrenewal":
        frame, level = frame.f_back, level + 1
    warnings.warn(message, AccuracyWarning, stacklevel=level)
