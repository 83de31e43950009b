"""Columns of records on which the scale of a life depends."""
