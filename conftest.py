"""What all tests and benchmarks share, the examples in docstrings and docs among them."""

import os

import numpy as np
import pytest

# Small work would be interpreted, and so leave the compiled kernels untested. Workers inherit this.
os.environ.setdefault("FASTRENEWAL_ALWAYS_COMPILE", "1")


@pytest.fixture(autouse=True)
def _example_names(doctest_namespace):
    doctest_namespace["np"] = np
