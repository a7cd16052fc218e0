"""Which limits bind, and what it would cost or save to move each a little."""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from alm_lp.config.study import Study
from alm_lp.lp.problem import FINAL_TARGET, NO_NET_BORROWING
from alm_lp.policy.breaches import CASH_FLOOR, MAX_STEP
from alm_lp.study.optimisation import Optimum

_TIGHT = 1e-7
_POINT = 0.01


class _Entry(NamedTuple):
    """A config value, the audited limits that it sets, and the shadow prices that add up to its own."""

    key: str
    value: float
    unit: str
    size: float = _POINT
    audited: tuple[str, ...] = ()
    priced: tuple[str, ...] = ()


def limits_table(study: Study, optimum: Optimum) -> pd.DataFrame:
    """`cost_change` is the change in expected cost, in money, when `value` rises by one `unit`."""
    return pd.DataFrame(_row(entry, optimum) for entry in _entries(study, optimum))


def _row(entry: _Entry, optimum: Optimum) -> dict[str, Any]:
    horizon = optimum.problem.scenarios.horizon
    by_year = np.full(horizon, math.nan)
    if optimum.prices is not None and entry.key != NO_NET_BORROWING:
        by_year = np.sum([optimum.prices[key] for key in entry.priced or [entry.key]], axis=0)
    years = {
        year + key.startswith("risk.")  # a risk limit bears on the year after the decision
        for key in entry.audited or [entry.key]
        for year, excess in optimum.audit.excesses.get(key, {}).items()
        if excess > -_TIGHT
    }
    if entry.key in (CASH_FLOOR, NO_NET_BORROWING):
        # Cash is published as large as these allow, so they are always touched. They bind if that costs.
        touched = optimum.policy.decisions
        cash, least = optimum.problem.scenarios.cash_position, optimum.problem.terms.units_low
        years = {
            year
            for year in years
            if year and (by_year[year] > _TIGHT or (touched[year].holdings[:, cash] <= least[cash]).any())
        }
    if entry.key == FINAL_TARGET and by_year.sum() > _TIGHT * optimum.problem.scale:
        years = {horizon}
    return {
        "limit": entry.key,
        "value": entry.value,
        "binds": bool(years),
        "years": ", ".join(map(str, sorted(years))),
        "unit": entry.unit,
        "cost_change": float(by_year.sum() * entry.size) + 0.0,
    }


def _entries(study: Study, optimum: Optimum) -> Iterator[_Entry]:
    terms, ratio, wages = optimum.problem.terms, "point of funding ratio", "point of wages"
    sharing = tuple(f"risk.{index}" for index, limit in enumerate(study.risk) if limit.target is None)
    if sharing:
        yield _Entry(
            "funding.target", terms.target, ratio, _POINT, sharing, tuple(f"{key}.target" for key in sharing)
        )
    for limit in terms.risk:
        if limit.key not in sharing:
            yield _Entry(f"{limit.key}.target", limit.target, ratio, _POINT, (limit.key,))
        allowed = float(limit.limits[0]) if np.ptp(limit.limits) == 0 else math.nan
        yield _Entry(f"{limit.key}.limit", allowed, "unit of money in every year", 1, (limit.key,))
    yield _Entry(FINAL_TARGET, terms.final_target, ratio)
    for name in ("first_min", "first_max", *(("min", "max") if terms.horizon > 1 else ())):
        if (bound := getattr(study.contribution, name)) is not None:
            yield _Entry(f"contribution.{name}", bound, wages)
    if math.isfinite(terms.max_step):
        yield _Entry(MAX_STEP, terms.max_step, wages)
    if math.isfinite(terms.cash_floor):
        yield _Entry(CASH_FLOOR, terms.cash_floor, "unit of money", 1)
    if terms.cash_floor < 0:
        yield _Entry(NO_NET_BORROWING, math.nan, "")
    for weight in terms.weight_limits:
        yield _Entry(weight.key, weight.bound, "point of weight")
    for name, low, high in zip(optimum.policy.assets, terms.units_low, terms.units_high, strict=True):
        if low > 0:
            yield _Entry(f"investment.min_units.{name}", low, "unit held", 1)
        if math.isfinite(high):
            yield _Entry(f"investment.max_units.{name}", high, "unit held", 1)
