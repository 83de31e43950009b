from .comparison import compare_plans as compare_plans
from .written import read_earlier as read_earlier
