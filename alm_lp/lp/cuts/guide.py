"""Find a point close to the optimum, so that HiGHS is given only the rows that matter.

Each pass solves the relaxation around the last point. A relaxation is linear away from its kinks, and
its optimum would be wild. So the curvature that the missing rows would give is put back as a quadratic
term, which is weakened as the passes agree.
"""

import math
from collections.abc import Collection
from dataclasses import replace

import numpy as np

from alm_lp.arrays import Floats, Integers
from alm_lp.lp.cuts.interior import Estimate, estimate
from alm_lp.lp.cuts.reduction import Kind, Reduction, Slack
from alm_lp.lp.cuts.relaxation import relax
from alm_lp.lp.cuts.survey import Survey
from alm_lp.lp.problem import Deadline, Hint, Problem
from alm_lp.notices import progress

MAX_PASSES = 25
START_PATHS = 200
LARGE = 20_000
THINNING = 8
WINDOW = 1.5
WINDOW_BASE = 4
HARD_ROWS = 8
WANTED = 0.1
REJECT = 0.5
FAST = 0.1
WEAKEST = 1e-3
STOP = 1e-4
COARSE = 3e-2
TOLF = 0.03
KEEP = 1.0
FIRST = 1.0
VERBOSE = False


def guide(reduction: Reduction, hint: Hint | None, deadline: Deadline, goal: float = 0) -> Floats:
    goal = goal or STOP
    start = reduction.point_of(hint or _first_hint(reduction.problem, reduction.slacks, deadline))
    survey = Survey(reduction, start)
    survey.settle_thresholds()
    sizes = np.array([len(paths) for _, paths in reduction.cells])
    shares = sizes / reduction.paths
    is_curved = ~reduction.is_kind[Kind.MEAN] & _on_wealth(reduction)
    kept, duals, damping, error = np.empty(0, np.int64), 0.1 * shares, FIRST, 0.02
    for number in range(1, MAX_PASSES + 1):
        names, above = np.union1d(kept, survey.nearest(_window(survey))), survey.above()
        cells, spread = reduction.cell_of(names), _spreads(survey)
        # For normal losses the curvature of a 95% CVaR is about 2 / spread.
        curvature = (
            is_curved * damping * 2 * duals / spread / np.maximum(np.bincount(cells, minlength=len(sizes)), 1)
        )
        result = estimate(
            relax(reduction, names, above),
            survey.point,
            curvature[cells],
            distance=min(max(error, 1e-3), 0.02),
            tolerance=min(max(error * TOLF, 1e-7), 1e-3),
            deadline=deadline,
        )
        before, survey = survey.point, Survey(reduction, result.point)
        misses = survey.misses(names, above)
        missed = np.bincount(misses.cells, misses.amounts * reduction.cell_weight[misses.cells], len(sizes))
        error = max(missed.max(), misses.amounts[reduction.is_kind[Kind.HARD][misses.cells]].max(initial=0))
        surprise = float(missed / spread @ shares) / len(reduction.problem.years)
        progress(f"Solving on {reduction.paths:,} paths: pass {number}, violation {error:.1e}", is_step=False)
        if VERBOSE:
            print(
                f"I {reduction.paths} pass {number} damp {damping:.0e} rows {len(names)} it {result.iterations} obj {result.objective:.8f} breach {result.breach:.0e} wrong {len(misses.names)} err {error:.1e} sur {surprise:.1e}"
            )
        is_settled = surprise < goal and damping <= max(WEAKEST, 5 * goal)
        if is_settled or (result.breach > 1e-4 and surprise < WANTED and damping < 1):
            return result.point
        if surprise > REJECT:
            survey = Survey(reduction, before + (REJECT / surprise) ** 0.75 * (result.point - before))
        survey.settle_thresholds()
        duals = np.clip(_cell_duals(reduction, cells, result), 0.01 * shares, 2 * shares)
        reach = KEEP * np.where(reduction.is_kind[Kind.HARD], 1, 14 / math.sqrt(reduction.paths)) * spread
        kept = names[np.abs(survey.values.ravel()[names]) < reach[cells]]
        damping = max(WEAKEST, damping * min(4, max(FAST, math.sqrt(surprise / WANTED))))
    return survey.point


def _on_wealth(reduction: Reduction) -> np.ndarray:
    return np.array([sheet.wealth != 0 for sheet in reduction.sheets])[reduction.cell_sheet]


def _window(survey: Survey) -> Integers:
    reduction = survey.reduction
    counts = np.zeros(len(reduction.cells), np.int64)
    for cell, (index, paths) in enumerate(reduction.cells):
        sheet = reduction.sheets[index]
        if sheet.kind is Kind.HARD:
            counts[cell] = 1 if sheet.year == 0 else HARD_ROWS if sheet.wealth else 2
        elif sheet.kind is not Kind.MEAN:
            side = (
                1 / reduction.cell_weight[cell]
                if sheet.kind is Kind.TAIL
                else np.count_nonzero(survey.of(cell) > 0)
            )
            counts[cell] = WINDOW_BASE + math.ceil(WINDOW * math.sqrt(min(side, len(paths) - side)))
    return counts


def _spreads(survey: Survey) -> Floats:
    """The standard deviation of each cell's rows, from a few of them, and never far below the typical one."""
    reduction = survey.reduction
    spreads = np.array([survey.values[sheet].take(paths[:200]).std() for sheet, paths in reduction.cells])
    return np.asarray(np.maximum(spreads, max(1e-6, 0.3 * spreads[reduction.tail_cells].mean())))


def _cell_duals(reduction: Reduction, cells: Integers, result: Estimate) -> Floats:
    duals = np.bincount(cells, result.hinge_duals[: len(cells)], len(reduction.cells))
    duals[reduction.tail_cells] = result.cvar_duals
    for cell in np.flatnonzero(reduction.is_kind[Kind.PENALTY]):
        duals[cell] = 0.15 * reduction.cell_weight[cell] * len(reduction.cells[cell][1])
    return duals


def _first_hint(problem: Problem, slacks: Collection[Slack] | None, deadline: Deadline) -> Hint:
    """A large problem starts from a sample of itself, and a small one from one bundle on a few paths."""
    frozen = problem.frozen.decisions if problem.frozen else ()
    if problem.scenarios.paths > LARGE:
        sample = Reduction(_sample(problem, problem.scenarios.paths // THINNING), slacks)
        return Hint(frozen + sample.decisions(guide(sample, None, deadline, COARSE)), problem.labels)
    labels = problem.labels.copy()
    labels[problem.start :] = 0
    sample = Reduction(_sample(replace(problem, labels=labels), START_PATHS), slacks)
    point = np.zeros(sample.columns)
    for year in problem.years:
        sample.block(point, year)[:, 1:] = 1 / (sample.width - 1)
    survey = Survey(sample, point)
    survey.settle_thresholds()
    names = survey.nearest(np.where(_on_wealth(sample), sample.paths, HARD_ROWS) * ~sample.is_kind[Kind.MEAN])
    result = estimate(relax(sample, names, survey.above()), survey.point, np.empty(0), 0.1, 3e-3, deadline)
    return Hint(frozen + sample.decisions(result.point), labels)


def _sample(problem: Problem, size: int) -> Problem:
    """Evenly spaced paths, topped up so that no bundle is left with too few."""
    paths = problem.scenarios.paths
    is_kept = np.zeros(paths, bool)
    is_kept[np.arange(size) * paths // size] = True
    for members in (members for year in problem.years for members in problem.members[year]):
        left_out = members[~is_kept[members]]
        is_kept[left_out[: max(0, 100 - len(members) + len(left_out))]] = True
    kept = np.flatnonzero(is_kept)
    frozen = problem.frozen and replace(problem.frozen, wealth=problem.frozen.wealth[kept])
    return Problem(problem.scenarios.take(kept), problem.terms, problem.labels[:, kept], frozen)
