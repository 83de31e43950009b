from . import critical_ratio as critical_ratio
