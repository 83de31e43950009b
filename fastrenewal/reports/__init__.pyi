from . import fit as fit
from . import forecast as forecast
from . import notes as notes
from . import page as page
from . import plan as plan
from . import renewal as renewal
from . import studies as studies
from . import sweep as sweep
