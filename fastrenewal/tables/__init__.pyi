from .columns import Column as Column
from .options import ReaderOptions as ReaderOptions
from .table import Table as Table
from .values import rates as rates
from .writing.by_suffix import check_table_destination as check_table_destination
from .writing.by_suffix import write_table as write_table
from .writing.files import check_destination as check_destination
from .writing.files import replacing as replacing
