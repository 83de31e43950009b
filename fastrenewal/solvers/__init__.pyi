from .curves import tabulate_curves as tabulate_curves
