"""Find where an infeasible LP first fails, by solving it again with slacks."""

import math
from dataclasses import dataclass, replace

from alm_lp.errors import InfeasibleError
from alm_lp.lp.cuts.reduction import Slack
from alm_lp.lp.cuts.solver import CutSolver
from alm_lp.lp.problem import NO_NET_BORROWING, Problem
from alm_lp.policy.breaches import CASH_FLOOR, MAX_STEP
from alm_lp.policy.terms import Terms

_NO_BREACH = 1e-9


@dataclass(frozen=True)
class Failure:
    """The limit `key` cannot be met by the decision of `year`, although all earlier ones can.

    `amount` is the least breach: money, or a share of wages for `max_step`.
    """

    key: str
    year: int
    amount: float


def slacks_of(terms: Terms, year: int) -> list[Slack]:
    """Every limit of one year that is a row and not a bound. Cash comes last: a loan can hide any cause."""
    keys = [limit.key for limit in terms.risk] + [limit.key for limit in terms.weight_limits]
    if year > 0 and math.isfinite(terms.max_step):
        keys.append(MAX_STEP)
    if math.isfinite(terms.floor_in(year)):
        keys.append(CASH_FLOOR)
    if terms.floor_in(year) < 0:
        keys.append(NO_NET_BORROWING)
    return [(key, year) for key in keys]


def first_failures(problem: Problem, solver: CutSolver) -> list[Failure]:
    """One limit that alone accounts for the first infeasible year, or else those that do so together."""
    for year in problem.years:
        shorter, slacks = until(problem, year + 1), slacks_of(problem.terms, year)
        breaches = solver.least_breach(shorter, slacks)[1]
        if max(breaches.values()) <= _NO_BREACH:
            continue
        for slack in slacks:
            try:
                breaches = solver.least_breach(shorter, [slack])[1]
            except InfeasibleError:
                continue
            break
        return [
            Failure(key, year, amount * (1 if key == MAX_STEP else problem.scale))
            for (key, _), amount in breaches.items()
            if amount > _NO_BREACH
        ]
    return []


def until(problem: Problem, horizon: int) -> Problem:
    """The first years alone. If they are infeasible, so is the whole."""
    scenarios = problem.scenarios
    series = {
        name: getattr(scenarios, name)[: horizon + 1]
        for name in ("prices", "wages", "payments", "liabilities")
    }
    return Problem(
        replace(scenarios, bundles=None, **series), problem.terms.until(horizon), problem.labels[:horizon]
    )
