from .histories import mean_failure_probability as mean_failure_probability
from .histories import oldest_countable as oldest_countable
from .outlook import ImperfectOutlook as ImperfectOutlook
from .solution import Repairs as Repairs
from .solving import long_run_rate as long_run_rate
from .solving import solve_repairs as solve_repairs
from .states import Machine as Machine
from .units import RepairedUnits as RepairedUnits
