from .alternating import tabulate_availability as tabulate_availability
from .curves import tabulate_curves as tabulate_curves
