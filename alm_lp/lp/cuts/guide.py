"""Find a point at or near the optimum, so that HiGHS is given only the rows that matter.

Each pass solves the relaxation around the last point. A relaxation is linear away from its kinks, so
its own optimum would be wild. The curvature of the missing rows is therefore put back as a quadratic
term for each cell, sized by the error that the last pass left there. Once moves stay among the rows that
are present the errors vanish, the term fades, and the pass solves the LP itself.

Nothing here bears on the answer. The constants were tuned for speed on the benchmark instances.
"""

import math
from collections.abc import Collection
from dataclasses import dataclass, replace

import numpy as np

from alm_lp.arrays import Flags, Floats, Integers
from alm_lp.lp.cuts.curvature import Curvature
from alm_lp.lp.cuts.interior import estimate
from alm_lp.lp.cuts.normal_matrix import NormalMatrix
from alm_lp.lp.cuts.reduction import Kind, Reduction, Slack
from alm_lp.lp.cuts.relaxation import Cuts, relax
from alm_lp.lp.cuts.survey import Survey
from alm_lp.lp.problem import Deadline, Hint, Problem
from alm_lp.notices import progress

MAX_PASSES = 30
MAX_EXACT_PASSES = 5
FEW_MISSES = 150
START_PATHS = 120
LARGE_PROBLEM = 20_000
THINNING = 8


@dataclass(frozen=True, eq=False)
class Guess:
    """The optimum of a relaxation: its path rows are `names`, at `values`, and its cuts cover `above`."""

    point: Floats
    names: Integers
    values: Floats
    above: Flags


def guide(reduction: Reduction, hint: Hint | None, deadline: Deadline, *, is_rough: bool = False) -> Guess:
    """A rough guide stops at the accuracy that a sample of the paths has anyway."""
    survey = Survey(
        reduction, reduction.point_of(hint or _first_hint(reduction.problem, reduction.slacks, deadline))
    )
    survey.settle_thresholds()
    cuts, curvature, kept = Cuts(reduction), Curvature(reduction), np.empty(0, np.int64)
    lasting = kept
    error, exact_passes = 0.003 if reduction.paths > LARGE_PROBLEM else 0.02, 0
    for number in range(1, MAX_PASSES + 1):
        names, above = np.union1d(kept, survey.nearest(_window(survey))), survey.above()
        cells, before, values_before = reduction.cell_of(names), survey.point, survey.values.ravel()[names]
        stiffness, relaxation = curvature.stiffness(survey, cells), relax(cuts.over(above), names)
        # The exact passes must tell tight rows from slack ones, which lie closer together as paths grow.
        tolerance = min(1e-9, 1e-6 / reduction.paths) if exact_passes else np.clip(0.03 * error, 1e-7, 1e-3)
        result = estimate(
            relaxation,
            before,
            stiffness,
            np.clip(error, 1e-4 if exact_passes else 1e-3, 0.02),
            tolerance,
            deadline,
        )
        del survey  # it is as large as the scenarios
        survey = Survey(reduction, result.point)
        guess = Guess(result.point, names, survey.values.ravel()[names], above)
        misses = survey.misses(names, above)
        surprises = curvature.surprises(misses)
        error, damping = float(misses.errors.max()), curvature.typical_damping
        surprise = float(surprises @ curvature.shares) / len(reduction.problem.years)
        progress(f"Solving on {reduction.paths:,} paths: pass {number}, violation {error:.1e}", is_step=False)
        seems_infeasible = result.breach > 1e-4 and surprise < 0.1 and damping < 0.2
        moves = guess.values - values_before
        is_exact = exact_passes >= MAX_EXACT_PASSES or (
            exact_passes > 0 and error == 0 and stiffness @ moves**2 < 1e-7
        )
        if is_exact or seems_infeasible or (is_rough and surprise < 0.03 and damping < 0.2):
            break
        is_close = len(misses.names) < FEW_MISSES
        exact_passes = exact_passes + 1 if is_close and damping < 0.05 else 0
        curvature.update(result, cells, moves, surprises, 0.03 if exact_passes else 0.2)
        if surprises.max() > 0.7:  # the move went far beyond what the relaxation knew
            survey = Survey(reduction, before + math.sqrt(0.7 / surprises.max()) * (result.point - before))
            survey.settle_thresholds()
        reach = np.where(reduction.is_kind[Kind.HARD], 1, 14 / math.sqrt(reduction.paths)) * curvature.spreads
        kept = names[np.abs(survey.values.ravel()[names]) < reach[cells]]
        # Rows that were missed stay for good, or the passes could go round in circles.
        lasting = np.union1d(lasting, misses.names if is_close else misses.worst(8))
        kept = np.append(kept, lasting)
    above.ravel()[names] = (guess.values > 0) & ~reduction.is_kind[Kind.HARD][cells]
    return guess


def _window(survey: Survey) -> Integers:
    """How many rows of each cell to take on each side of its kink."""
    reduction = survey.reduction
    counts = np.zeros(len(reduction.cells), np.int64)
    for cell, (index, paths) in enumerate(reduction.cells):
        sheet = reduction.sheets[index]
        if sheet.kind is Kind.HARD:
            counts[cell] = 1 if sheet.year == 0 else 14 if sheet.wealth else 4
        elif sheet.kind is not Kind.MEAN:
            is_tail = sheet.kind is Kind.TAIL
            side = 1 / reduction.cell_weight[cell] if is_tail else np.count_nonzero(survey.of(cell) > 0)
            counts[cell] = 8 + math.ceil(2 * math.sqrt(min(side, len(paths) - side)))
    return counts


def load_kernels(problem: Problem) -> None:
    """Compile the inner loops, or load them from the cache, by calling each on one path."""
    reduction = Reduction(Problem(problem.scenarios.take(slice(1)), problem.terms, 0 * problem.labels[:, :1]))
    survey = Survey(reduction, np.zeros(reduction.columns))
    rows = relax(Cuts(reduction).over(survey.above()), survey.nearest(reduction.cell_sizes)).hinges.rows
    normal, nothing = NormalMatrix(rows.matrix, reduction.width), np.zeros(len(rows))
    normal.add_rows(nothing.astype(np.int64), nothing, normal.weighted(nothing))


def _first_hint(problem: Problem, slacks: Collection[Slack] | None, deadline: Deadline) -> Hint:
    """A large problem starts from a sample of itself, and a small one from one bundle on a few paths."""
    frozen = problem.frozen.decisions if problem.frozen else ()
    if problem.scenarios.paths > LARGE_PROBLEM:
        sample = Reduction(_sample(problem, problem.scenarios.paths // THINNING), slacks)
        return Hint(
            frozen + sample.decisions(guide(sample, None, deadline, is_rough=True).point), problem.labels
        )
    labels = problem.labels.copy()
    labels[problem.start :] = 0
    sample = Reduction(_sample(replace(problem, labels=labels), START_PATHS), slacks)
    point = np.zeros(sample.columns)
    for year in problem.years:
        sample.block(point, year)[:, 1:] = 1 / (sample.width - 1)
    survey = Survey(sample, point)
    survey.settle_thresholds()
    names = survey.nearest(
        np.where(sample.is_kind[Kind.HARD], np.where(sample.on_wealth, 30, 14), sample.paths)
    )
    result = estimate(
        relax(Cuts(sample).over(survey.above()), names), survey.point, np.empty(0), 0.1, 3e-3, deadline
    )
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
