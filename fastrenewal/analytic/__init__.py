"""Series and approximations of the renewal function, for comparison with ``fr.renewal``.

Each takes a time or an array of times. Names load on first use; ``__init__.pyi`` lists them.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
