from . import histories as histories
