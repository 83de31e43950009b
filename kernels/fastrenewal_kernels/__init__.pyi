from . import collocation as collocation
from . import panels as panels
from . import threads as threads
