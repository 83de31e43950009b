"""How large a table may be. Each limit is checked before memory is spent on what it counts."""

_LIMITS = {
    "bytes": 1_000_000_000,
    "bytes when unpacked": 1_000_000_000,
    "rows": 10_000_000,
    "columns": 16_384,
    "cells": 200_000_000,
    "cells between a sheet's corners": 50_000_000,
}
MOST_BYTES = _LIMITS["bytes"]


def check_limit(what: str, count: int) -> None:
    """Refuse a `count` above the limit on `what`."""
    if count > _LIMITS[what]:
        raise ValueError(f"it is too large: {count:,} {what}, and the limit is {_LIMITS[what]:,}")


def check_shape(rows: int, columns: int) -> None:
    """Refuse a table that is too long, too wide or both."""
    check_limit("rows", rows)
    check_limit("columns", columns)
    check_limit("cells", rows * columns)
