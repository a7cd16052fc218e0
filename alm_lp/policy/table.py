"""The policy table: for each year and band of funding ratio, a contribution rate and holdings."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from alm_lp.arrays import Floats, Integers
from alm_lp.errors import InputError
from alm_lp.scenarios.scenario_set import ScenarioSet


@dataclass(frozen=True, eq=False)
class Decision:
    """What each bundle of one year does: `rates` (bundles,) and `holdings` (bundles, assets)."""

    rates: Floats
    holdings: Floats


@dataclass(frozen=True, eq=False)
class Action:
    """What each path does in one year: `rates` (paths,), `money` (paths, assets), and its table row.

    Whatever `money` leaves of a path's wealth is held as spare cash.
    """

    rates: Floats
    money: Floats
    rows: Integers | None = None


def act(decision: Decision, rows: Integers, prices: Floats, fixed_value: bool) -> Action:
    """Apply row `rows[i]` of a decision to path i, whose prices are `prices[i]`."""
    held = decision.holdings.take(rows, axis=0)
    return Action(decision.rates[rows], held if fixed_value else held * prices, rows)


def band_of(edges: Floats, funding_ratios: Floats) -> Integers:
    """The band with `from <= F < to` for each funding ratio."""
    return np.searchsorted(edges, funding_ratios, side="right")


@dataclass(frozen=True, eq=False)
class Policy:
    """`edges[t]` holds the cuts between year t's bands, or is None where the bundles were given."""

    assets: tuple[str, ...]
    fixed_value: bool
    decisions: tuple[Decision, ...]
    edges: tuple[Floats, ...] | None
    sizes: tuple[Integers, ...]

    def rows(self, year: int, funding_ratios: Floats) -> Integers:
        if self.edges is None:
            raise InputError(
                "This policy was solved on given bundles, so its rows have no funding-ratio bands to look "
                "up. Solve with bundles.method: kmeans or quantile."
            )
        return band_of(self.edges[year], funding_ratios)

    def decide(self, year: int, wealth: Floats, scenarios: ScenarioSet) -> Action:
        """Each path reads the table by its own funding ratio."""
        rows = self.rows(year, wealth / scenarios.liabilities[year])
        return act(self.decisions[year], rows, scenarios.prices[year], self.fixed_value)

    def to_frame(self) -> pd.DataFrame:
        years = []
        for year, decision in enumerate(self.decisions):
            count = len(decision.rates)
            edges = np.full(count - 1, np.nan) if self.edges is None else self.edges[year]
            columns = {
                "year": year,
                "bundle": np.arange(count),
                "funding_from": np.append(np.nan, edges),
                "funding_to": np.append(edges, np.nan),
                "paths": self.sizes[year],
                "contribution_rate": decision.rates,
            }
            holdings = {f"hold_{name}": decision.holdings[:, n] for n, name in enumerate(self.assets)}
            years.append(pd.DataFrame(columns | holdings))
        return pd.concat(years, ignore_index=True)

    @classmethod
    def from_frame(cls, frame: pd.DataFrame, fixed_value: bool, banded: bool) -> "Policy":
        """The inverse of `to_frame`."""
        held = [name for name in frame.columns if name.startswith("hold_")]
        years = [rows for _, rows in frame.sort_values(["year", "bundle"]).groupby("year")]
        return cls(
            assets=tuple(name.removeprefix("hold_") for name in held),
            fixed_value=fixed_value,
            decisions=tuple(
                Decision(rows["contribution_rate"].to_numpy(float), rows[held].to_numpy(float))
                for rows in years
            ),
            edges=tuple(rows["funding_from"].to_numpy(float)[1:] for rows in years) if banded else None,
            sizes=tuple(rows["paths"].to_numpy(np.int64) for rows in years),
        )
