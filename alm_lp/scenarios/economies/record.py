"""Read a table of past years into an unbroken record."""

from dataclasses import dataclass

import numpy as np

from alm_lp.arrays import Flags, Floats, Integers
from alm_lp.config.observed import History
from alm_lp.scenarios.units import (
    filter_rows,
    in_column,
    log_growth,
    log_zero_prices,
    read_values,
    refuse_repeats,
)
from alm_lp.tables import Table, read_table

_FEWEST_YEARS = 5


@dataclass(frozen=True, eq=False)
class Record:
    """Consecutive years with no gaps.

    Attributes:
        names: inflation, then wages if the table has them, then the assets.
        growth: their log growth; shape (years, series).
        yields: the continuously compounded yield, from the year before the first; shape (years + 1,).
    """

    names: tuple[str, ...]
    growth: Floats
    yields: Floats | None
    first_year: int

    @property
    def years(self) -> int:
        return len(self.growth)


def read_record(section: History) -> Record:
    mapped = (
        {"inflation": section.inflation}
        | ({"wages": section.wages} if section.wages else {})
        | section.assets
    )
    columns = [column.column for column in (*mapped.values(), section.long_yield) if column]
    table = filter_rows(read_table(section.source(), (section.year, *columns, *section.where)), section.where)
    years = table.years(section.year)
    refuse_repeats(table, section.year, years, "Give each year one row, or pick a country with `where`")
    first = int(years.min()) if section.first_year is None else section.first_year
    last = int(years.max()) if section.last_year is None else section.last_year
    if not years.min() <= first <= last <= years.max() or last - first > 10_000:
        problem = f"the rows run from {years.min()} to {years.max()}, not {first} to {last}."
        raise table.error(None, section.year, f"{problem} Check the years, first_year and last_year.")
    # An index or a yield needs the year before as its base.
    wanted = (years >= first - 1) & (years <= last)
    table, offsets = table.select(wanted), years[wanted] - first + 1
    row_of = np.full(last - first + 2, -1)
    row_of[offsets] = np.arange(len(offsets))

    def by_year(column: str, unit: str, needs_base: bool) -> Floats:
        values = np.full(len(row_of), np.nan)
        values[offsets] = read_values(table, column, unit, allow_blank=True)
        values[0] = values[0] if needs_base else np.nan
        return values

    cells, growth, yields = [], [], None
    for series in mapped.values():
        cells.append(by_year(series.column, series.unit, series.unit == "index"))
        growth.append(log_growth(cells[-1], series.unit, in_column(table, series.column, row_of))[1:])
    if (series_of_yields := section.long_yield) is not None:
        column, unit = series_of_yields.column, series_of_yields.unit
        cells.append(by_year(column, unit, True))
        yields = -log_zero_prices(cells[-1], unit, 1.0, in_column(table, column, row_of))
    _refuse_gaps(table, np.isnan(cells)[:, 1:], columns, row_of[1:], first)

    values = np.stack(growth, axis=1)
    skip = int(np.isnan(values[0]).any() or (yields is not None and np.isnan(yields[0])))
    if len(values) - skip < _FEWEST_YEARS:
        problem = f"only {len(values) - skip} years can be used. Give at least {_FEWEST_YEARS}."
        raise table.error(None, None, problem)
    return Record(tuple(mapped), values[skip:], None if yields is None else yields[skip:], first + skip)


def _refuse_gaps(table: Table, blank: Flags, columns: list[str], row_of: Integers, first: int) -> None:
    """`blank` has shape (series, years). Point to the longest stretch that has no gap."""
    gaps = np.flatnonzero(blank.any(axis=0))
    if not len(gaps):
        return
    edges = np.concatenate([[-1], gaps, [blank.shape[1]]])
    longest = int(np.diff(edges).argmax())
    start, end = first + edges[longest] + 1, first + edges[longest + 1] - 1
    fix = (
        f", or set `first_year: {start}` and `last_year: {end}`, the longest unbroken run."
        if end > start
        else "."
    )
    if row_of[gaps[0]] < 0:
        raise table.error(None, None, f"there is no row for {first + gaps[0]}. Add it{fix}")
    column = columns[int(blank[:, gaps[0]].argmax())]
    raise table.error(int(row_of[gaps[0]]), column, f"{first + gaps[0]} has no value. Fill it in{fix}")
