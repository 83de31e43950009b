from .asymptote import asymptote_error as asymptote_error
from .comparison import compare_methods as compare_methods
from .comparison import method_curves as method_curves
from .convolutions import compare_convolutions as compare_convolutions
from .equivalence import model_equivalence as model_equivalence
from .policies import policy_table as policy_table
from .refinement import grid_refinement as grid_refinement
from .tabulation import renewal_table as renewal_table
