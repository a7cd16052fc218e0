"""The words and number formats of the analyses' tables."""

import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import pandas as pd

from alm_lp.report.page import Table

Format = Callable[[Any], str]

_NAMES = {
    "mean_variance": "Mean-variance",
    "sharpe_tint": "Sharpe-Tint",
    "downside": "Downside penalty",
    "hedge": "Hedge portfolio",
    "minimum_surplus_variance": "Least surplus variance",
    "minimum_variance": "Least asset variance",
    "margrabe": "Margrabe",
    "alexander_venkatramanan": "Alexander-Venkatramanan",
    "shorting": "With shorting",
    "given": "As given",
}


def term(key: str) -> str:
    """The reader's name for one of our own keys. Users' names are shown as they are."""
    return _NAMES.get(key, key.replace("_", " ").capitalize())


def fixed(places: int, style: str = "f") -> Format:
    return lambda value: f"{value:z,.{places}{style}}" if math.isfinite(value) else "n/a"


percent = fixed(2, "%")
number = fixed(4)


def money(scale: float) -> Format:
    """Decimals that suit amounts of about `scale`."""
    return fixed(0 if abs(scale) >= 10_000 else 2 if abs(scale) >= 10 else 4)


def ranges(intervals: Sequence[Sequence[float]]) -> str:
    return " or ".join(f"{percent(low)} to {percent(high)}" for low, high in intervals) or "none"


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
