from .costs import cost_curves as cost_curves
from .costs import draw_cost_curve as draw_cost_curve
from .curves import renewal as renewal
from .files import file_format as file_format
from .files import save as save
from .studies import asymptote_error as asymptote_error
from .studies import compare_methods as compare_methods
from .studies import grid_refinement as grid_refinement
