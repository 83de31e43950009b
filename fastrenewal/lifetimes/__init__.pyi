from . import named as named
