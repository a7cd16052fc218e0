"""Cost and risk figures of a set of outcomes. A column that ends in `_se` is a standard error."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from statistics import NormalDist
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from alm_lp.arrays import Flags, Floats
from alm_lp.bundling import equal_bands, members_of
from alm_lp.policy.limits.base import TOLERANCE
from alm_lp.policy.limits.holdings import CASH_FLOOR
from alm_lp.policy.limits.risk import CvarLimit
from alm_lp.policy.outcomes import BORROWING, Outcomes
from alm_lp.policy.terms import Terms
from alm_lp.risk import mean_error, quantile_errors, quantiles, tail_risk, tail_risk_errors

PERCENTILES = (1, 5, 25, 50, 75, 95, 99)
_ROUNDING = 1e-9  # a path that the LP puts exactly on a line has not crossed it


@dataclass(frozen=True)
class Thresholds:
    """The contribution rate that counts as high, and the yearly rise that counts as sharp."""

    high_contribution: float
    sharp_rise: float


def statistics(outcomes: Outcomes, terms: Terms, thresholds: Thresholds) -> dict[str, pd.DataFrame]:
    """The tables `overview` (one row), `years`, `risk`, `mix` and `breaches`."""
    funding = outcomes.funding
    events = _events(outcomes, funding, terms, thresholds)
    risk = risk_table(outcomes, terms)
    overview = {"paths": len(outcomes.cost), **_mean("cost", outcomes.cost)}
    overview |= _mean("contributions", outcomes.contributions) | worst_excess(risk)
    for name, happened in events.items():
        # The opening funding ratio is a fact, not a risk.
        overview |= _share(f"ever_{name}", happened[int(name.startswith("below")) :].any(axis=0))
    floor = outcomes.breaches.get(CASH_FLOOR, outcomes.breaches[BORROWING])
    overview |= _share("ever_below_cash_floor", floor.any(axis=0))
    overview |= _further_figures(outcomes, funding, terms)
    return {
        "overview": pd.DataFrame([overview]),
        "years": pd.DataFrame(_year_rows(outcomes, funding, events)),
        "risk": risk,
        "mix": _with_blanks(_mix_rows(outcomes), "bundle"),
        "breaches": _with_blanks(_breach_rows(outcomes), "year"),
    }


def _further_figures(outcomes: Outcomes, funding: Floats, terms: Terms) -> dict[str, Any]:
    paths, turnover = len(outcomes.cost), outcomes.totals["turnover"]
    figures = _share("reach_final_target", funding[-1] >= terms.final_target - _ROUNDING)
    figures |= _share("ever_overdrawn", outcomes.breaches[BORROWING].any(axis=0))
    known = turnover[np.isfinite(turnover)]
    figures["turnover"] = float(known.mean()) / paths if len(known) else math.nan
    figures["trading_costs"] = float(terms.discounts[:-1] @ outcomes.totals["mean_trading_cost"]) / paths
    if outcomes.indexed is not None:
        figures |= _mean("indexation_charge", outcomes.indexation_charge) | _mean(
            "pension_result", outcomes.indexed[-1]
        )
    return figures | {
        f"ever_{name}": float(flags.any(axis=0).mean()) for name, flags in outcomes.events.items()
    }


def _with_blanks(rows: Iterator[dict[str, Any]], column: str) -> pd.DataFrame:
    """A table whose whole-number `column` is blank in the rows that cover all its values."""
    table = pd.DataFrame(rows)
    table[column] = table[column].astype("Int64")  # the table's own `astype` would rebuild every column
    return table


def _mean(name: str, values: Floats) -> dict[str, Any]:
    return {name: float(values.mean()), f"{name}_se": mean_error(values)}


def _share(name: str, flags: ArrayLike) -> dict[str, Any]:
    """As `_mean`, from a count."""
    paths = np.size(flags)
    share = np.count_nonzero(flags) / paths
    return {
        name: share,
        f"{name}_se": math.sqrt(share * (1 - share) / (paths - 1)) if paths > 1 else math.nan,
    }


def _events(outcomes: Outcomes, funding: Floats, terms: Terms, thresholds: Thresholds) -> dict[str, Flags]:
    rises = np.zeros(outcomes.rates.shape, bool)
    rises[1:] = np.diff(outcomes.rates, axis=0) > thresholds.sharp_rise + _ROUNDING
    return {
        "below_target": funding < terms.targets[:, None] - _ROUNDING,
        "below_100": funding < 1 - _ROUNDING,
        "high_contribution": outcomes.rates > thresholds.high_contribution + _ROUNDING,
        "sharp_rise": rises,
    }


def _distribution(name: str, values: Floats) -> dict[str, Any]:
    ordered, levels = np.sort(values), np.array(PERCENTILES) / 100
    row = _mean(f"{name}_mean", values)
    for percent, value, error in zip(
        PERCENTILES, quantiles(ordered, levels), quantile_errors(ordered, levels), strict=True
    ):
        row |= {f"{name}_p{percent:02}": value, f"{name}_p{percent:02}_se": error}
    return row


def _year_rows(outcomes: Outcomes, funding: Floats, events: dict[str, Flags]) -> Iterator[dict[str, Any]]:
    for year, ratios in enumerate(funding):
        row = {"year": year, **_distribution("funding", ratios)}
        if year < len(outcomes.rates):
            row |= _distribution("contribution", outcomes.rates[year])
        for name, happened in events.items():
            if year < len(happened):
                row |= _share(name, happened[year])
        row |= {
            "mean_assets": outcomes.wealth[year].mean(),
            "mean_liabilities": outcomes.liabilities[year].mean(),
        }
        if year < len(outcomes.rates):
            row |= {name: totals[year] / len(ratios) for name, totals in outcomes.totals.items()}
            flow = row["mean_contributions"] - row["mean_benefits"] - row["mean_expenses"]
            row["net_cash_flow"] = flow / row["mean_assets"] if row["mean_assets"] > 0 else math.nan
            row |= {name: flags[year].mean() for name, flags in outcomes.events.items()}
        if outcomes.indexed is not None:
            row |= _distribution("pension_result", outcomes.indexed[year])
        yield row


def risk_table(outcomes: Outcomes, terms: Terms) -> pd.DataFrame:
    """VaR and CVaR of target L - A in each year, over all paths and by the deciding bundle.

    A policy without bundles is cut into equal bands of its own funding ratio.
    """
    groups = outcomes.rows
    if groups is None:
        count = terms.bands.at_most(len(outcomes.cost)).count
        groups = np.array([equal_bands(ratios, count) for ratios in outcomes.funding[:-1]], np.int32)
    rows = (
        row
        for limit in terms.risk
        for year in range(terms.horizon)
        for row in _risk_rows(outcomes, limit, year, groups[year])
    )
    return _with_blanks(rows, "bundle")


def _risk_rows(
    outcomes: Outcomes, limit: CvarLimit, year: int, rows: NDArray[np.int32]
) -> Iterator[dict[str, Any]]:
    liabilities, allowed = outcomes.liabilities[year + 1], float(limit.bounds[year])
    losses = limit.losses(year, outcomes.wealth[year + 1], liabilities)
    bundles = ((bundle, paths) for bundle, paths in enumerate(members_of(rows)) if len(paths))
    everyone: tuple[int | None, Any] = None, slice(None)
    for bundle, chosen in [everyone, *bundles]:
        sample, points = losses[chosen], 100 / liabilities[chosen].mean()
        risk, errors = tail_risk(sample, limit.confidence), tail_risk_errors(sample, limit.confidence)
        money = {
            "var": risk.var,
            "var_se": errors.var,
            "cvar": risk.cvar,
            "cvar_se": errors.cvar,
            "allowed": allowed,
        }
        yield {
            "limit": limit.key,
            "confidence": limit.confidence,
            "target": float(limit.targets[year]),
            "year": year + 1,
            "bundle": bundle,
            "paths": len(sample),
            **money,
            "var_points": risk.var * points,
            "var_points_se": errors.var * points,
            "cvar_points": risk.cvar * points,
            "cvar_points_se": errors.cvar * points,
            "allowed_points": allowed * points,
            "excess_points": (risk.cvar - allowed) * points,
            "judged": (bundle is not None) == limit.judged_in_bands,
        }


def broken_years(risk: pd.DataFrame) -> pd.DataFrame:
    """The judged rows whose excess is more than sampling error, or has no standard error.

    With many years, bands and limits, one would pass two standard errors by chance. So the margin is set
    for a 5% chance of a false alarm over all of them together.
    """
    judged = risk[risk["judged"].astype(bool)]
    margin = NormalDist().inv_cdf(1 - 0.05 / len(judged)) * judged["cvar_points_se"].fillna(0)
    return judged[judged["excess_points"] > margin + 100 * TOLERANCE]


def worst_excess(risk: pd.DataFrame) -> dict[str, Any]:
    """The worst CVaR beyond its limit: over all paths, in one band, and in the scope that is judged."""
    figures: dict[str, Any] = {}
    is_pooled = risk["bundle"].isna()
    for prefix, rows in (("", is_pooled), ("band_", ~is_pooled), ("judged_", risk["judged"])):
        worst = risk.iloc[int(risk["excess_points"].where(rows).argmax())]
        figures |= {
            f"{prefix}excess_points": float(worst["excess_points"]),
            f"{prefix}excess_points_se": float(worst["cvar_points_se"]),
            f"{prefix}excess_year": int(worst["year"]),
            f"{prefix}excess_limit": str(worst["limit"]),
        }
        if not prefix:  # its place among the columns
            figures["limit_holds"] = broken_years(risk).empty
    return figures


def _mix_rows(outcomes: Outcomes) -> Iterator[dict[str, Any]]:
    """Each asset's share of the money invested on all paths, and on each bundle's. Spare cash is cash."""
    for year, sums in enumerate(outcomes.money):
        groups: list[tuple[int | None, int, Floats]] = [(None, len(outcomes.cost), sums.sum(axis=0))]
        if outcomes.rows is not None:
            groups += [
                (k, count, sums[k]) for k, count in enumerate(np.bincount(outcomes.rows[year])) if count
            ]
        for bundle, paths, money in groups:
            total = money.sum()
            shares = money / total if total > 0 else np.full(len(money), math.nan)
            weights = {f"weight_{name}": share for name, share in zip(outcomes.assets, shares, strict=True)}
            yield {"year": year, "bundle": bundle, "paths": paths, "invested": total / paths, **weights}


def _breach_rows(outcomes: Outcomes) -> Iterator[dict[str, Any]]:
    for key, broken in outcomes.breaches.items():
        for year, flags in ((None, broken.any(axis=0)), *enumerate(broken)):
            yield {"limit": key, "year": year, **_share("share", flags)}
