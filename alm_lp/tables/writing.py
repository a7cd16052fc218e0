"""Writing a DataFrame so that every float reads back the same and no text runs as a formula."""

import csv
import gzip
import io
import math
import os
import secrets
import tempfile
from contextlib import suppress
from numbers import Real
from pathlib import Path
from typing import Any, BinaryIO, cast

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv
import pyarrow.parquet

from alm_lp.errors import InputError
from alm_lp.tables.formulas import escape_formula

SHEET_ROWS, SHEET_COLUMNS, CELL_CHARACTERS = 1_048_576, 16_384, 32_767
_SUFFIXES = (".csv", ".csv.gz", ".parquet", ".xlsx")


def check_writable(path: Path, rows: int = 0, columns: int = 0) -> str:
    """Refuse a name or a size that `write_table` would refuse, before the work is done. Return the suffix."""
    suffix = next((suffix for suffix in _SUFFIXES if path.name.lower().endswith(suffix)), None)
    if suffix is None:
        raise InputError(f"{path}: the name does not tell the format. End it with {', '.join(_SUFFIXES)}.")
    if suffix == ".xlsx" and (rows >= SHEET_ROWS or columns > SHEET_COLUMNS):
        raise InputError(
            f"{path}: {rows:,} rows x {columns:,} columns do not fit a sheet, which holds "
            f"{SHEET_ROWS - 1:,} rows x {SHEET_COLUMNS:,} columns. Write .csv or .parquet."
        )
    return suffix


def write_table(frame: pd.DataFrame, path: Path) -> None:
    """Write the columns, not the index, in the suffix's format. The file appears whole or not at all."""
    path = Path(path)
    suffix = check_writable(path, *frame.shape)
    draft = path.with_name(f".{secrets.token_hex(6)}.part")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with draft.open("xb") as stream:
            if suffix == ".parquet":
                pyarrow.parquet.write_table(_to_arrow(frame), stream)
            elif suffix == ".xlsx":
                _write_sheet(frame, stream, path)
            elif suffix == ".csv":
                _write_csv(frame, stream)
            else:
                # Without a name or a time inside, equal tables give equal files.
                with gzip.GzipFile("", "wb", compresslevel=1, fileobj=stream, mtime=0) as packed:
                    _write_csv(frame, cast(BinaryIO, packed))
            stream.flush()
            os.fsync(stream.fileno())
        draft.replace(path)
    except OSError as error:
        raise InputError(
            f"{path}: the file cannot be written ({error.strerror or error}). Check the folder, its "
            "permissions and free space, and close the file in other programs."
        ) from None
    finally:
        with suppress(OSError):
            draft.unlink()


def _to_arrow(frame: pd.DataFrame) -> Any:
    columns = []
    for _, series in frame.items():
        try:
            column = pa.array(series, from_pandas=True)
        except (pa.ArrowException, OverflowError):
            column = None
        if column is None or pa.types.is_nested(column.type):
            column = pa.array([None if _is_missing(cell) else str(cell) for cell in series], pa.string())
        columns.append(column.cast(column.type.value_type) if pa.types.is_dictionary(column.type) else column)
    return pa.table(columns, names=[str(name) for name in frame.columns])


def _is_missing(cell: Any) -> bool:
    return pd.isna(cell) is True


def _escaped(column: Any) -> Any:
    if not (pa.types.is_string(column.type) or pa.types.is_large_string(column.type)):
        return column
    distinct = pc.unique(column).drop_null()
    escaped = pa.array([escape_formula(text) for text in distinct.to_pylist()], pa.string())
    return escaped.take(pc.index_in(column, distinct))


def _write_csv(frame: pd.DataFrame, stream: BinaryIO) -> None:
    table = _to_arrow(frame)
    header = io.StringIO()
    csv.writer(header).writerow(map(escape_formula, table.column_names))
    stream.write(header.getvalue().removesuffix("\r\n").encode() + b"\n")
    body = pa.table([_escaped(column) for column in table.columns], names=table.column_names)
    pyarrow.csv.write_csv(body, stream, pyarrow.csv.WriteOptions(include_header=False, batch_size=16_384))


class _Exact(float):
    """XlsxWriter formats numbers to 16 digits, one short of what a float can need."""

    def __format__(self, specification: str) -> str:
        return repr(float(self)).upper()


def _write_sheet(frame: pd.DataFrame, stream: BinaryIO, path: Path) -> None:
    import xlsxwriter

    def write(row: int, column: int, cell: Any, *style: Any) -> None:
        if isinstance(cell, bool):
            sheet.write_boolean(row, column, cell)
        elif isinstance(cell, float | Real) and math.isfinite(cell):
            sheet.write_number(row, column, _Exact(cell))
        elif not _is_missing(cell):
            text = str(cell)
            if len(text) > CELL_CHARACTERS:
                raise InputError(
                    f"{path}: a text in row {row + 1} is too long for a cell. Write .csv instead."
                )
            if text.startswith("<r>") and text.endswith("</r>"):
                # XlsxWriter would copy such a string into the file as markup; in pieces it is escaped.
                sheet.write_rich_string(row, column, text[0], text[1], text[2:], *style)
            else:
                sheet.write_string(row, column, text, *style)

    with tempfile.TemporaryDirectory() as scratch:
        book = xlsxwriter.Workbook(stream, {"constant_memory": True, "tmpdir": scratch, "use_zip64": True})
        sheet, bold = book.add_worksheet(), book.add_format({"bold": True})
        sheet.freeze_panes(1, 0)
        try:
            for column, name in enumerate(frame.columns):
                sheet.set_column(column, column, min(max(len(str(name)) + 2, 12), 40))
                write(0, column, str(name), bold)
            for row, cells in enumerate(frame.itertuples(index=False, name=None), 1):
                for column, cell in enumerate(cells):
                    write(row, column, cell)
        finally:
            try:
                book.close()
            except xlsxwriter.exceptions.FileCreateError as error:
                raise error.args[0] from None
