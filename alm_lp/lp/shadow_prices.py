"""What the optimal cost gains for each unit by which a config value is raised.

By the envelope theorem that is the sum, over the rows in which the value appears, of the row's dual
times the row's derivative with respect to the value.
"""

from collections import defaultdict

import numpy as np

from alm_lp.arrays import Floats
from alm_lp.lp.audit import rate_keys, steps_of
from alm_lp.lp.problem import FINAL_TARGET, Multipliers, Problem
from alm_lp.policy.breaches import CASH_FLOOR, MAX_STEP
from alm_lp.policy.table import Decision


def shadow_prices(
    problem: Problem, decisions: tuple[Decision, ...], multipliers: Multipliers
) -> dict[str, Floats]:
    """By config key, the part of the derivative that comes from each deciding year.

    A risk limit `risk.N` has two entries, `risk.N.target` and `risk.N.limit`.
    """
    scenarios, terms = problem.scenarios, problem.terms
    prices: defaultdict[str, Floats] = defaultdict(lambda: np.zeros(scenarios.horizon))
    ones = np.ones(scenarios.paths)
    for step in steps_of(problem, decisions):
        year, liabilities = step.year, scenarios.liabilities[step.year + 1]
        slopes = [
            (FINAL_TARGET, FINAL_TARGET, liabilities),
            (CASH_FLOOR, CASH_FLOOR, ones * (year > 0)),  # the floor of year 0 is not the user's
            *((f"{limit.key}.target", limit.key, liabilities) for limit in terms.risk),
            *((f"{limit.key}.limit", limit.key, -ones) for limit in terms.risk),
            *((cap.key, cap.key, step.spare - step.invested) for cap in terms.caps),
            *((share.key, share.key, -share.sign * step.invested) for share in terms.shares),
        ]
        for key, family, slope in slopes:
            paths, duals = multipliers.paths.get((family, year), ([], np.empty(0)))
            prices[key][year] = duals @ slope[paths]
        prices[MAX_STEP][year] = -multipliers.steps[year]

        # A positive reduced cost belongs to the lower bound, and a negative one to the upper.
        reduced = multipliers.reduced_costs[year]
        bounds = [(rate_keys(year), reduced.rates)]
        for name, costs in zip(scenarios.assets, reduced.holdings.T, strict=True):
            bounds.append(((f"investment.min_units.{name}", f"investment.max_units.{name}"), costs))
        for (low, high), costs in bounds:
            prices[low][year], prices[high][year] = np.maximum(costs, 0).sum(), np.minimum(costs, 0).sum()
    return dict(prices)
