"""What happened on each path, kept small enough to gather a million paths chunk by chunk."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from alm_lp.arrays import Flags, Floats, sum_by
from alm_lp.policy.breaches import TOLERANCE, fund_size, money_with_spare, path_excesses
from alm_lp.policy.replay import Strategy, replay, step_cost
from alm_lp.policy.terms import Terms
from alm_lp.scenarios.scenario_set import ScenarioSet

BORROWING = "borrowing"


@dataclass(frozen=True, eq=False)
class Outcomes:
    """Arrays are (years, paths): 0..T for `wealth` and `liabilities`, and 0..T-1 for the others.

    Attributes:
        rows: the table row that each path followed; zero for a rule with no table.
        cost: A-1 on each path, penalties included; `contributions` leaves them out.
        breaches: by config key, where a limit was broken. Under `borrowing`, where all cash was negative.
        money: for each year, the money in each asset summed over each row's paths; (rows, assets).
    """

    assets: tuple[str, ...]
    wealth: Floats
    liabilities: Floats
    rates: Floats
    rows: NDArray[np.int32]
    cost: Floats
    contributions: Floats
    breaches: dict[str, Flags]
    money: tuple[Floats, ...]


def outcomes_of(scenarios: ScenarioSet, terms: Terms, strategy: Strategy) -> Outcomes:
    """Replay a strategy. Breaches are counted, never clipped."""
    shape = scenarios.horizon, scenarios.paths
    wealth = np.full((shape[0] + 1, shape[1]), terms.opening_assets)
    rates, rows, cost = np.empty(shape), np.zeros(shape, np.int32), np.zeros(shape[1])
    breaches: dict[str, Flags] = {}
    sums = []
    for step in replay(scenarios, strategy, terms.opening_assets):
        year, money = step.year, money_with_spare(scenarios, step)
        wealth[year + 1], rates[year] = step.closing, step.action.rates
        if step.action.rows is not None:
            rows[year] = step.action.rows
        cost += step_cost(scenarios, terms, step)
        excesses = path_excesses(scenarios, terms, step, rates[year - 1] if year else None)
        excesses[BORROWING] = -money[:, scenarios.cash_position] / fund_size(scenarios, terms)
        for key, excess in excesses.items():
            breaches.setdefault(key, np.zeros(shape, bool))[year] = excess > TOLERANCE
        sums.append(np.column_stack([sum_by(rows[year], held) for held in money.T]))
    contributions = np.einsum("t,ti,ti->i", terms.discounts[:-1], rates, scenarios.wages[:-1])
    return Outcomes(
        scenarios.assets,
        wealth,
        scenarios.liabilities,
        rates,
        rows,
        cost,
        contributions,
        breaches,
        tuple(sums),
    )


def join(chunks: Sequence[Outcomes]) -> Outcomes:
    """The outcomes of several chunks of paths as one."""
    if len(chunks) == 1:
        return chunks[0]

    def total(sums: Sequence[Floats]) -> Floats:
        rows = max(len(part) for part in sums)
        return np.asarray(np.sum([np.pad(part, ((0, rows - len(part)), (0, 0))) for part in sums], axis=0))

    names = ("wealth", "liabilities", "rates", "rows", "cost", "contributions")
    return Outcomes(
        assets=chunks[0].assets,
        breaches={key: np.hstack([chunk.breaches[key] for chunk in chunks]) for key in chunks[0].breaches},
        money=tuple(total(sums) for sums in zip(*(chunk.money for chunk in chunks), strict=True)),
        **{name: np.hstack([getattr(chunk, name) for chunk in chunks]) for name in names},
    )
