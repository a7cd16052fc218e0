"""The parts that the report's charts have in common."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.ticker import MaxNLocator
from numpy.typing import ArrayLike

from alm_lp.report.figures import BLUE, percent_ticks

_LONGEST_LABEL = 26
_FAN = {("01", "99"): "#dcebf4", ("05", "95"): "#b0d2e6", ("25", "75"): "#74b0d3"}


def short(name: str) -> str:
    """A name that leaves room for the chart. Tables give it in full."""
    return name if len(name) <= _LONGEST_LABEL else f"{name[: _LONGEST_LABEL - 9]}…{name[-8:]}"


def year_axis(axes: Axes, years: ArrayLike, padding: float = 0.0) -> None:
    first, last = np.min(np.asarray(years)), np.max(np.asarray(years))
    padding = padding if first < last else 0.5
    axes.set(xlim=(first - padding, last + padding), xlabel="Year")
    axes.xaxis.set_major_locator(
        MaxNLocator(6 if first > 100 else 11, integer=True, steps=[1, 2, 5, 10], min_n_ticks=1)
    )


def least_span(axes: Axes, span: float) -> None:
    """Widen the vertical axis, so that rounding noise is not drawn as if it were movement."""
    low, high = axes.get_ylim()
    if high - low < span:
        axes.set_ylim((low + high - span) / 2, (low + high + span) / 2)


def boxes(years: ArrayLike, low: ArrayLike, high: ArrayLike, width: float, **look: Any) -> PolyCollection:
    """Rectangles centred on years. As one artist, they draw far faster than bars."""
    left, right = np.asarray(years) - width / 2, np.asarray(years) + width / 2
    corners = np.array([(left, low), (right, low), (right, high), (left, high)], dtype=float)
    return PolyCollection(list(corners.transpose(2, 0, 1)), **look)


def fan(axes: Axes, table: pd.DataFrame, name: str, first_year: int = 0) -> None:
    """The median and percentiles of `funding` or `contribution`, from rows of the `years` table."""
    table = table.dropna(subset=f"{name}_p50")
    years = table["year"].to_numpy(float) + first_year
    year_axis(axes, years)
    if len(table) == 1:  # a single year has no width
        table, years = table.iloc[[0, 0]], years + np.array([-0.25, 0.25])
    for (low, high), colour in _FAN.items():
        lower, upper = table[f"{name}_p{low}"], table[f"{name}_p{high}"]
        axes.fill_between(
            years, lower, upper, color=colour, linewidth=0, label=f"{int(high) - int(low)}% of paths"
        )
    axes.plot(years, table[f"{name}_p50"], color=BLUE, label="Median")
    percent_ticks(axes.yaxis)
