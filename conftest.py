"""Names that the examples in docstrings and docs take for granted."""

import numpy as np
import pytest


@pytest.fixture(autouse=True)
def _example_names(doctest_namespace):
    doctest_namespace["np"] = np
