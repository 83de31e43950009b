from .findings import state_findings as state_findings
from .fit_results import weigh_fits as weigh_fits
from .fitted_rows import fit_rows as fit_rows
from .survivors import ages_in_records as ages_in_records
