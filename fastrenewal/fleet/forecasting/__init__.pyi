from .forecaster import Forecaster as Forecaster
from .periods import length as length
