"""A primal-dual interior-point method for a relaxation. It only guides: HiGHS has the last word.

It is here because general solvers miss the structure. Every excess is in one row and at most one CVaR
row, so it can be eliminated, and a Newton step is one small dense Cholesky factorisation in the
decisions and thresholds however many rows there are.

Hard rows, bounds and CVaR rows also get an excess, at a high price. All rows then have one form,
`value - excess + slack = 0`, and an infeasible relaxation gives a least-violating point, not divergence.
Arrays of shape (2, rows) hold slack and excess (`primal`), and their duals (`dual`).
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.linalg import blas, lapack

from alm_lp.arrays import Floats, sum_by
from alm_lp.lp.cuts.normal_matrix import NormalMatrix
from alm_lp.lp.cuts.reduction import stack
from alm_lp.lp.cuts.relaxation import Relaxation
from alm_lp.lp.problem import Deadline

# Money is in multiples of the fund's size, where true duals are rarely above 1.
HARD_PRICE = 100.0
TYPICAL_DUAL = 0.05
MAX_ITERATIONS = 60
STEP_FRACTION = 0.99
# A weak pull towards the start. Without it, the barrier drives a column that costs nothing to infinity.
TETHER = 1e-6

Direction = tuple[Floats, Floats, Floats]


@dataclass(frozen=True, eq=False)
class Estimate:
    """`breach` is the largest excess of a row that should have none."""

    point: Floats
    breach: float
    hinge_duals: Floats
    cvar_duals: Floats


def estimate(
    relaxation: Relaxation,
    start: Floats,
    stiffness: Floats,
    distance: float,
    tolerance: float,
    deadline: Deadline,
) -> Estimate:
    """Minimise the cost plus `stiffness[r] / 2` times the squared move of each path row r from `start`.

    `distance` is a guess at how far the rows will move, and `tolerance` is the duality gap to reach.
    """
    method = _PrimalDual(relaxation, start, stiffness, distance)
    for _ in range(MAX_ITERATIONS):
        if not method.step(tolerance):
            break
        deadline.remaining()
    excess = method.primal[1]
    return Estimate(
        point=method.point,
        breach=float(excess[method.prices >= HARD_PRICE].max()),
        hinge_duals=method.dual[0, : len(relaxation.hinges.rows)],
        cvar_duals=method.dual[0, method.count :],
    )


class _PrimalDual:
    """Mehrotra's predictor-corrector. The first `count` rows are hinges and bounds; CVaR rows follow."""

    def __init__(self, relaxation: Relaxation, start: Floats, stiffness: Floats, distance: float) -> None:
        hinges, bounds = relaxation.hinges, relaxation.bounds
        self.rows = stack(hinges.rows, bounds)
        self.count, self.tail_count = len(self.rows), len(relaxation.cvar)
        matrix = self.rows.matrix
        self.transposed = matrix.T
        self.normal = NormalMatrix(matrix, relaxation.width)
        self.cvar, self.cvar_constants = relaxation.cvar.matrix.toarray(), relaxation.cvar.constants
        self.cost, self.start, self.point = relaxation.cost, start, start.copy()
        self.prices = np.full(self.count + self.tail_count, HARD_PRICE)
        self.prices[: len(hinges.prices)] = np.minimum(hinges.prices, HARD_PRICE)
        # A row in no tail has weight zero, so it may as well be counted in the first.
        self.tails = np.pad(np.maximum(hinges.tails, 0), (0, len(bounds)))
        self.weights = np.pad(hinges.weights, (0, len(bounds)))
        self.stiffness = np.pad(stiffness, (0, self.count - len(stiffness)))
        self.anchor = self.rows.at(start)
        self._start(distance)

    def _start(self, distance: float) -> None:
        """Put every product of a variable and its dual at one level, with the soft rows met exactly."""
        count, values = self.count, self.anchor
        prices = self.prices[:count] + TYPICAL_DUAL * self.weights
        is_hard = prices >= HARD_PRICE
        # With many paths the weights are tiny, and a level in step with them would starve the hard rows.
        level = distance * TYPICAL_DUAL * max(0.02, float(np.median(self.weights[self.weights > 0])))
        width = level / prices
        excess = np.where(is_hard, width, values / 2 + width + np.hypot(values / 2, width))
        slack = np.where(is_hard, np.maximum(np.abs(values), distance), np.maximum(excess - values, width))
        room = np.maximum(-(self.cvar @ self.point + self.cvar_constants), 0)
        cvar = [room + level / TYPICAL_DUAL, np.full(self.tail_count, level / HARD_PRICE)]
        self.primal = np.hstack([[slack, excess], cvar])
        self.dual = level / self.primal

    def _into_tails(self, values: Floats) -> Floats:
        return sum_by(self.tails, self.weights * values, self.tail_count)

    def _from_tails(self, values: Floats) -> Floats:
        return np.asarray(self.weights * values.take(self.tails))

    def step(self, tolerance: float) -> bool:
        """Take one step, unless the tolerance is met or rounding allows no further one."""
        count, primal, dual = self.count, self.primal, self.dual
        values = self.rows.at(self.point)
        cvar = self.cvar @ self.point + self.cvar_constants + self._into_tails(primal[1, :count])
        row_error = np.append(values, cvar) - primal[1] + primal[0]
        pull = dual[0, :count] + self.stiffness * (values - self.anchor)
        column_error = self.cost + self.transposed @ pull + dual[0, count:] @ self.cvar
        column_error += TETHER * (self.point - self.start)
        excess_error = self.prices - dual[0] - dual[1]
        excess_error[:count] += self._from_tails(dual[0, count:])
        products = primal * dual
        gap = products.sum()
        if (
            gap < tolerance
            and max(np.abs(row_error).max(), np.abs(column_error).max()) < 10 * tolerance + 1e-8
        ):
            return False
        solve = self._factorise(row_error, column_error, excess_error)
        if solve is None:
            return False

        _, primal_move, dual_move = solve(-products)
        reached = (primal + _reach(primal, primal_move) * primal_move) * (
            dual + _reach(dual, dual_move) * dual_move
        )
        level = (reached.sum() / gap) ** 3 * gap / products.size
        move, primal_move, dual_move = solve(level - products - primal_move * dual_move)
        if not np.isfinite(move).all():
            return False
        length = STEP_FRACTION * _reach(primal, primal_move)
        self.point += length * move
        primal += length * primal_move
        dual += STEP_FRACTION * _reach(dual, dual_move) * dual_move
        return True

    def _factorise(
        self, row_error: Floats, column_error: Floats, excess_error: Floats
    ) -> Callable[[Floats], Direction] | None:
        """The Newton direction, as a function of the wanted change in each product."""
        count, ratios = self.count, self.primal / self.dual
        slack_ratio, excess_ratio = ratios[:, :count]
        scaling = 1 / (slack_ratio + excess_ratio)
        share = excess_ratio * scaling  # how much of a move of the row goes into its excess
        give = self._into_tails(self.weights * share * slack_ratio) + ratios[:, count:].sum(axis=0)
        coupling, normal = self.cvar.copy(), self.normal.weighted(scaling + self.stiffness)
        self.normal.add_rows(self.tails, self.weights * share, coupling)
        normal = blas.dsyrk(
            1.0, (coupling / np.sqrt(give)[:, None]).T, 1.0, normal.T, lower=True, overwrite_c=True
        )
        diagonal = np.einsum("ii->i", normal)
        diagonal += 1e-13 * diagonal + TETHER
        factor, failed = lapack.dpotrf(normal, lower=True, clean=False, overwrite_a=True)
        if failed:
            return None

        def solve(change: Floats) -> Direction:
            scaled = change / self.dual
            excess_shift = scaled[1] - ratios[1] * excess_error
            shift = row_error - excess_shift + scaled[0]
            tail_shift = shift[count:] + self._into_tails(excess_shift[:count] + share * shift[:count])
            right = (
                column_error + self.transposed @ (scaling * shift[:count]) + (tail_shift / give) @ coupling
            )
            move = lapack.dpotrs(factor, -right, lower=True)[0]
            dual_move = np.empty_like(self.dual)
            dual_move[0, count:] = (coupling @ move + tail_shift) / give
            price_move = self._from_tails(dual_move[0, count:])
            dual_move[0, :count] = scaling * (self.rows.matrix @ move + shift[:count]) + share * price_move
            dual_move[1] = excess_error - dual_move[0]
            dual_move[1, :count] += price_move
            return move, scaled - ratios * dual_move, dual_move

        return solve


def _reach(values: Floats, move: Floats) -> float:
    """The longest step, up to one, that keeps all values positive."""
    return 1 / max(1.0, -float((move / values).min()))
