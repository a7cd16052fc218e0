"""Turn users' columns of returns, indices and yields into logarithms, and catch a wrong unit."""

from collections.abc import Callable, Mapping, Sequence

import numpy as np

from alm_lp.arrays import Flags, Floats, Integers
from alm_lp.errors import InputError
from alm_lp.notices import notice
from alm_lp.tables import Table, listing, name_key

Complaint = Callable[[int, str], InputError]
"""Builds the error for the value at a flat position, given the problem."""

_HIGHEST_TYPICAL_RATE = 0.5
_HIGHEST_TYPICAL_YIELD = 0.25


def _refuse(wrong: Flags, values: Floats, rule: str, complain: Complaint) -> None:
    if wrong.any():
        position = int(wrong.argmax())
        raise complain(position, f"{values.flat[position]:g} {rule}.")


def _check_unit(
    rates: Floats, values: Floats, unit: str, highest: float, units: str, complain: Complaint
) -> None:
    """One odd value may be a crash or a hyperinflation. Many of them are a wrong unit."""
    sizes = np.abs(rates)
    count = (sizes > 0).sum()
    for wrong, share in ((sizes > highest, 0.5), (sizes > 2 * highest, 0.25)):
        if wrong.sum() > share * count:
            rule = f"is implausible with `unit: {unit}`, as are many other values. Set unit to one of {units}"
            _refuse(wrong, values, rule, complain)
    if unit == "percent" and count and np.median(sizes[sizes > 0]) < highest / 200:
        problem = (
            "most values are tiny with `unit: percent`. If they are fractions, or cells that a spreadsheet "
            "only shows as percentages, set `unit: fraction`."
        )
        notice(str(complain(int((sizes > 0).argmax()), problem)))


def log_growth(values: Floats, unit: str, complain: Complaint, steps_per_year: int = 1) -> Floats:
    """Log growth over each step of the first axis. An index gives NaN in its first row, as does a blank."""
    if unit == "index":
        _refuse(values <= 0, values, "cannot be the level of an index. Check the value and `unit`", complain)
        return np.diff(np.log(values), axis=0, prepend=np.nan)
    rates = {"fraction": values, "percent": values / 100, "factor": values - 1}[unit]
    units = "fraction (0.05), percent (5), factor (1.05) and index (levels)"
    _check_unit(rates, values, unit, _HIGHEST_TYPICAL_RATE / steps_per_year**0.5, units, complain)
    _refuse(rates <= -1, values, f"is a loss of 100% or more with `unit: {unit}`. Check both", complain)
    growth: Floats = np.log1p(rates)
    return growth


def log_zero_prices(values: Floats, unit: str, maturity: Floats | float, complain: Complaint) -> Floats:
    """Log prices of zeros, from their annually compounded yields or their prices."""
    if unit == "price":
        rule = "cannot be the price of a zero that pays 1. Check the value and `unit`"
        _refuse((values <= 0) | (values > 10), values, rule, complain)
        rates = np.expm1(-np.log(values) / maturity)
    else:
        rates = values / 100 if unit == "percent" else values
    units = "fraction (0.03), percent (3) and, in a scenario set, price"
    _check_unit(rates, values, unit, _HIGHEST_TYPICAL_YIELD, units, complain)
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
    """A column in its stated unit. A cell with a % sign means the same under fraction and percent."""
    values = table.numbers(column, allow_blank=allow_blank)
    if unit == "percent":
        values[["%" in text for text in table.texts(column)]] *= 100
    return values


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
