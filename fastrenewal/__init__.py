"""Renewal functions, lifetime convolutions and optimal preventive replacement.

Names load on first use; ``__init__.pyi`` lists them.
"""

import lazy_loader

from ._core import moved as _moved

__version__ = "0.1.0"
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
_moved.install()
