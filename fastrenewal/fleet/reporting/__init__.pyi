from .evidence import recorded_lives as recorded_lives
from .first_year import first_year_of as first_year_of
from .gathering import contents_of as contents_of
