from .gathering import contents_of as contents_of
