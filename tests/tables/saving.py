"""Small files written by libraries other than the one under test."""

import pandas as pd
import xlwt

from alm_lp.tables import TableSource, read_table


def save(folder, content, name="table.csv", **options):
    path = folder / name
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return TableSource(path, **options)


def table_of(folder, content, required=(), **options):
    return read_table(save(folder, content, **options), required)


def save_book(path, sheets, **options):
    """`sheets` maps names to rows of cells, None for an empty one. The suffix gives the format."""
    if path.suffix == ".xls":
        book = xlwt.Workbook()
        for name, rows in sheets.items():
            sheet = book.add_sheet(name)
            for number, row in enumerate(rows):
                for position, cell in enumerate(row):
                    if cell is not None:
                        sheet.write(number, position, cell)
        book.save(path)
    else:
        with pd.ExcelWriter(path, engine="odf" if path.suffix == ".ods" else "openpyxl") as writer:
            for name, rows in sheets.items():
                frame = pd.DataFrame([dict(enumerate(row)) for row in rows], dtype=object)
                frame.to_excel(writer, sheet_name=name, header=False, index=False)
    return TableSource(path, **options)
