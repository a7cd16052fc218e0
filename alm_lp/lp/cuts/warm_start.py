"""Find a point at or near the optimum, so that HiGHS is given only the rows that matter.

This is a proximal method with a working set. Each pass solves the relaxation that is exact at the last point.
A relaxation is linear away from its kinks, so its own optimum would overshoot, as in Kelley's cutting-plane
method. A proximal term therefore stands in for the curvature of the missing rows. Once only working rows
cross their kinks the model error vanishes, the term decays, and the *final* passes solve the LP itself.

Nothing here bears on the optimal cost, which row generation proves from any start.
"""

import math
from collections.abc import Callable, Collection
from dataclasses import dataclass, replace

import numpy as np
from scipy.sparse import csr_array

from alm_lp.arrays import Flags, Floats, Integers, union
from alm_lp.lp.cuts.master import MANY_COLUMNS
from alm_lp.lp.cuts.proximal_term import ProximalTerm
from alm_lp.lp.cuts.reduction import Kind, Reduction, Slack
from alm_lp.lp.cuts.relaxation import Cuts, relax
from alm_lp.lp.cuts.row_values import RowValues
from alm_lp.lp.cuts.tuning import TUNING, Tuning
from alm_lp.lp.deadline import Deadline
from alm_lp.lp.interior.held_bounds import estimate_holding
from alm_lp.lp.interior.normal_matrix import DenseNormalMatrix, SparseNormalMatrix
from alm_lp.lp.interior.primal_dual import estimate
from alm_lp.lp.problem import Hint, Problem
from alm_lp.notices import progress


@dataclass(frozen=True, eq=False)
class WarmStart:
    """The optimum of the last relaxation, its working rows, their values there, and the paths in its cuts."""

    point: Floats
    row_ids: Integers
    values: Floats
    above: Flags


def warm_start(
    reduction: Reduction,
    hint: Hint | None,
    deadline: Deadline,
    on_breach: Callable[[], object],
    tuning: Tuning = TUNING,
    *,
    is_sample: bool = False,
) -> WarmStart:
    """`on_breach` is called whenever a relaxation breaks its own rows, as those of an infeasible LP do.

    With `is_sample`, stop early: a sample's optimum is only near that of all the paths anyway.
    """
    hint = hint or _first_hint(reduction.problem, reduction.slacks, deadline, on_breach, tuning)
    row_values = RowValues(reduction, reduction.point_of(hint))
    row_values.settle_thresholds()
    cuts, proximal_term = Cuts(reduction), ProximalTerm(reduction, tuning)
    is_hard, is_large = reduction.is_kind[Kind.HARD], reduction.paths > tuning.large_problem
    keep_within = np.where(
        is_hard, tuning.keep_hard_within, tuning.keep_soft_within / math.sqrt(reduction.paths)
    )
    kept = permanent = np.empty(0, np.int64)
    violation = tuning.violation_after_sample if is_large else tuning.violation_after_one_bundle
    final_passes, is_held = 0, np.zeros(len(reduction.bound_rows), bool)
    is_wide = bool(
        reduction.columns > np.clip(reduction.paths / tuning.paths_per_wide_column, *tuning.wide_range)
    )
    has_many = reduction.columns > MANY_COLUMNS
    negligible = tuning.negligible_with_many_columns if has_many else tuning.negligible_proximal_term
    for number in range(1, tuning.max_passes + 1):
        # Solve the relaxation around the centre.
        row_ids = union(kept, row_values.nearest(working_set_sizes(row_values, tuning)))
        if is_wide and final_passes > 1:
            within = tuning.final_within * keep_within * proximal_term.spreads
            row_ids = union(permanent, _nearly_tight(row_values, row_ids, within, tuning))
        row_groups, above = reduction.row_group_of(row_ids), row_values.above()
        centre, centre_values = row_values.point, row_values.values.ravel()[row_ids]
        proximal_weights = proximal_term.proximal_weights(row_values, row_groups)
        distance, gap = _accuracy(violation, reduction.paths, tuning, is_final=final_passes > 0)
        if is_wide and final_passes == 1:
            gap = tuning.first_final_gap
        result = estimate_holding(
            relax(cuts.over(above), row_ids),
            centre,
            is_held,
            proximal_weights=proximal_weights,
            distance=distance,
            tolerance=gap,
            deadline=deadline,
        )
        if result.breach > tuning.infeasible_breach:
            on_breach()
        is_released = result.bound_duals[is_held].min(initial=0.0) < -gap
        slacks = -reduction.bound_rows.at(result.point)
        is_held = is_wide & _firmly_bound(result.bound_duals, slacks, tuning, is_final=final_passes > 0)

        # Check its optimum on every path.
        del row_values  # it is as large as the scenarios
        row_values = RowValues(reduction, result.point)
        found = WarmStart(result.point, row_ids, row_values.values.ravel()[row_ids], above)
        violations, moves = row_values.violations(row_ids, above), found.values - centre_values
        model_error, violation = proximal_term.model_error(violations), float(violations.errors.max())
        progress(
            f"Solving on {reduction.paths:,} paths: pass {number}, violation {violation:.1e}", is_step=False
        )

        damping = proximal_term.median_damping
        mean_error = float(model_error @ proximal_term.shares) / len(reduction.problem.years)
        is_optimal = (
            violation == 0
            and not is_released
            and gap <= tuning.final_gap
            and proximal_weights @ moves**2 < negligible
        )
        seems_infeasible = (
            not is_released
            and result.breach > tuning.infeasible_breach
            and mean_error < tuning.infeasible_model_error
        )
        is_near_enough = is_sample and mean_error < tuning.sample_model_error
        if (
            final_passes >= (tuning.max_wide_final_passes if is_wide else tuning.max_final_passes)
            or (final_passes and is_optimal)
            or (damping < tuning.settled_damping and (seems_infeasible or is_near_enough))
        ):
            break

        # Choose the next damping, centre and working set.
        is_close = len(violations.row_ids) < tuning.few_violations
        final_passes = final_passes + 1 if is_close and damping < tuning.final_damping else 0
        decay = tuning.final_damping_decay if final_passes else tuning.damping_decay
        proximal_term.update(result, row_groups, moves, model_error, decay)
        if model_error.max() > tuning.max_model_error:
            length = math.sqrt(tuning.max_model_error / model_error.max())  # the error is quadratic in it
            row_values = RowValues(reduction, centre + length * (result.point - centre))
            row_values.settle_thresholds()
        is_near = (
            np.abs(row_values.values.ravel()[row_ids]) < (keep_within * proximal_term.spreads)[row_groups]
        )
        # Violated rows stay for good, or the passes could cycle.
        violated = violations.row_ids if is_close else violations.worst(tuning.violations_kept)
        permanent = union(permanent, violated)
        kept = np.append(row_ids[is_near], permanent)
    above.ravel()[row_ids] = (found.values > 0) & ~is_hard[row_groups]
    return found


def _firmly_bound(duals: Floats, slacks: Floats, tuning: Tuning, *, is_final: bool) -> Flags:
    """The bounds to hold in the next pass. Near the end, each wrong one would cost a whole further pass."""
    is_bound = duals > tuning.held_dual_per_slack * slacks
    if is_final and is_bound.any():
        is_bound &= duals > tuning.least_held_dual * np.median(duals[is_bound])
    return is_bound


def _nearly_tight(row_values: RowValues, row_ids: Integers, within: Floats, tuning: Tuning) -> Integers:
    """The rows `within` their row group's distance of zero, and the few nearest of every group."""
    distances = np.abs(row_values.values.ravel()[row_ids])
    near = row_ids[distances < within[row_values.reduction.row_group_of(row_ids)]]
    return np.append(near, row_values.nearest(np.full(len(within), tuning.final_rows)))


def _accuracy(violation: float, paths: int, tuning: Tuning, *, is_final: bool) -> tuple[float, float]:
    """How far a pass is expected to move the rows, and the duality gap that it is to reach."""
    if is_final:
        gap = min(tuning.final_gap, tuning.final_gap_times_paths / paths)
        return np.clip(violation, *tuning.final_distance_range), gap
    gap = np.clip(tuning.gap_per_violation * violation, *tuning.gap_range)
    return np.clip(violation, *tuning.distance_range), gap


def working_set_sizes(row_values: RowValues, tuning: Tuning) -> Integers:
    """How many rows of each row group to take on each side of its kink, or nearest to its hard limit."""
    reduction = row_values.reduction
    counts = np.zeros(len(reduction.row_groups), np.int64)
    for row_group, (index, paths) in enumerate(reduction.row_groups):
        family = reduction.families[index]
        if family.kind is Kind.HARD and family.year == 0:
            counts[row_group] = 1  # all paths start alike, so they have the same row
        elif family.kind is Kind.HARD:
            counts[row_group] = tuning.wealth_rows if family.wealth else tuning.holding_rows
        elif family.kind.has_kinks:
            if family.kind is Kind.TAIL:
                above = 1 / reduction.group_weight[row_group]
            else:
                above = np.count_nonzero(row_values.of(row_group) > 0)
            root = math.sqrt(min(above, len(paths) - above))
            counts[row_group] = tuning.kink_rows + math.ceil(tuning.kink_rows_per_root * root)
    return counts


def load_kernels(problem: Problem) -> None:
    """Compile the inner loops, or load them from the cache, by calling each on one path."""
    reduction = Reduction(Problem(problem.scenarios.take(slice(1)), problem.terms, 0 * problem.labels[:, :1]))
    row_values = RowValues(reduction, np.zeros(reduction.columns))
    progress("the rows", is_step=False)
    relaxation = relax(Cuts(reduction).over(row_values.above()), row_values.nearest(reduction.group_sizes))
    rows = relaxation.hinges.rows
    progress("the Newton matrix", is_step=False)
    nothing = np.zeros(len(rows))
    for normal in (SparseNormalMatrix(csr_array(rows.matrix)), DenseNormalMatrix(rows.dense())):
        normal.add_rows(nothing.astype(np.int64), nothing, normal.weighted(nothing))
    progress("the Newton step", is_step=False)
    with np.errstate(all="ignore"):  # one path's LP may be unbounded, and its answer is not used
        estimate(relaxation, row_values.point, distance=1.0, tolerance=TUNING.first_gap)


def _first_hint(
    problem: Problem,
    slacks: Collection[Slack] | None,
    deadline: Deadline,
    on_breach: Callable[[], object],
    tuning: Tuning,
) -> Hint:
    """A large problem starts from a sample of itself, and a small one from one bundle on a few paths."""
    frozen = problem.frozen.decisions if problem.frozen else ()
    if problem.scenarios.paths > tuning.large_problem:
        sample = Reduction(_sample(problem, problem.scenarios.paths // tuning.thinning, tuning), slacks)
        point = warm_start(sample, None, deadline, on_breach, tuning, is_sample=True).point
        return Hint(frozen + sample.decisions(point), problem.labels)
    labels = problem.labels.copy()
    labels[problem.start :] = 0
    sample = Reduction(_sample(replace(problem, labels=labels), tuning.first_paths, tuning), slacks)
    row_values = RowValues(sample, _equal_holdings(sample))
    row_values.settle_thresholds()
    hard_rows = np.where(sample.on_wealth, tuning.first_wealth_rows, tuning.first_holding_rows)
    row_ids = row_values.nearest(np.where(sample.is_kind[Kind.HARD], hard_rows, sample.paths))
    result = estimate(
        relax(Cuts(sample).over(row_values.above()), row_ids),
        row_values.point,
        distance=tuning.first_distance,
        tolerance=tuning.first_gap,
        deadline=deadline,
    )
    if result.breach > tuning.infeasible_breach:
        on_breach()
    return Hint(frozen + sample.decisions(result.point), labels)


def _equal_holdings(reduction: Reduction) -> Floats:
    point = np.zeros(reduction.columns)
    for year in reduction.problem.years:
        reduction.block(point, year)[:, 1:] = 1 / (reduction.width - 1)
    return point


def _sample(problem: Problem, size: int, tuning: Tuning) -> Problem:
    """Evenly spaced paths, topped up so that no bundle is left with too few."""
    paths = problem.scenarios.paths
    is_kept = np.zeros(paths, bool)
    is_kept[np.arange(size) * paths // size] = True
    for members in (members for year in problem.years for members in problem.members[year]):
        left_out = members[~is_kept[members]]
        is_kept[left_out[: max(0, tuning.min_bundle_sample - len(members) + len(left_out))]] = True
    kept = np.flatnonzero(is_kept)
    frozen = problem.frozen and replace(problem.frozen, wealth=problem.frozen.wealth[kept])
    return Problem(problem.scenarios.take(kept), problem.terms, problem.labels[:, kept], frozen)
