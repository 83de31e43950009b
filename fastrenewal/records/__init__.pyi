from .columns import expected_columns as expected_columns
from .life_tables import life_table_and_unit as life_table_and_unit
from .sources.files import as_one_table as as_one_table
from .sources.files import open_files as open_files
