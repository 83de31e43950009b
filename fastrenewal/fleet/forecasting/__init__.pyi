from .forecaster import Forecaster as Forecaster
from .likely_laws import shared_fits as shared_fits
from .periods import length as length
from .predictive import Predictive as Predictive
