from . import collocation as collocation
from . import panels as panels
from . import threads as threads
from . import recurrence as recurrence
from . import spectra as spectra
from . import jit as jit
from . import stencil as stencil
