from .files import check_destination as check_destination
from .files import replacing as replacing
from .reading import Table as Table
from .reading import read_table as read_table
from .writing import write_table as write_table
