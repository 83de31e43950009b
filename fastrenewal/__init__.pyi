from ._accuracy import AccuracyWarning as AccuracyWarning
from .lifetimes.base import Lifetime as Lifetime
from .lifetimes.hazard_laws import Exponential as Exponential
from .lifetimes.hazard_laws import Rayleigh as Rayleigh
from .lifetimes.hazard_laws import TruncatedNormal as TruncatedNormal
from .lifetimes.hazard_laws import Weibull as Weibull
from .lifetimes.laws import Cosine as Cosine
from .lifetimes.laws import Gamma as Gamma
from .lifetimes.laws import Lognormal as Lognormal
from .lifetimes.laws import Maxwell as Maxwell
from .lifetimes.mixture import Mixture as Mixture
from .solvers.grid import GridSolution as GridSolution
from .solvers.grid import renewal_on_grid as renewal_on_grid

__version__: str
from . import analytic as analytic
from . import plots as plots
from . import studies as studies
from .fleet.plan import plan_fleet as plan_fleet
from .policies.optimise import age_replacement as age_replacement
from .policies.optimise import block_replacement as block_replacement
from .policies.optimise import minimal_repair as minimal_repair
from .policies.result import Replacement as Replacement
from .policies.result import Status as Status
from .solvers.forced import RenewalSolution as RenewalSolution
from .solvers.forced import solve_renewal_equation as solve_renewal_equation
from .solvers.renewal import RenewalFunction as RenewalFunction
from .solvers.renewal import renewal as renewal
