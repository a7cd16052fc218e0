"""The master problem: a relaxation in HiGHS, which grows by rows and is solved again from its last basis."""

from enum import Enum, auto
from typing import Any

import highspy
import numpy as np
from scipy.sparse import csc_array, csr_array, hstack, vstack

from alm_lp.arrays import Floats, Integers
from alm_lp.errors import SolverError
from alm_lp.lp.cuts.basis import independent
from alm_lp.lp.deadline import Deadline
from alm_lp.lp.interior.program import Hinges, Relaxation, Rows
from alm_lp.lp.interrupts import interruptible
from alm_lp.notices import progress


class Verdict(Enum):
    OPTIMAL = auto()
    INFEASIBLE = auto()
    UNBOUNDED = auto()


_VERDICTS = {
    highspy.HighsModelStatus.kOptimal: Verdict.OPTIMAL,
    highspy.HighsModelStatus.kInfeasible: Verdict.INFEASIBLE,
    highspy.HighsModelStatus.kUnbounded: Verdict.UNBOUNDED,
}
# Of HiGHS's primal and dual feasibility, and of the check on its rays.
TOLERANCE = 1e-9
# An origin further out than this, in any column, would cost digits.
MAX_ORIGIN = 100
# A run may take this many pivots, and this many more for each row and column. The limit ends any cycling.
BASE_PIVOTS, PIVOTS_PER_SIZE = 10_000, 50
PIVOTS_PER_REPORT = 100
# Above this many columns, HiGHS takes a large share of the whole solve to factorise one basis.
MANY_COLUMNS = 800
_DEVEX = 1
_OPTIONS = {
    "output_flag": False,
    "primal_feasibility_tolerance": TOLERANCE,
    "dual_feasibility_tolerance": TOLERANCE,
    "small_matrix_value": 1e-12,
    "simplex_dual_edge_weight_strategy": _DEVEX,
}
_PRIMAL, _DUAL = 4, 1
# Against stalling, primal simplex first moves the bounds a little. The basis magnifies that a thousandfold,
# which would throw away a start that is nearly optimal.
_PERTURBATION = "primal_simplex_bound_perturbation_multiplier"
# After numerical trouble, these start afresh in turn.
_RECOVERIES: tuple[dict[str, Any], ...] = (
    {"solver": "simplex", "presolve": "off", "simplex_strategy": _DUAL, _PERTURBATION: 1.0},
    {"solver": "simplex", "presolve": "on", "simplex_strategy": _DUAL},
    {"solver": "simplex", "presolve": "off", "simplex_strategy": _PRIMAL},
    {"solver": "ipm", "presolve": "off"},
)


def _tell_of_pivots(event: Any) -> None:
    pivots = event.data_out.simplex_iteration_count
    if pivots and pivots % PIVOTS_PER_REPORT == 0:
        progress(f"Proving the optimum: pivot {pivots:,}", is_step=False)


class Master:
    """Its first columns are the moves away from `origin`, and its first rows the relaxation's CVaR rows.

    Those columns are free, and their bounds are rows. A column that the simplex method has no reason to
    move then stays at the origin, where nothing is broken, and does not fly to a bound.
    """

    def __init__(self, relaxation: Relaxation, origin: Floats, deadline: Deadline) -> None:
        origin = np.clip(np.nan_to_num(origin), -MAX_ORIGIN, MAX_ORIGIN)
        self.origin, self.columns, self.deadline = origin, len(origin), deadline
        self.highs: Any = highspy.Highs()  # type: ignore[no-untyped-call]
        self._set(_OPTIONS)
        # Python sees Ctrl-C only when it has control, which these callbacks give it at every iteration.
        self.highs.cbSimplexInterrupt += _tell_of_pivots
        self.highs.cbIpmInterrupt += lambda event: None
        free = np.full(self.columns, np.inf)
        self._check(self.highs.addCols(self.columns, relaxation.cost, -free, free, 0, [], [], []))
        self.highs.changeObjectiveOffset(relaxation.offset + float(relaxation.cost @ origin))
        self._room: list[Floats] = []
        self._matrices: list[csr_array] = []
        self.add_rows(relaxation.cvar)
        self._bounds, self._bound_rows = relaxation.bounds, self.add_rows(relaxation.bounds)
        self._strategy = _DUAL

    def start_at_origin(self, tolerance: float) -> None:
        """Guess the basis from the rows that are tight at the origin.

        HiGHS mends a guess that is not square or is singular. That takes it a whole sparse factorisation,
        and for many columns a dense one is much faster.
        """
        rows, columns = np.flatnonzero(np.concatenate(self._room) < tolerance), np.arange(self.columns)
        basis, status = highspy.HighsBasis(), highspy.HighsBasisStatus
        basis.alien = self.columns <= MANY_COLUMNS
        if not basis.alien:
            moves = vstack([matrix[:, : self.columns] for matrix in self._matrices], format="csr")
            kept, columns = independent(csr_array(moves)[rows])
            rows = rows[kept]
        is_basic = np.isin(np.arange(self.columns), columns)
        excesses = [status.kLower] * (self.highs.getNumCol() - self.columns)
        basis.col_status = [status.kBasic if flag else status.kZero for flag in is_basic] + excesses
        is_tight = np.isin(np.arange(self.highs.getNumRow()), rows)
        basis.row_status = [status.kUpper if flag else status.kBasic for flag in is_tight]
        self._check(self.highs.setBasis(basis))
        self._strategy = _PRIMAL  # the origin is feasible, and at most a few pivots from the optimum

    def _set(self, options: dict[str, Any]) -> None:
        for name, value in options.items():
            self._check(self.highs.setOptionValue(name, value))

    @staticmethod
    def _check(status: Any) -> None:
        if status == highspy.HighsStatus.kError:
            raise SolverError("HiGHS refused the model. Look for extreme prices or amounts in the scenarios.")

    def add_rows(self, rows: Rows) -> Integers:
        """Add rows and give their positions."""
        first, matrix, low = self.highs.getNumRow(), csr_array(rows.matrix), np.full(len(rows), -np.inf)
        entries = matrix.nnz, matrix.indptr[:-1], matrix.indices, matrix.data
        self._room.append(-rows.at(np.pad(self.origin, (0, matrix.shape[1] - self.columns))))
        self._matrices.append(matrix)
        self._check(self.highs.addRows(len(rows), low, self._room[-1], *entries))
        return np.arange(first, first + len(rows))

    def add_hinges(self, hinges: Hinges) -> Integers:
        """Add rows, with a column for each excess, and give their positions."""
        soft = np.flatnonzero(np.isfinite(hinges.prices))
        earlier, count, in_tail = self.highs.getNumCol() - self.columns, len(soft), hinges.tails[soft] >= 0
        entries = (
            in_tail.sum(),
            np.cumsum(in_tail) - in_tail,
            hinges.tails[soft][in_tail],
            hinges.weights[soft][in_tail],
        )
        self._check(
            self.highs.addCols(count, hinges.prices[soft], np.zeros(count), np.full(count, np.inf), *entries)
        )
        shape = len(hinges.rows), earlier + count
        excesses = csr_array((-np.ones(count), (soft, earlier + np.arange(count))), shape=shape)
        matrix = csr_array(hstack([csr_array(hinges.rows.matrix), excesses], format="csr"))
        return self.add_rows(Rows(matrix, hinges.rows.constants))

    def drop_cost(self) -> None:
        count = self.highs.getNumCol()
        self.highs.changeColsCost(count, np.arange(count), np.zeros(count))

    def solve(self) -> Verdict:
        pivots = BASE_PIVOTS + PIVOTS_PER_SIZE * (self.highs.getNumRow() + self.highs.getNumCol())
        onward = {
            "solver": "simplex",
            "presolve": "off",
            "simplex_strategy": self._strategy,
            _PERTURBATION: 0.0,
        }
        self._strategy = _DUAL  # new rows leave the basis dual feasible
        for attempt in (onward, *_RECOVERIES):
            # HiGHS counts its time limit over all runs.
            limit = self.highs.getRunTime() + self.deadline.remaining()
            self._set(attempt | {"time_limit": limit, "simplex_iteration_limit": pivots})
            with interruptible():
                self.highs.run()
            status = self.highs.getModelStatus()
            if status == highspy.HighsModelStatus.kTimeLimit:
                raise self.deadline.error()
            if status in _VERDICTS and self._is_sound(_VERDICTS[status], attempt):
                return _VERDICTS[status]
            self.highs.clearSolver()
        raise SolverError(
            f"HiGHS met numerical trouble ({self.highs.modelStatusToString(status)}) with each of its "
            "methods. Look for extreme prices or amounts in the scenarios, or try solver.method: direct."
        )

    def _is_sound(self, verdict: Verdict, attempt: dict[str, Any]) -> bool:
        """Started from a guessed basis, primal simplex can give a ray that breaks the rows."""
        if verdict is not Verdict.UNBOUNDED:
            return verdict is Verdict.OPTIMAL or attempt.get("simplex_strategy") != _PRIMAL
        _, found, ray = self.highs.getPrimalRay()
        if not found:
            return False
        self.highs.ensureColwise()
        lp, ray = self.highs.getLp(), np.array(ray) / np.abs(ray).max()
        entries = lp.a_matrix_.value_, lp.a_matrix_.index_, lp.a_matrix_.start_
        broken = np.append(csc_array(entries, shape=(lp.num_row_, lp.num_col_)) @ ray, -ray[self.columns :])
        return bool(broken.max() < TOLERANCE and np.dot(lp.col_cost_, ray) < -TOLERANCE)

    @property
    def objective(self) -> float:
        return float(self.highs.getObjectiveValue())

    def point(self) -> Floats:
        return np.asarray(self.origin + self.highs.getSolution().col_value[: self.columns])

    def ray(self) -> Floats:
        """A direction in which an unbounded relaxation's cost falls without end."""
        direction = np.array(self.highs.getPrimalRay()[2][: self.columns])
        return np.asarray(direction / np.abs(direction).max())

    def duals(self) -> tuple[Floats, Floats]:
        """The rows' multipliers, which are not negative, and the columns' reduced costs."""
        duals = -np.array(self.highs.getSolution().row_dual)
        return duals, -(self._bounds.matrix.T @ duals[self._bound_rows])
