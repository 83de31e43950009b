"""Libraries that take longer to load than a small job takes to run. Each loads when it is first used."""

import importlib
from typing import Any


class _Deferred:
    """Stands in for a module.

    ``lazy_loader.load`` would import a subpackage's parent at once, and before Python 3.11.9 its modules
    are not safe when two threads reach them together.
    """

    def __init__(self, module: str) -> None:
        self._module = module

    def __getattr__(self, name: str) -> Any:
        value = getattr(importlib.import_module(self._module), name)
        setattr(self, name, value)  # So that later uses do not come here.
        return value


pandas = _Deferred("pandas")
scipy = _Deferred("scipy")
special = _Deferred("scipy.special")
