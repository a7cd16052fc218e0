"""One column's cells, in a form common to all file formats."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from decimal import Decimal
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from alm_lp.arrays import Flags, Floats
from alm_lp.tables.numerals import Texts, is_blank

LARGEST_EXACT_INTEGER = 2**53


@dataclass(frozen=True, eq=False)
class Column:
    """Each cell is a number, a text, or blank (NaN and null). A part that no cell needs is None.

    Attributes:
        written: where the numbers were parsed from text, fetches that text, so that 007 can stay 007.
    """

    numbers: Floats | None = None
    texts: Texts | None = None
    written: Callable[[], Texts] | None = None

    def blanks(self) -> Flags:
        if self.numbers is None:
            return is_blank(self.texts)
        return np.isnan(self.numbers) if self.texts is None else np.isnan(self.numbers) & is_blank(self.texts)

    def source_texts(self) -> Texts | None:
        return self.texts if self.written is None else self.written()


def number_text(value: float) -> str:
    """A number as a label: a spreadsheet's 2030.0 is 2030."""
    if math.isnan(value):
        return ""
    return str(int(value)) if value.is_integer() and abs(value) < 1e21 else repr(value)


def column_from_cells(cells: Sequence[Any]) -> Column:
    """A column of Python values of any mix of types. Dates become ISO text."""
    if set(map(type, cells)) <= {float}:
        return Column(np.array(cells, dtype=float))
    numbers = np.full(len(cells), np.nan)
    texts: list[str | None] = [None] * len(cells)
    for position, cell in enumerate(cells):
        if isinstance(cell, float):
            numbers[position] = cell
        elif isinstance(cell, str):
            texts[position] = cell or None
        elif isinstance(cell, bool) or (isinstance(cell, int) and abs(cell) > LARGEST_EXACT_INTEGER):
            texts[position] = str(cell)
        elif isinstance(cell, Real | Decimal):
            numbers[position] = float(cell)
        elif not (cell is None or cell is pd.NA or cell is pd.NaT):
            texts[position] = str(cell)
    return Column(numbers, pa.array(texts, pa.string()) if any(texts) else None)


def column_from_arrow(array: Any) -> Column:
    kind = array.type
    if pa.types.is_dictionary(kind):
        return column_from_arrow(pc.cast(array, kind.value_type))
    if pa.types.is_decimal(kind):
        return Column(np.asarray(pc.cast(pc.cast(array, pa.string()), pa.float64()), dtype=float))
    if pa.types.is_floating(kind) or pa.types.is_integer(kind) or pa.types.is_null(kind):
        try:
            numbers = pc.cast(array, pa.float64())
        except pa.ArrowInvalid:  # Long identifiers would be rounded into one another.
            return Column(texts=pc.cast(array, pa.string()))
        # Arrow's allocator keeps what it frees; a NumPy copy goes back to the system when released.
        return Column(np.array(numbers, dtype=float))
    try:
        return Column(texts=pc.cast(array, pa.string()))
    except pa.ArrowException:
        return column_from_cells(array.to_pylist())


def column_from_series(series: "pd.Series[Any]") -> Column:
    if series.dtype == np.float64:
        return Column(series.to_numpy())
    if series.dtype == object or isinstance(series.dtype, pd.PeriodDtype):
        return column_from_cells(series.tolist())
    try:
        return column_from_arrow(pa.array(series, from_pandas=True))
    except pa.ArrowException:
        return column_from_cells(series.tolist())
