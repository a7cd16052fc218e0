"""The scenario table: a row for each path and year."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from alm_lp.arrays import Floats
from alm_lp.scenarios.scenario_set import ScenarioSet
from alm_lp.tables import Table, TableSource, read_table


def read_scenario_table(source: TableSource, cash: str) -> ScenarioSet:
    return scenarios_from_table(read_table(source, ("path", "year")), cash)


def scenarios_from_frame(frame: pd.DataFrame, cash: str) -> ScenarioSet:
    return scenarios_from_table(Table(frame, "DataFrame"), cash)


def scenarios_from_table(table: Table, cash: str, columns: Mapping[str, str] | None = None) -> ScenarioSet:
    names = dict(columns or {name: name for name in table.columns})
    years = table.years(names.get("year", "year"))
    order = np.lexsort((table.numbers(names.get("path", "path")), years))

    def grid(name: str) -> Floats:
        return table.numbers(names.get(name, name), allow_blank=True)[order].reshape(np.ptp(years) + 1, -1)

    prices = {}
    for name in names:
        if name.startswith("price_"):
            prices[name[6:]] = grid(name) / grid(name)[0]
        elif name.startswith("return_"):
            prices[name[7:]] = np.cumprod(1 + np.nan_to_num(grid(name)), axis=0)
    bundles = None
    if "bundle" in names:
        bundles = np.array([np.unique(row, return_inverse=True)[1] for row in grid("bundle")[:-1]])
    stacked = np.stack(list(prices.values()), axis=-1)
    money = grid("wages"), grid("payments"), grid("liabilities")
    return ScenarioSet(tuple(prices), cash, stacked, *money, bundles, int(years.min()) or None)


def scenarios_to_frame(scenarios: ScenarioSet) -> pd.DataFrame:
    """The scenario table, path by path. Reading it back gives the same floats."""
    dates, paths = scenarios.liabilities.shape
    columns: dict[str, object] = {
        "path": np.repeat(np.arange(1, paths + 1), dates),
        "year": np.tile(np.arange(dates) + (scenarios.first_year or 0), paths),
        "wages": scenarios.wages.T.flatten(),
        "payments": scenarios.payments.T.flatten(),
        "liabilities": scenarios.liabilities.T.flatten(),
    }
    for position, asset in enumerate(scenarios.assets):
        columns[f"price_{asset}"] = scenarios.prices[:, :, position].T.flatten()
    if scenarios.bundles is not None:
        labels = np.zeros((paths, dates), dtype=np.int64)
        labels[:, :-1] = scenarios.bundles.T
        is_last = np.tile(np.arange(dates) == dates - 1, paths)
        columns["bundle"] = pd.arrays.IntegerArray(labels.ravel(), is_last)
    return pd.DataFrame(columns, copy=False)
