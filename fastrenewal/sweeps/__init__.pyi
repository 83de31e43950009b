from . import running as running
from . import spec as spec
