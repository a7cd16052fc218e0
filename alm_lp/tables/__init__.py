"""Reading and writing tables as users save them."""

from alm_lp.tables.basic import (
    Table,
    TableSource,
    check_encoding,
    read_grid,
    read_table,
    read_text,
    sheet_names,
    write_table,
)
from alm_lp.tables.names import clean_name, listing, name_key, nearest, safe_name

__all__ = [
    "Table",
    "TableSource",
    "check_encoding",
    "clean_name",
    "listing",
    "name_key",
    "nearest",
    "read_grid",
    "read_table",
    "read_text",
    "safe_name",
    "sheet_names",
    "write_table",
]
