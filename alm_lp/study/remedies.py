"""Explain an infeasible study: where it first fails, and which single changes would mend it.

Both are found on the given bundles, or else on one bundle a year. Every regrouping mode falls back on
that, so a change that makes it feasible makes the study feasible.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import asdict, dataclass, replace
from functools import partial
from typing import Any

from alm_lp.config.loading import override_config
from alm_lp.errors import InfeasibleError, InputError, SolverError, TimeLimitError, UnboundedError
from alm_lp.lp.cuts.solver import CutSolver
from alm_lp.lp.diagnosis import Failure, first_failures, until
from alm_lp.lp.problem import NO_NET_BORROWING, Problem
from alm_lp.notices import progress
from alm_lp.policy.breaches import CASH_FLOOR, MAX_STEP
from alm_lp.study.inputs import Inputs
from alm_lp.study.terms import terms_of

_POINT = 0.01
_MOST_SHOWN = 4


@dataclass(frozen=True)
class Lever:
    """A config value that eases the study as it moves from `now` towards `furthest`, by `step`s."""

    key: str
    now: float
    furthest: float
    step: float
    setting: Callable[[float], Any] = float


@dataclass(frozen=True)
class Remedy:
    key: str
    value: Any
    advice: str
    steps: float


def explain(inputs: Inputs, error: InfeasibleError, solver: CutSolver) -> InfeasibleError:
    """The error with its diagnosis, as far as time and the solver allow one."""
    problem = Problem(inputs.scenarios, inputs.terms, inputs.fixed_labels)
    lines = [f"The study is infeasible. {error}"]
    failures: list[Failure] = []
    remedies: list[Remedy] = []
    try:
        progress("Infeasible: finding the first limit that fails")
        failures = first_failures(problem, solver)
        lines += [_describe(failure, inputs) for failure in failures]
        failing_horizon = failures[0].year + 1 if failures else inputs.terms.horizon
        for lever in _levers(inputs, problem.scale):
            progress(f"Infeasible: trying {lever.key}")
            remedies += _smallest_change(lever, inputs, problem, solver, failing_horizon)
        ending = [] if remedies else ["No single change of a limit mends it. Ease several together."]
    except (TimeLimitError, SolverError) as stopped:
        ending = [f"The diagnosis stopped early. {stopped}"]
    remedies.sort(key=lambda remedy: remedy.steps)
    if remedies:
        advice = ", or ".join(remedy.advice for remedy in remedies[:_MOST_SHOWN])
        lines.append(f"Any one of these changes mends it, the smallest first: {advice}.")
    details = {
        "failures": [asdict(failure) | {"year": _year_of(failure)} for failure in failures],
        "remedies": [
            {"key": remedy.key, "value": remedy.value, "advice": remedy.advice} for remedy in remedies
        ],
    }
    return InfeasibleError("\n".join(lines + ending), details)


def _year_of(failure: Failure) -> int:
    """A risk limit bears on the year after the decision."""
    return failure.year + failure.key.startswith("risk.")


def _describe(failure: Failure, inputs: Inputs) -> str:
    year, amount = _year_of(failure), failure.amount
    opening = f"The first failure is in year {year}:"
    for limit in inputs.terms.risk:
        if limit.key == failure.key:
            points = 100 * amount / inputs.scenarios.liabilities[year].mean()
            return (
                f"{opening} the {100 * limit.confidence:g}% CVaR limit on target {limit.target:g} "
                f"({limit.key}) is missed by at least {amount:,.6g}, or {points:.3g} points of funding ratio."
            )
    if failure.key == MAX_STEP:
        return f"{opening} {MAX_STEP} is passed by at least {amount:.3g}."
    if failure.key in (CASH_FLOOR, NO_NET_BORROWING):
        return f"{opening} the fund is short of cash by at least {amount:,.6g} ({failure.key})."
    text = f"{opening} {failure.key} is missed by at least {amount:,.6g} in money."
    if year > 0:
        text += (
            " The paths of a bundle share one set of holdings, so their weights drift apart over the years"
        )
        text += "." if inputs.terms.fixed_value else "; with investment.holdings: value they drift less."
    return text


def _levers(inputs: Inputs, size: float) -> Iterator[Lever]:
    study, terms = inputs.study, inputs.terms
    money = 10.0 ** math.floor(math.log10(size * _POINT) + 0.5)  # about one point of funding ratio
    for key, furthest in (("max", 10), ("first_max", 10), ("min", -10), ("first_min", -10), ("max_step", 10)):
        now = getattr(study.contribution, key)
        if now is not None:
            yield Lever(f"contribution.{key}", now, furthest, _POINT)
    if any(limit.target is None for limit in study.risk):
        yield Lever("funding.target", study.funding.target, 0, _POINT)
    for index, limit in enumerate(study.risk):
        if limit.target is not None:
            yield Lever(f"risk.{index}.target", limit.target, 0, _POINT)
        yield _limit_lever(f"risk.{index}.limit", limit.limit, size, money)
    if math.isfinite(terms.cash_floor):
        yield Lever(CASH_FLOOR, terms.cash_floor, terms.cash_floor - 2 * size, money)
    investment = study.investment
    for kind, lowest, highest, step in (("weight", 0, 1, _POINT), ("units", 0, 10 * size, money)):
        for side, end in (("min", lowest), ("max", highest)):
            for name, bound in getattr(investment, f"{side}_{kind}").items():
                yield Lever(f"investment.{side}_{kind}.{name}", bound, end, step)
    for name, group in investment.groups.items():
        for side, end in (("min", 0), ("max", 1)):
            if getattr(group, side) is not None:
                yield Lever(f"investment.groups.{name}.{side}", getattr(group, side), end, _POINT)
    if study.fund.funding_ratio is not None:
        yield Lever("fund.funding_ratio", study.fund.funding_ratio, study.fund.funding_ratio + 2, _POINT)
    else:
        yield Lever("fund.assets", terms.opening_assets, terms.opening_assets + 2 * size, money)


def _limit_lever(key: str, limit: float | list[float], size: float, step: float) -> Lever:
    if isinstance(limit, list):
        return Lever(key, 0, 5 * size, step, lambda rise: [value + rise for value in limit])
    return Lever(key, limit, limit + 5 * size, step)


def _smallest_change(
    lever: Lever, inputs: Inputs, problem: Problem, solver: CutSolver, failing_horizon: int
) -> list[Remedy]:
    """Bisect over round values. Each that is returned has been solved."""

    def value(steps: int) -> float:
        return float(f"{steps * lever.step:.12g}")

    def is_feasible(steps: int, horizon: int) -> bool:
        study = override_config(inputs.study, {lever.key: lever.setting(value(steps))})
        assets = study.fund.assets
        if assets is None:
            assets = (
                inputs.terms.opening_assets
                * (study.fund.funding_ratio or 1)
                / (inputs.study.fund.funding_ratio or 1)
            )
        try:
            solver(until(replace(problem, terms=terms_of(study, inputs.scenarios, assets)), horizon))
        except InfeasibleError:
            return False
        except UnboundedError:
            pass
        return True

    is_up = lever.furthest > lever.now
    rounding = math.floor if is_up else math.ceil
    failing, furthest = (rounding(round(end / lever.step, 6)) for end in (lever.now, lever.furthest))
    try:
        # The years up to the first failure solve quickly, and what mends them often mends the rest.
        for horizon in sorted({failing_horizon, inputs.terms.horizon}):
            passing = _first_passing(partial(is_feasible, horizon=horizon), failing, furthest)
            if passing is None:
                return []
            failing = passing - (1 if is_up else -1)
    except InputError:  # such as a name with a dot, which a key cannot reach
        return []
    assert passing is not None
    setting = lever.setting(value(passing))
    shown = (
        f"[{', '.join(f'{item:.12g}' for item in setting)}]"
        if isinstance(setting, list)
        else f"{setting:.12g}"
    )
    advice = f"{'raise' if is_up else 'lower'} {lever.key} to {shown}"
    return [Remedy(lever.key, setting, advice, abs(value(passing) - lever.now) / lever.step)]


def _first_passing(passes: Callable[[int], bool], failing: int, furthest: int) -> int | None:
    """The number nearest to `failing`, on the way to `furthest`, that passes."""
    if failing == furthest:
        return None
    failing += 1 if furthest > failing else -1
    if passes(failing):
        return failing
    if not passes(furthest):
        return None
    while abs(furthest - failing) > 1:
        middle = (furthest + failing) // 2
        failing, furthest = (failing, middle) if passes(middle) else (middle, furthest)
    return furthest
