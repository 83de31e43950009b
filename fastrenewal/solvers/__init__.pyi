from . import counts as counts
