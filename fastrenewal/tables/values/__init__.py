"""What a cell says: numbers, dates, rates and units. Modules load on first use."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach(__name__, ["rates"])
