"""Row generation on HiGHS, from the rows that the guide found to matter.

The master is always a relaxation of the whole LP, with no artificial bounds. So a master optimum that
breaks no row is optimal, and an infeasible master proves infeasibility, however poor the guide was.
"""

from collections import defaultdict
from collections.abc import Collection
from dataclasses import dataclass

import numpy as np

from alm_lp.arrays import Floats, Integers
from alm_lp.errors import SolverError
from alm_lp.lp.cuts.guide import Guess, guide
from alm_lp.lp.cuts.master import Master, Verdict
from alm_lp.lp.cuts.reduction import Kind, Reduction, Slack
from alm_lp.lp.cuts.relaxation import Cuts, path_hinges, relax
from alm_lp.lp.cuts.survey import Survey
from alm_lp.lp.problem import (
    NO_DEADLINE,
    Deadline,
    Hint,
    Multipliers,
    Problem,
    Solution,
    infeasible,
    unbounded,
)
from alm_lp.notices import progress
from alm_lp.policy.table import Decision
from alm_lp.threads import one_thread

MAX_ROUNDS = 500


@dataclass(frozen=True)
class CutSolver:
    deadline: Deadline = NO_DEADLINE

    def __call__(self, problem: Problem, hint: Hint | None = None) -> Solution:
        reduction = Reduction(problem)
        search = _solve(reduction, hint, self.deadline)
        cost = search.master.objective * problem.scale
        return problem.solution(reduction.decisions(search.master.point()), cost, search.multipliers())

    def least_breach(
        self, problem: Problem, slacks: Collection[Slack]
    ) -> tuple[tuple[Decision, ...], dict[Slack, float]]:
        """The decisions that break the given limits least in sum, and each breach in the solver's units.

        Those are shares of the fund's size, and for `max_step` shares of wages.
        """
        reduction = Reduction(problem, slacks)
        point = _solve(reduction, None, self.deadline).master.point()
        breaches = {slack: float(point[column]) for slack, column in reduction.slack_columns.items()}
        return problem.solution(reduction.decisions(point), 0.0, None).decisions, breaches


def _solve(reduction: Reduction, hint: Hint | None, deadline: Deadline) -> "_RowGeneration":
    with one_thread():
        with np.errstate(all="ignore"):  # a guide that overflows only costs time
            start = guide(reduction, hint, deadline)
        search = _RowGeneration(reduction, start, deadline)
        search.run()
    return search


class _RowGeneration:
    def __init__(self, reduction: Reduction, start: Guess, deadline: Deadline) -> None:
        self.reduction, self.above = reduction, start.above
        # Rows lie closer together as paths grow.
        spacing = min(1e-3, 1 / reduction.paths)
        is_hard = reduction.is_kind[Kind.HARD][reduction.cell_of(start.names)]
        self.names = start.names[(start.values > -2 * spacing) & (is_hard | (start.values < 2 * spacing))]
        relaxation = relax(Cuts(reduction).over(self.above), self.names)
        self.master = Master(relaxation, start.point, deadline)
        rows = self.master.add_hinges(relaxation.hinges)
        self.name_rows, self.step_rows = (
            rows[: len(self.names)],
            rows[len(rows) - len(reduction.step_rows[1]) :],
        )
        self.cuts = [
            (row, cell, reduction.flagged(cell, self.above)) for row, cell in enumerate(reduction.tail_cells)
        ]
        self.master.start_at_origin(tolerance=1e-3 * spacing)

    def run(self) -> None:
        has_ray = False
        for number in range(1, MAX_ROUNDS + 1):
            verdict = self.master.solve()
            if verdict is Verdict.INFEASIBLE:
                raise infeasible()
            is_ray = verdict is Verdict.UNBOUNDED
            survey = Survey(
                self.reduction, self.master.ray() if is_ray else self.master.point(), is_direction=is_ray
            )
            violation = self._add_what_is_broken(survey, quota=4 + number)
            progress(f"Proving the optimum: round {number}, violation {violation:.1e}", is_step=False)
            if violation > 0:
                continue
            if is_ray:
                # The whole LP allows this direction, so it is unbounded if it has any feasible point.
                has_ray = True
                self.master.drop_cost()
            elif has_ray:
                raise unbounded()
            else:
                return
        raise SolverError(
            f"The cut solver still broke a limit by {violation:.1e} of the fund after {MAX_ROUNDS} rounds. "
            "Look for extreme prices or amounts in the scenarios, or try solver.method: direct."
        )

    def _add_what_is_broken(self, survey: Survey, quota: int) -> float:
        """Add rows that cut the surveyed point off, and give the largest violation; zero if there is none."""
        reduction = self.reduction
        misses = survey.misses(self.names, self.above)
        if not len(misses.names):
            return 0.0
        names = misses.worst(quota)
        self.names = np.append(self.names, names)
        self.name_rows = np.append(
            self.name_rows, self.master.add_hinges(path_hinges(reduction, names, self.above))
        )
        # Where too many paths have changed sides to list, one cut over the present tail stands for them.
        is_crowded = np.bincount(misses.cells, minlength=len(reduction.cells)) > quota
        crowded = np.flatnonzero(is_crowded & reduction.is_kind[Kind.TAIL])
        if len(crowded):
            above = survey.above()
            rows = self.master.add_rows(Cuts(reduction).over(above).cvar_rows(crowded))
            self.cuts += [
                (row, cell, reduction.flagged(cell, above)) for row, cell in zip(rows, crowded, strict=True)
            ]
        return float(misses.errors.max())

    def multipliers(self) -> Multipliers:
        """Spread the master's duals back over the path rows that its cuts are sums of."""
        reduction, problem = self.reduction, self.reduction.problem
        duals, reduced = self.master.duals()
        parts: defaultdict[int, list[tuple[Integers, Floats]]] = defaultdict(list)
        penalties = np.flatnonzero(reduction.is_kind[Kind.PENALTY])
        for dual, cell, paths in (
            *((duals[row], cell, paths) for row, cell, paths in self.cuts),
            *((1.0, cell, reduction.flagged(cell, self.above)) for cell in penalties),
        ):
            parts[reduction.cell_sheet[cell]].append(
                (paths, np.full(len(paths), dual * reduction.cell_weight[cell]))
            )
        sheets, paths = np.divmod(self.names, reduction.paths)
        signed = np.where(self.above.ravel()[self.names], -1, 1) * duals[self.name_rows]
        by_path = {}
        for index, sheet in enumerate(reduction.sheets):
            chosen, values = zip(
                (paths[sheets == index], signed[sheets == index]), *parts[index], strict=True
            )
            by_path[sheet.key, sheet.year] = np.concatenate(chosen), np.concatenate(values)

        steps = np.bincount(reduction.step_rows[1], duals[self.step_rows], problem.scenarios.horizon)
        blocks = {year: reduction.block(reduced, year) for year in problem.years}
        return Multipliers(
            by_path,
            {year: float(steps[year]) * problem.scale for year in problem.years},
            {year: Decision(block[:, 0] * problem.scale, block[:, 1:]) for year, block in blocks.items()},
        )
