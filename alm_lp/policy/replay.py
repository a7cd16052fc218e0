"""Roll wealth forward under a policy, with NumPy alone. Every reported figure comes from here."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from alm_lp.arrays import Floats, Integers
from alm_lp.policy.table import Action, Decision, act
from alm_lp.policy.terms import Terms
from alm_lp.scenarios.scenario_set import ScenarioSet

Strategy = Callable[[int, Floats, ScenarioSet], Action]
"""Given the year and each path's assets before cash flows, what each path does."""


@dataclass(frozen=True, eq=False)
class Step:
    """One year on all paths, in money.

    Attributes:
        invested: wealth after contributions and payments.
        spare: the part of it that the holdings leave over: rho tau.
        closing: assets at the next year's valuation.
    """

    year: int
    action: Action
    invested: Floats
    spare: Floats
    closing: Floats


def advance(scenarios: ScenarioSet, year: int, wealth: Floats, action: Action) -> Step:
    """The balance equations A-2 and A-3, solved for spare cash, and a year of returns."""
    growth = scenarios.prices[year + 1] / scenarios.prices[year]
    invested = wealth + scenarios.wages[year] * action.rates - scenarios.payments[year]
    spare = invested - np.einsum("in->i", action.money)
    closing = np.einsum("in,in->i", action.money, growth) + spare * growth[:, scenarios.cash_position]
    return Step(year, action, invested, spare, closing)


def replay(
    scenarios: ScenarioSet, strategy: Strategy, opening: float | Floats, start: int = 0
) -> Iterator[Step]:
    """The years from `start` on, one at a time, so that nobody need hold every path's holdings."""
    wealth = np.zeros(scenarios.paths) + opening
    for year in range(start, scenarios.horizon):
        step = advance(scenarios, year, wealth, strategy(year, wealth, scenarios))
        wealth = step.closing
        yield step


def in_bundles(decisions: Sequence[Decision], labels: Integers, fixed_value: bool) -> Strategy:
    """Each path follows the bundle that it was optimised in, whatever its funding ratio."""

    def decide(year: int, wealth: Floats, scenarios: ScenarioSet) -> Action:
        return act(decisions[year], labels[year], scenarios.prices[year], fixed_value)

    return decide


def step_cost(scenarios: ScenarioSet, terms: Terms, step: Step) -> Floats:
    """Each path's part of the objective A-1 for one year; the last year carries the penalties."""
    cost: Floats = scenarios.wages[step.year] * step.action.rates * terms.discounts[step.year]
    if step.year == scenarios.horizon - 1:
        cash = scenarios.prices[-2:, :, scenarios.cash_position]
        loan = np.maximum(-step.spare * cash[1] / cash[0], 0)
        shortfall = np.maximum(terms.final_target * scenarios.liabilities[-1] - step.closing, 0)
        cost += (terms.loan_penalty * loan + terms.shortfall_penalty * shortfall) * terms.discounts[-1]
    return cost


def funding_ratios(scenarios: ScenarioSet, opening_assets: float, steps: Iterable[Step]) -> Floats:
    """F for years 0..T, shape (T + 1, paths)."""
    wealth = [np.full(scenarios.paths, opening_assets), *(step.closing for step in steps)]
    return np.asarray(np.array(wealth) / scenarios.liabilities)
