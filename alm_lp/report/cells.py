"""The number formats that all pages share, and the way from a DataFrame to a page's table."""

import math
from collections.abc import Callable, Mapping
from typing import Any

import pandas as pd

from alm_lp.report.page import Table

Format = Callable[[Any], str]


def is_number(value: Any) -> bool:
    """A missing figure is NaN in a table and None in a summary."""
    return value is not None and math.isfinite(value)


def fixed(places: int, style: str = "f") -> Format:
    return lambda value: f"{value:z,.{places}{style}}" if is_number(value) else "n/a"


percent = fixed(2, "%")
number = fixed(4)


def money_places(scale: float) -> int:
    """Decimals that suit amounts of about `scale`."""
    return 0 if abs(scale) >= 10_000 else 2 if abs(scale) >= 10 else 4


def money(scale: float) -> Format:
    return fixed(money_places(scale))


def table(
    frame: pd.DataFrame,
    columns: Mapping[str, tuple[str, Format]],
    title: str = "",
    note: str = "",
    sideways: bool = False,
) -> Table:
    """Format those `columns` that the frame has, each given as (label, format).

    A key such as `weight_*` takes every column of that prefix, and its label gets the rest of the name at
    `{}`. `sideways` turns columns into rows, which suits many figures about a few cases.
    """
    lines = []
    for key, (label, show) in columns.items():
        prefix = key.removesuffix("*")
        for name in frame:
            if name == key or (key != prefix and str(name).startswith(prefix)):
                lines.append([label.replace("{}", str(name)[len(prefix) :]), *map(show, frame[name])])
    header, *rows = lines if sideways else [list(row) for row in zip(*lines, strict=True)]
    return Table(header, rows, title, note)
