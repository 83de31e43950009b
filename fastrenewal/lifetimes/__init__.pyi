from . import batches as batches
from . import named as named
from . import traits as traits
