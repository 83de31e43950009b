from . import fit as fit
from . import page as page
from . import plan as plan
from . import reading as reading
