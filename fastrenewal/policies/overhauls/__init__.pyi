from .formulas import WeibullOverhauls as WeibullOverhauls
from .old_age import OLD_AGE as OLD_AGE
from .old_age import solve_into_old_age as solve_into_old_age
