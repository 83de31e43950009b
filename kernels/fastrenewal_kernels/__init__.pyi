from . import collocation as collocation
from . import curves as curves
from . import jit as jit
from . import panels as panels
from . import recurrence as recurrence
from . import spectra as spectra
from . import stencil as stencil
from . import threads as threads
