"""The Numba kernels of fastrenewal: arrays and numbers in, arrays out. Not a public interface.

A module, and Numba with it, loads when it is first used: ``kernels.panels.evaluate(...)``.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
