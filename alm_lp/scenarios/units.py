"""Turn users' columns of returns, indices and yields into logarithms, and catch a wrong unit."""

from collections.abc import Callable, Mapping, Sequence

import numpy as np

from alm_lp.arrays import Flags, Floats, Integers
from alm_lp.errors import InputError
from alm_lp.tables import Table, listing, name_key

Complaint = Callable[[int, str], InputError]
"""Builds the error for the value at a flat position, given the problem."""

_HIGHEST_TYPICAL_RATE = 0.5
_HIGHEST_TYPICAL_YIELD = 0.25


def _refuse(wrong: Flags, values: Floats, rule: str, complain: Complaint) -> None:
    if wrong.any():
        position = int(wrong.argmax())
        raise complain(position, f"{values.flat[position]:g} {rule}.")


def _refuse_if_typical(wrong: Flags, values: Floats, unit: str, units: str, complain: Complaint) -> None:
    """One odd value may be a crash or a hyperinflation. Most of them being odd is a wrong unit."""
    if wrong.sum() > np.isfinite(values).sum() / 2:
        rule = f"and most other values are implausible with `unit: {unit}`. Set unit to one of {units}"
        _refuse(wrong, values, rule, complain)


def log_growth(values: Floats, unit: str, complain: Complaint) -> Floats:
    """Log growth over each step of the first axis. An index gives NaN in its first row, as does a blank."""
    if unit == "index":
        _refuse(values <= 0, values, "cannot be the level of an index. Check the value and `unit`", complain)
        return np.diff(np.log(values), axis=0, prepend=np.nan)
    rates = {"fraction": values, "percent": values / 100, "factor": values - 1}[unit]
    units = "fraction (0.05), percent (5), factor (1.05) and index (levels)"
    _refuse_if_typical(np.abs(rates) > _HIGHEST_TYPICAL_RATE, values, unit, units, complain)
    _refuse(rates <= -1, values, f"is a loss of 100% or more with `unit: {unit}`. Check both", complain)
    growth: Floats = np.log1p(rates)
    return growth


def log_zero_prices(values: Floats, unit: str, maturity: Floats | float, complain: Complaint) -> Floats:
    """Log prices of zeros, from their annually compounded yields or their prices."""
    if unit == "price":
        _refuse(values <= 0, values, "cannot be the price of a bond. Check the value and `unit`", complain)
        rates = np.expm1(-np.log(values) / maturity)
    else:
        rates = values / 100 if unit == "percent" else values
    units = "fraction (0.03) and percent (3)" + (", or give prices per 1 of face value" * (unit == "price"))
    _refuse_if_typical(np.abs(rates) > _HIGHEST_TYPICAL_YIELD, values, unit, units, complain)
    _refuse(
        np.abs(rates) >= 1, values, f"is a yield of 100% or more with `unit: {unit}`. Check both", complain
    )
    return -np.log1p(rates) * maturity


def in_column(table: Table, column: str, rows: Integers | None = None) -> Complaint:
    """`rows` gives the table row of each position, where the values have been rearranged."""
    return lambda position, problem: table.error(
        position if rows is None else int(rows[position]), column, problem
    )


def read_values(table: Table, column: str, unit: str, *, allow_blank: bool = False) -> Floats:
    """A column as written. Cells with a % sign are fractions already, so they belong to that unit alone."""
    return table.numbers(column, allow_blank=allow_blank, kind="rate" if unit == "fraction" else "number")


def filter_names(table: Table, column: str, wanted: Sequence[str]) -> Table:
    """The rows that hold any of `wanted` in the column, whatever the case. Each must occur."""
    cells = table.texts(column)
    keys = {cell: name_key(cell) for cell in dict.fromkeys(cells)}
    for name in wanted:
        if name_key(name) not in keys.values():
            raise table.error(None, column, f"no row has '{name}'. Choose from {listing(keys, 20)}.")
    chosen = set(map(name_key, wanted))
    return table.select(np.array([keys[cell] in chosen for cell in cells]))


def filter_rows(table: Table, where: Mapping[str, str]) -> Table:
    for column, wanted in where.items():
        table = filter_names(table, column, [wanted])
    return table


def refuse_repeats(table: Table, column: str, values: np.ndarray, fix: str) -> None:
    repeated = np.ones(len(values), dtype=bool)
    repeated[np.unique(values, return_index=True)[1]] = False
    _refuse(repeated, values, f"appears a second time. {fix}", in_column(table, column))


def refuse_cells(table: Table, column: str, values: np.ndarray, wrong: Flags, rule: str) -> None:
    """Raise at the first wrong cell. The message is its value, then `rule`."""
    _refuse(wrong, values, rule, in_column(table, column))
