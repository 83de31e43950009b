from .columns import Column as Column
from .files import check_destination as check_destination
from .files import replacing as replacing
from .guard import GUARDED as GUARDED
from .options import ReaderOptions as ReaderOptions
from .reading import Table as Table
from .reading import read_table as read_table
from .writing import write_table as write_table
