"""Reading and writing clean tables."""

import codecs
import csv
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

import numpy as np
import pandas as pd

from alm_lp.arrays import Flags, Floats, Integers
from alm_lp.errors import InputError
from alm_lp.tables.names import name_key


@dataclass(frozen=True)
class TableSource:
    path: Path
    sheet: str | None = None
    decimal: Literal[".", ","] | None = None
    encoding: str | None = None


def check_encoding(name: str) -> None:
    codecs.lookup(name)


class Table:
    def __init__(self, frame: pd.DataFrame, place: str) -> None:
        self._frame, self._place = frame, place
        self.columns = tuple(str(name) for name in frame.columns)
        self._names = {name_key(name): name for name in self.columns}

    def __len__(self) -> int:
        return len(self._frame)

    def has(self, name: str) -> bool:
        return name_key(name) in self._names

    def _column(self, name: str) -> Any:
        if not self.has(name):
            raise self.error(None, None, f"there is no column '{name}'")
        return self._frame[self._names[name_key(name)]]

    def numbers(
        self, name: str, *, allow_blank: bool = False, kind: Literal["number", "rate"] = "number"
    ) -> Floats:
        values: Floats = self._column(name).to_numpy(dtype=float)
        if not allow_blank and np.isnan(values).any():
            raise self.error(int(np.isnan(values).argmax()), name, "the cell is empty")
        return values

    def texts(self, name: str) -> list[str]:
        return [str(value).strip() for value in self._column(name).fillna("")]

    def years(self, name: str) -> Integers:
        return self.numbers(name).astype(np.int64)

    def select(self, mask: Flags) -> "Table":
        return Table(self._frame[mask], self._place)

    def error(self, row_index: int | None, column: str | None, problem: str) -> InputError:
        line = "" if row_index is None else f", line {self._frame.index[row_index] + 2}"
        return InputError(f"{self._place}{line}{f', column {column}' if column else ''}: {problem}")


def _rows(source: TableSource) -> list[list[Any]]:
    if source.path.suffix in (".xlsx", ".xls", ".ods"):
        from python_calamine import load_workbook

        book = load_workbook(source.path)
        return list(book.get_sheet_by_name(source.sheet or book.sheet_names[0]).to_python(False))
    return list(csv.reader(read_text(source.path).splitlines()))


def read_table(
    source: TableSource, required: Sequence[str] = (), *, only: Sequence[str] | None = None
) -> Table:
    if source.path.suffix == ".parquet":
        return Table(pd.read_parquet(source.path), str(source.path))
    if source.path.suffix == ".gz":
        return Table(pd.read_csv(source.path, float_precision="round_trip"), str(source.path))
    rows = _rows(source)
    wanted = set(map(name_key, required))
    top = next((i for i, row in enumerate(rows) if wanted <= {name_key(str(c)) for c in row}), 0)
    frame = pd.DataFrame(rows[top + 1 :], columns=rows[top], dtype=object).replace("", np.nan)
    return Table(frame, str(source.path))


def read_grid(
    source: TableSource, *, skip_rows: int = 0, rows: int | None = None, columns: int | None = None
) -> Floats:
    return np.array([row[:columns] for row in _rows(source)[skip_rows:][:rows]], dtype=float)


def sheet_names(path: Path) -> list[str]:
    from python_calamine import load_workbook

    return load_workbook(path).sheet_names


def read_text(path: Path, encoding: str | None = None) -> str:
    try:
        return Path(path).read_text(encoding or "utf-8-sig")
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None


def write_table(frame: pd.DataFrame, path: Path) -> None:
    if path.suffix == ".parquet":
        frame.to_parquet(path, index=False)
    elif path.suffix == ".xlsx":
        frame.to_excel(path, index=False)
    else:
        frame.to_csv(path, index=False)
