from .points import reorder_columns as reorder_columns
