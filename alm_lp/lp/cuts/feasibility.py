"""Decide whether an LP has any feasible point, which takes far less work than optimising it.

Every limit may be passed by one shared *breach*, which is minimised. That LP always has an optimum, so it
spares HiGHS the proof of infeasibility, on which its simplex method is slow and can fail. A point that
breaks no row proves feasibility, and a relaxation whose least breach is positive proves the opposite.
"""

from dataclasses import replace

import numpy as np
from scipy.sparse import csr_array, hstack

from alm_lp.arrays import Flags, Floats, union
from alm_lp.errors import SolverError
from alm_lp.lp.cuts.master import Master, Verdict
from alm_lp.lp.cuts.reduction import Kind, Reduction
from alm_lp.lp.cuts.relaxation import Cuts, relax
from alm_lp.lp.cuts.row_values import ROW_TOLERANCE, RowValues
from alm_lp.lp.cuts.tuning import TUNING
from alm_lp.lp.cuts.warm_start import working_set_sizes
from alm_lp.lp.deadline import Deadline
from alm_lp.lp.interior.primal_dual import Estimate, estimate
from alm_lp.lp.interior.program import Relaxation, Rows, stack
from alm_lp.lp.problem import Hint, Problem, infeasible
from alm_lp.notices import progress

# A least breach above this share of the fund is no rounding of HiGHS's.
PROVED_BREACH = 1e-7


def growing_horizons(problem: Problem, first: int = 0) -> list[int]:
    """Horizons from `first` on to test in turn, the last being the problem's own."""
    horizons, whole = [first or problem.start + TUNING.shortest_horizon], problem.scenarios.horizon
    while horizons[-1] < whole:
        horizons.append(problem.start + TUNING.horizon_growth * (horizons[-1] - problem.start))
    return [*horizons[:-1], whole]


def nearest_to_feasible(reduction: Reduction, hint: Hint | None, deadline: Deadline) -> tuple[Floats, float]:
    """The best point found and its largest breach. Raises InfeasibleError where that is proved.

    The reduction's own slacks cost nothing here, so their limits are as good as dropped.
    """
    starts = [np.zeros(reduction.columns), *([reduction.point_of(hint)] if hint else [])]
    row_values, worst = min((_checked(reduction, point) for point in starts), key=lambda pair: pair[1])
    cuts, kept, pull = Cuts(reduction), np.empty(0, np.int64), TUNING.feasibility_pull
    metric, is_hard = _move_metric(reduction), reduction.is_kind[Kind.HARD]
    for number in range(1, TUNING.feasibility_passes + 1):
        if worst <= ROW_TOLERANCE:
            break
        progress(f"Testing the limits of {len(reduction.problem.labels)} years: pass {number}", is_step=False)
        sizes = working_set_sizes(row_values, TUNING)
        sizes[is_hard] = np.minimum(sizes[is_hard], TUNING.feasibility_rows)
        row_ids, centre = union(kept, row_values.nearest(sizes)), np.append(row_values.point, worst)
        relaxation = _with_shared_breach(relax(cuts.over(row_values.above()), row_ids))
        result = estimate(
            relaxation,
            centre,
            distance=np.clip(worst, *TUNING.feasibility_distance_range),
            tolerance=TUNING.feasibility_gap,
            deadline=deadline,
            proximal_matrix=np.diag(pull * metric),
        )
        breach = result.point[-1]
        if breach > PROVED_BREACH:  # either the LP is infeasible, or the proximal term held the step back
            is_free = pull * metric @ (result.point - centre) ** 2 < TUNING.negligible_pull * breach
            if is_free and _least_breach(relaxation, result, deadline) > PROVED_BREACH:
                raise infeasible()
            pull *= TUNING.pull_decay
        row_values, worst = _checked(reduction, result.point[:-1])
        if max(worst, -breach) < TUNING.feasibility_gap:
            break
        kept = union(kept, row_ids[_is_priced(relaxation, result)[: len(row_ids)]])
    return row_values.point, worst


def _move_metric(reduction: Reduction) -> Floats:
    """For each column and the breach, the square of the most money that a unit of it moves on any path."""
    problem, sizes = reduction.problem, np.zeros(reduction.columns + 1)
    payroll = problem.terms.payroll(problem.scenarios) * problem.rate_scale / problem.scale
    for year in problem.years:
        prices = problem.terms.holdings.unit_prices(problem.scenarios.prices[year])
        reduction.block(sizes, year)[:] = payroll[year].max(), *prices.max(axis=0)
    return sizes**2


def _checked(reduction: Reduction, point: Floats) -> tuple[RowValues, float]:
    """The rows at the nearest point within the bounds, and the largest breach of any limit there."""
    row_values = RowValues(reduction, np.clip(point, reduction.low, reduction.high))
    is_hard = [family.kind is Kind.HARD for family in reduction.families]
    breaches = (
        row_values.settle_thresholds(),
        row_values.values.max(axis=1)[is_hard],
        reduction.fixed_rows.at(row_values.point),
    )
    return row_values, float(np.concatenate(breaches).max())


def _with_shared_breach(relaxation: Relaxation) -> Relaxation:
    """The breach is a last column, and the whole cost. It may be a little negative, which leaves room."""

    def widened(rows: Rows, is_eased: Flags | bool) -> Rows:
        column = csr_array(-(np.ones(len(rows)) * is_eased)[:, None])
        return Rows(csr_array(hstack([csr_array(rows.matrix), column], format="csr")), rows.constants)

    hinges, cost = relaxation.hinges, np.append(np.zeros(len(relaxation.cost)), 1.0)
    floor = Rows(csr_array(-cost[None]), np.array([-TUNING.feasibility_margin]))
    return Relaxation(
        bounds=stack(widened(relaxation.bounds, False), floor),
        cost=cost,
        offset=0.0,
        cvar=widened(relaxation.cvar, True),
        hinges=replace(hinges, rows=widened(hinges.rows, np.isinf(hinges.prices))),
        chains=relaxation.chains,
    )


def _is_priced(relaxation: Relaxation, result: Estimate) -> Flags:
    """The hinges that hold the optimum where it is: their duals outweigh their distance from the kink."""
    return np.asarray(result.hinge_duals > -relaxation.hinges.rows.at(result.point))


def _least_breach(relaxation: Relaxation, result: Estimate, deadline: Deadline) -> float:
    """A lower bound on the breach, proved by HiGHS from the rows that matter to an estimate."""
    hinges = relaxation.hinges
    is_kept = hinges.rows.at(result.point) > -TUNING.feasibility_margin
    master = Master(relaxation, result.point, deadline)
    master.add_hinges(hinges.take(np.flatnonzero(is_kept | _is_priced(relaxation, result))))
    master.start_at_origin(tolerance=TUNING.feasibility_gap)
    try:
        return master.objective if master.solve() is Verdict.OPTIMAL else -np.inf
    except SolverError:  # nothing is proved, and the next pass has other rows
        return -np.inf
