from ._expansion import moment_expansion as moment_expansion
from ._moments import smith_asymptote as smith_asymptote
from ._moments import three_moment as three_moment
from ._moments import two_moment as two_moment
from ._normal import normal_mixture as normal_mixture
from ._poles import residues as residues
from ._series import power_series as power_series
