"""Replay a solver's answer in NumPy and check every constraint and the objective."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from alm_lp.arrays import Floats
from alm_lp.errors import SolverError
from alm_lp.lp.problem import NO_NET_BORROWING, Problem, Solution
from alm_lp.policy.breaches import TOLERANCE, path_excesses
from alm_lp.policy.replay import Step, in_bundles, replay, step_cost
from alm_lp.policy.table import Decision
from alm_lp.risk import tail_risk


@dataclass(frozen=True, eq=False)
class Audit:
    """What the replay found in the years that were not frozen.

    Attributes:
        wealth: each path's assets at the end of each of those years.
        costs: each year's part of the objective.
        excesses: by config key and year, how far the worst path or bundle is beyond the limit, as a
            share of the fund's size (or of wages, for contribution limits).
    """

    wealth: list[Floats]
    costs: list[float]
    excesses: dict[str, dict[int, float]]


def steps_of(problem: Problem, decisions: tuple[Decision, ...]) -> Iterator[Step]:
    strategy = in_bundles(decisions, problem.labels, problem.terms.fixed_value)
    return replay(problem.scenarios, strategy, problem.opening_wealth, problem.start)


def audit(problem: Problem, solution: Solution) -> Audit:
    """Raises SolverError unless the solution meets every limit and costs what the solver says."""
    wealth, costs = [], []
    excesses: defaultdict[str, dict[int, float]] = defaultdict(dict)
    for step in steps_of(problem, solution.decisions):
        wealth.append(step.closing)
        costs.append(float(step_cost(problem.scenarios, problem.terms, step).mean()))
        for key, excess in _excesses(problem, solution.decisions, step):
            if not excess <= TOLERANCE:
                raise _failure(f"it breaks {key} by {excess:.3g} in the decision of year {step.year}")
            excesses[key][step.year] = float(excess)
    cost = sum(costs) + (problem.frozen.cost if problem.frozen else 0.0)
    if not abs(cost - solution.objective) <= TOLERANCE * problem.scale:
        raise _failure(f"it costs {cost:.9g} when replayed, but the solver reported {solution.objective:.9g}")
    return Audit(wealth, costs, dict(excesses))


def _failure(finding: str) -> SolverError:
    return SolverError(
        f"The solver's policy failed its audit: {finding}. No result is given. Look for extreme prices or "
        "amounts in the scenarios, or try the other solver.method."
    )


def rate_keys(year: int) -> tuple[str, str]:
    """The config keys of a year's lowest and highest contribution rate."""
    prefix = "contribution." if year else "contribution.first_"
    return prefix + "min", prefix + "max"


def _excesses(problem: Problem, decisions: tuple[Decision, ...], step: Step) -> Iterator[tuple[str, float]]:
    scenarios, terms, year = problem.scenarios, problem.terms, step.year
    decision, members = decisions[year], problem.members[year]
    for limit in terms.risk:
        losses = limit.target * scenarios.liabilities[year + 1] - step.closing
        worst = np.max([tail_risk(losses[paths], limit.confidence).cvar for paths in members])
        yield limit.key, (worst - limit.limits[year]) / problem.scale
    previous = decisions[year - 1].rates[problem.labels[year - 1]] if year else None
    for key, excess in path_excesses(scenarios, terms, step, previous).items():
        yield key, excess.max()
    if terms.floor_in(year) < 0:
        yield NO_NET_BORROWING, -np.min([step.spare[paths].mean() for paths in members]) / problem.scale
    low, high = rate_keys(year)
    yield low, terms.rate_low[year] - decision.rates.min()
    yield high, decision.rates.max() - terms.rate_high[year]
    for n, name in enumerate(scenarios.assets):
        held = decision.holdings[:, n]
        yield f"investment.min_units.{name}", (terms.units_low[n] - held.min()) / problem.scale
        yield f"investment.max_units.{name}", (held.max() - terms.units_high[n]) / problem.scale
