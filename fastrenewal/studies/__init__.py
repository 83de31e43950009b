"""Numerical studies of one lifetime. Each returns a DataFrame, which ``fastrenewal.plots`` draws."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
