"""What an analysis hands to the terminal, to JSON and to the page."""

import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd


@dataclass(frozen=True, eq=False)
class Analysis:
    """Rates, weights and funding ratios are fractions. NaN marks a figure that is not defined.

    Attributes:
        summary: the headline figures.
        curves: the points that the charts draw, which are not part of the JSON.
        study: the file name of the study that supplied the moments.
    """

    method: str
    summary: dict[str, Any]
    tables: dict[str, pd.DataFrame]
    curves: dict[str, pd.DataFrame] = field(default_factory=dict)
    name: str | None = None
    study: str | None = None
    notices: tuple[str, ...] = ()

    def to_json(self) -> dict[str, Any]:
        """Plain data, with each table as a list of rows and None where a figure is not finite."""
        tables = {name: frame.to_dict("records") for name, frame in self.tables.items()}
        heading = {"method": self.method, "name": self.name, "study": self.study}
        data: dict[str, Any] = _plain(
            {**heading, "summary": self.summary, "tables": tables, "notices": self.notices}
        )
        return data


def _plain(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, np.generic | np.ndarray):
        return _plain(value.tolist())
    return None if isinstance(value, float) and not math.isfinite(value) else value
