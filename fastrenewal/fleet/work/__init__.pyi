from .due_units import DueUnits as DueUnits
from .horizons import horizon_length as horizon_length
