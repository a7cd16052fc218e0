"""Finding the header under title rows, and columns in the header."""

import re
from collections import Counter
from collections.abc import Sequence
from itertools import pairwise
from typing import Any

from alm_lp.tables.columns import number_text
from alm_lp.tables.names import clean_name, listing, name_key, nearest
from alm_lp.tables.numerals import looks_numeric
from alm_lp.tables.source import Place

HEAD_ROWS = 200
"""How many rows at the top of a file are searched for the header."""

ROW_LABELS = "(row labels)"

_SAVED_INDEX = re.compile(r"Unnamed: \d+|__index_level_\d+__")


def header_names(row: Sequence[Any]) -> list[str]:
    """The cleaned names; empty for a blank header or a saved index, whose columns are not read."""
    names = [number_text(cell) if isinstance(cell, float) else clean_name(str(cell)) for cell in row]
    return ["" if _SAVED_INDEX.fullmatch(name) else name for name in names]


def column_names(rows: Sequence[Sequence[Any]], top: int) -> list[str]:
    """The names in row `top`. Words to the left of them, as beside a matrix, are a column too."""
    names = header_names(rows[top])
    corner = next((position for position, name in enumerate(names) if name), 0) - 1
    if corner >= 0:
        labels = [row[corner] for row in rows[top + 1 : HEAD_ROWS] if corner < len(row)]
        labels = [cell for cell in labels if str(cell).strip()]
        if 2 * sum(not looks_numeric(cell) for cell in labels) > len(labels):
            names[corner] = ROW_LABELS
    return names


def names_found(row: Sequence[Any], wanted: Sequence[str]) -> int:
    if not wanted:
        return 0
    keys = {name_key(name) for name in header_names(row)}
    return sum(name_key(name) in keys for name in wanted)


def find_header(rows: Sequence[Sequence[Any]], wanted: Sequence[str]) -> int | None:
    """The position of the row that holds most of the `wanted` names, or else that looks like a header."""
    filled = [[cell for cell in row if str(cell).strip()] for row in rows]
    if not any(filled):
        return None
    found = [names_found(row, wanted) for row in rows]
    if max(found):
        # "Year, 2024" among the export details is narrower than the header, and holds a number.
        best = [position for position, count in enumerate(found) if count == max(found)]
        return max(best, key=lambda at: sum(not looks_numeric(cell) for cell in filled[at]))

    counts = Counter(len(cells) for cells in filled if cells)
    width = max(counts, key=lambda count: (counts[count], count))
    full = [
        position
        for position, cells in enumerate(filled)
        # A saved index leaves the first header cell empty.
        if cells and len(cells) + (not str(rows[position][0]).strip()) >= width
    ]
    for position, following in pairwise(full[:11]):
        if not any(map(looks_numeric, filled[position])) and any(map(looks_numeric, filled[following])):
            # An all-text row above it is the header, if this one is a row of units or of missing values.
            above = position - 1
            is_second = above in full and not any(map(looks_numeric, filled[above]))
            return above if is_second and len(filled[above]) >= len(filled[position]) else position
    return full[0]


def missing_columns(missing: Sequence[str], present: Sequence[str], known: Sequence[str] = ()) -> str:
    """Say which columns are absent, and which of those present, other than the `known`, may be meant."""
    taken = {name_key(name) for name in known}
    spare = [name for name in present if name and name_key(name) not in taken]
    parts = []
    for name in missing:
        similar = nearest(name, spare)
        parts.append(f"'{name}'" + (f" (the nearest is '{similar}')" if similar else ""))
    return (
        f"there is no column {' or '.join(parts)}. The header has: {listing(filter(None, present), 20)}. "
        f"Rename or add the column{'s' if len(missing) > 1 else ''}"
    )


def choose_columns(
    names: Sequence[str], required: Sequence[str], only: Sequence[str] | None, place: Place, row: int | None
) -> list[int]:
    """The positions of the columns to load. A name in `only` may be absent; one in `required` may not."""
    keys = [name_key(name) for name in names]
    if not any(names):
        raise place.error(row, None, "the table has no column names. Add a header row")
    if missing := [name for name in required if name_key(name) not in keys]:
        raise place.error(row, None, missing_columns(missing, names, required))
    kept = set(keys) if only is None else {name_key(name) for name in (*required, *only)}
    return [position for position, key in enumerate(keys) if key and key in kept]
