"""A primal-dual interior-point method for a `Relaxation`, with optional proximal terms.

General solvers miss its structure. Every excess is in one row and at most one CVaR row, so it can be
eliminated, and a Newton step is one dense Cholesky factorisation in x however many rows there are.

Hard rows, bounds and CVaR rows are elastic: they too get an excess, at a high price (an exact l1 penalty).
All rows then read `value - excess + slack = 0`, and an infeasible program gives a least-violating point.
Arrays of shape (2, rows) hold slack and excess (`primal`), and their duals (`dual`).

The answer is approximate and proves nothing. The constants assume that x, the rows and the duals are
at most about 1, as they are with money in multiples of the fund's size.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from alm_lp.arrays import Floats
from alm_lp.lp.deadline import NO_DEADLINE, Deadline
from alm_lp.lp.interior.cholesky import LARGE, factorise, factorise_roughly, solve_with
from alm_lp.lp.interior.normal_matrix import normal_matrix
from alm_lp.lp.interior.products import Products
from alm_lp.lp.interior.program import Relaxation, stack
from alm_lp.lp.interior.row_arithmetic import Elimination, Iterate, eliminate, find_moves, find_shifts
from alm_lp.notices import progress

# The price of breaking a hard row. The penalty is exact while the row's true dual is below it.
HARD_PRICE = 100.0
# The dual that a CVaR row starts with.
TYPICAL_DUAL = 0.05
# With many paths the tail weights are tiny, and a barrier parameter in step with them would start the
# hard rows' duals too near zero.
MIN_START_WEIGHT = 0.02
MAX_ITERATIONS = 60
# The share of the way to the boundary that a step goes.
STEP_FRACTION = 0.99
# Mehrotra's rule: the barrier parameter shrinks by the predictor's gain to this power.
CENTRING_POWER = 3
# Residuals must fall below this many times the gap's tolerance, plus a floor that allows for rounding.
RESIDUAL_PER_GAP, RESIDUAL_FLOOR = 10, 1e-8
# A weak pull towards the start. Without it, the barrier drives a column that costs nothing to infinity.
REGULARISATION = 1e-6
# The share by which the diagonal is raised, so that rounding leaves the matrix positive definite.
DIAGONAL_SHIFT = 1e-13
# Above this duality gap, a rough direction is as good as an exact one.
ROUGH_GAP = 1e-3
# From this many columns, a factorisation costs so much more than a solve that further correctors pay.
CORRECTED_COLUMNS, MAX_CORRECTORS = 800, 3
# Each aims this much further along the step, until that is long enough.
STEP_STRETCH, LONG_STEP = 0.25, 0.9
# It leaves alone the products that are within this factor of the barrier parameter.
CENTRAL_RANGE = 10
# With more columns than this, the steps together take seconds, so each is reported.
SLOW_COLUMNS = 1000


class _Direction(NamedTuple):
    """The moves, and the longest primal and dual steps along them, up to one."""

    point: Floats
    primal: Floats
    dual: Floats
    lengths: Floats


@dataclass(frozen=True, eq=False)
class Estimate:
    """The last iterate, which is an optimum if `converged`.

    `breach` is the largest excess of a row priced at `HARD_PRICE` or more, which should have none.
    """

    point: Floats
    converged: bool
    breach: float
    hinge_duals: Floats
    bound_duals: Floats
    cvar_duals: Floats
    cvar_excesses: Floats


def estimate(
    relaxation: Relaxation,
    start: Floats,
    *,
    distance: float,
    tolerance: float,
    deadline: Deadline = NO_DEADLINE,
    proximal_weights: Floats | None = None,
    proximal_matrix: Floats | None = None,
    cvar_price: float = HARD_PRICE,
) -> Estimate:
    """Minimise the relaxation's cost plus any proximal terms in the move d = x - `start`.

    `distance` is a guess at how far the rows will move, and `tolerance` is the duality gap to reach.
    `proximal_weights` adds `w[r] * (a[r] . d)**2 / 2` for each of the first hinge rows a[r].
    `proximal_matrix` adds `d' P d / 2` for a dense, symmetric, positive semidefinite P.
    `cvar_price` is the cost of a unit of excess in a CVaR row. Hinge prices are capped at `HARD_PRICE`.
    """
    method = _PrimalDual(relaxation, start, proximal_weights, proximal_matrix, cvar_price)
    method.initialise(distance)
    for number in range(1, MAX_ITERATIONS + 1):
        if len(start) > SLOW_COLUMNS:
            progress(f"Solving for {len(start):,} numbers: Newton step {number}", is_step=False)
        if not method.step(tolerance):
            break
        deadline.remaining()
    excess, duals, hinges = method.primal[1], method.dual[0], len(relaxation.hinges.rows)
    return Estimate(
        point=method.point,
        converged=method.converged,
        breach=float(excess[method.prices >= HARD_PRICE].max(initial=0.0)),
        hinge_duals=duals[:hinges],
        bound_duals=duals[hinges : method.count],
        cvar_duals=duals[method.count :],
        cvar_excesses=excess[method.count :],
    )


class _PrimalDual:
    """Mehrotra's predictor-corrector. The first `count` rows are hinges and bounds; CVaR rows follow."""

    def __init__(
        self,
        relaxation: Relaxation,
        start: Floats,
        proximal_weights: Floats | None,
        proximal_matrix: Floats | None,
        cvar_price: float,
    ) -> None:
        hinges, bounds = relaxation.hinges, relaxation.bounds
        self.rows = stack(hinges.rows, bounds)
        self.count, self.tail_count = len(self.rows), len(relaxation.cvar)
        self.matrix = Products(self.rows.matrix)
        self.normal = normal_matrix(self.rows.matrix, relaxation.chains)
        self.cvar = np.asarray(relaxation.cvar.dense(), np.float64)
        self.cvar_constants = relaxation.cvar.constants
        self.cost, self.start, self.point = relaxation.cost, start, start.astype(np.float64)
        self.prices = np.full(self.count + self.tail_count, HARD_PRICE)
        self.prices[: len(hinges.prices)] = np.minimum(hinges.prices, HARD_PRICE)
        self.prices[self.count :] = cvar_price
        # A row in no tail has weight zero, so it may as well be counted in the first.
        self.tails = np.pad(np.maximum(hinges.tails, 0).astype(np.int64), (0, len(bounds)))
        self.weights = np.pad(hinges.weights, (0, len(bounds)))
        self.proximal_weights, self.proximal_matrix = np.zeros(self.count), proximal_matrix
        if proximal_weights is not None:
            self.proximal_weights[: len(proximal_weights)] = proximal_weights
        self.start_values = self.rows.at(start)
        self.converged = False

    def initialise(self, distance: float) -> None:
        """Start with every complementarity product equal to `barrier`, and the soft rows' equations met."""
        count, values = self.count, self.start_values
        prices = self.prices[:count] + TYPICAL_DUAL * self.weights
        is_hard = prices >= HARD_PRICE
        in_tails = self.weights[self.weights > 0]
        weight = float(np.median(in_tails)) if len(in_tails) else 0.0
        barrier = distance * TYPICAL_DUAL * max(MIN_START_WEIGHT, weight)
        width = barrier / prices
        excess = np.where(is_hard, width, values / 2 + width + np.hypot(values / 2, width))
        slack = np.where(is_hard, np.maximum(np.abs(values), distance), np.maximum(excess - values, width))
        room = np.maximum(-(self.cvar @ self.point + self.cvar_constants), 0)
        cvar = [room + barrier / TYPICAL_DUAL, barrier / self.prices[count:]]
        self.primal = np.hstack([[slack, excess], cvar])
        self.dual = barrier / self.primal
        self.iterate = Iterate(self.primal, self.dual, self.prices, self.tails, self.weights)
        rows = len(self.prices)
        shapes = [rows], [rows], [2, rows], [count], [count], [self.tail_count]
        self.elimination = Elimination(*(np.empty(shape) for shape in shapes))

    def step(self, tolerance: float) -> bool:
        """Take one step, unless the tolerance is met or rounding allows no further one."""
        count, primal, dual = self.count, self.primal, self.dual
        values = self.matrix.times(self.point) + self.rows.constants
        eliminate(self.iterate, values, self.cvar @ self.point + self.cvar_constants, self.elimination)
        pull = dual[0, :count] + self.proximal_weights * (values - self.start_values)
        column_residual = self.cost + self.matrix.transpose_times(pull) + dual[0, count:] @ self.cvar
        column_residual += REGULARISATION * (self.point - self.start)
        if self.proximal_matrix is not None:
            column_residual += self.proximal_matrix @ (self.point - self.start)
        products = primal * dual
        gap, allowed = products.sum(), RESIDUAL_PER_GAP * tolerance + RESIDUAL_FLOOR
        if (
            gap < tolerance
            and np.abs(np.append(self.elimination.row_residual, column_residual)).max() < allowed
        ):
            self.converged = True
            return False
        solve = self._factorise(column_residual)
        if solve is None:
            return False

        predictor = solve(-products)  # affine scaling
        reached = self._products_at(predictor, predictor.lengths)
        barrier = (reached.sum() / gap) ** CENTRING_POWER * gap / products.size if products.size else 0.0
        direction = self._recentred(solve, barrier - products - predictor.primal * predictor.dual, barrier)
        if not np.isfinite(direction.point).all():
            return False
        primal_length, dual_length = STEP_FRACTION * direction.lengths
        self.point += primal_length * direction.point
        primal += primal_length * direction.primal
        dual += dual_length * direction.dual
        return True

    def _products_at(self, direction: _Direction, lengths: Floats) -> Floats:
        primal, dual = self.primal + lengths[0] * direction.primal, self.dual + lengths[1] * direction.dual
        return np.asarray(primal * dual)

    def _recentred(self, solve: Callable[[Floats], _Direction], change: Floats, barrier: float) -> _Direction:
        """Gondzio's correctors: lengthen the step by pulling in the products that would stray furthest."""
        best = solve(change)
        if len(self.point) < CORRECTED_COLUMNS:
            return best
        for _ in range(MAX_CORRECTORS):
            if best.lengths.min() > LONG_STEP:
                break
            products = self._products_at(best, np.minimum(best.lengths + STEP_STRETCH, 1))
            pull = np.clip(products, barrier / CENTRAL_RANGE, barrier * CENTRAL_RANGE) - products
            change = change + np.maximum(pull, -barrier * CENTRAL_RANGE)
            direction = solve(change)
            if not direction.lengths.sum() > best.lengths.sum():
                break
            best = direction
        return best

    def _factorise(self, column_residual: Floats) -> Callable[[Floats], _Direction] | None:
        """The Newton direction as a function of the wanted change in each complementarity product.

        Eliminating slacks, excesses and duals leaves the matrix `A' D A + C' S^-1 C + P` in x. A holds the
        hinges and bounds, D is `scaling` plus the proximal weights, C is `coupling` (the CVaR rows with their
        excesses substituted), and S is `schur_diagonal`. The result is None if Cholesky fails.
        """
        count, iterate, elimination = self.count, self.iterate, self.elimination
        coupling, normal = self.cvar.copy(), self.normal.weighted(elimination.scaling + self.proximal_weights)
        if self.proximal_matrix is not None:
            normal += self.proximal_matrix
        if self.tail_count:
            self.normal.add_rows(self.tails, self.weights * elimination.share, coupling)
        scaled_coupling = coupling / np.sqrt(elimination.schur_diagonal)[:, None]
        diagonal = np.einsum("ii->i", normal)
        diagonal += DIAGONAL_SHIFT * (diagonal + np.einsum("ij,ij->j", scaled_coupling, scaled_coupling))
        diagonal += REGULARISATION
        is_rough = len(normal) > LARGE and np.vdot(self.primal, self.dual) > ROUGH_GAP
        factor = factorise_roughly(normal, scaled_coupling) if is_rough else None
        if factor is None:
            factor = factorise(normal, scaled_coupling)
        if factor is None:
            return None

        def solve(change: Floats) -> _Direction:
            work = np.zeros((4, len(self.prices)))
            find_shifts(iterate, elimination, change, work)
            right = (
                column_residual + self.matrix.transpose_times(work[3, :count]) + work[3, count:] @ coupling
            )
            move = solve_with(factor, -right)
            lengths = find_moves(iterate, elimination, self.matrix.times(move), coupling @ move, work)
            return _Direction(move, work[:2], work[2:], np.array(lengths))

        return solve
