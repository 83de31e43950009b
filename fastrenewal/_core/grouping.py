"""Rows sorted into groups."""

import numpy as np


def split_by(keys: np.ndarray) -> list[np.ndarray]:
    """Return the positions of each distinct key, in rising order of key."""
    order = np.argsort(keys, kind="stable")
    return np.split(order, np.flatnonzero(np.diff(keys[order])) + 1) if keys.size else []
