from . import extrema as extrema
