"""What a report shows of a plan, gathered as data for `reports.page`."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
