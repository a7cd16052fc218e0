"""How far each path is beyond each limit that applies path by path. Positive means broken."""

import math

import numpy as np

from alm_lp.arrays import Floats
from alm_lp.policy.replay import Step
from alm_lp.policy.terms import Terms
from alm_lp.scenarios.scenario_set import ScenarioSet

TOLERANCE = 1e-6
"""A limit counts as met within this share of the fund's size (or this much of a contribution rate)."""

CASH_FLOOR = "investment.cash_floor"
MAX_STEP = "contribution.max_step"


def fund_size(scenarios: ScenarioSet, terms: Terms) -> float:
    """The unit in which money is solved and tolerances are set. Opening assets alone may be zero."""
    return max(terms.opening_assets, float(scenarios.liabilities[0, 0]))


def money_with_spare(scenarios: ScenarioSet, step: Step) -> Floats:
    """The money in each asset, with spare cash counted as cash; shape (paths, assets)."""
    money = step.action.money.copy()
    money[:, scenarios.cash_position] += step.spare
    return money


def path_excesses(
    scenarios: ScenarioSet, terms: Terms, step: Step, previous_rates: Floats | None
) -> dict[str, Floats]:
    """By config key, in shares of the fund's size (for `max_step`, in shares of wages)."""
    size = fund_size(scenarios, terms)
    excesses = {}
    floor = terms.floor_in(step.year)
    if math.isfinite(floor):
        excesses[CASH_FLOOR] = (
            floor - step.spare / scenarios.prices[step.year, :, scenarios.cash_position]
        ) / size
    held = step.invested - step.spare
    for cap in terms.caps:
        excesses[cap.key] = (step.action.money[:, cap.asset] - cap.bound * held) / size
    if terms.shares:
        money = money_with_spare(scenarios, step)
        for share in terms.shares:
            members = money[:, share.members].sum(axis=1)
            excesses[share.key] = share.sign * (members - share.bound * step.invested) / size
    if previous_rates is not None and math.isfinite(terms.max_step):
        excesses[MAX_STEP] = np.abs(step.action.rates - previous_rates) - terms.max_step
    return excesses
