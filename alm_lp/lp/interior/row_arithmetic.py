"""The row-by-row part of a step of `primal_dual`, which defines the terms.

In NumPy it is some eighty short passes over the rows, after each of which another thread may keep the GIL.
"""

from typing import NamedTuple

from alm_lp.arrays import Floats, Integers
from alm_lp.compiled import compiled


class Iterate(NamedTuple):
    """Hinges and bounds come first, then the CVaR rows. `tails` and `weights` cover only the former."""

    primal: Floats
    dual: Floats
    prices: Floats
    tails: Integers
    weights: Floats


class Elimination(NamedTuple):
    """The residuals at an iterate, and what is left of each row once its slack and excess are eliminated.

    `ratios` is primal over dual. A hinge or bound has the weight `scaling` in the Newton matrix, and `share`
    of any move of it goes into its excess. A CVaR row has the weight 1 / `schur_diagonal`.
    """

    row_residual: Floats
    excess_residual: Floats
    ratios: Floats
    scaling: Floats
    share: Floats
    schur_diagonal: Floats


@compiled
def eliminate(iterate: Iterate, values: Floats, cvar: Floats, out: Elimination) -> None:
    """Fill `out`, given the `values` of the hinges and bounds, and of the `cvar` rows without excesses."""
    primal, dual, prices, tails, weights = iterate
    row_residual, excess_residual, ratios, scaling, share, schur_diagonal = out
    count = len(values)
    for row in range(len(prices)):
        row_residual[row], excess_residual[row] = 0.0, prices[row] - dual[0, row] - dual[1, row]
        ratios[0, row], ratios[1, row] = primal[0, row] / dual[0, row], primal[1, row] / dual[1, row]
    for tail in range(len(cvar)):
        schur_diagonal[tail] = 0.0
    for row in range(count):
        row_residual[row] = values[row] - primal[1, row] + primal[0, row]
        scaling[row] = 1 / (ratios[0, row] + ratios[1, row])
        share[row] = ratios[1, row] * scaling[row]
        weight = weights[row]
        if weight != 0:
            row_residual[count + tails[row]] += weight * primal[1, row]
            excess_residual[row] += weight * dual[0, count + tails[row]]
            schur_diagonal[tails[row]] += weight * (weight * share[row] * ratios[0, row])
    for tail in range(len(cvar)):
        row = count + tail
        row_residual[row] = cvar[tail] + row_residual[row] - primal[1, row] + primal[0, row]
        schur_diagonal[tail] += ratios[0, row] + ratios[1, row]


@compiled
def find_shifts(iterate: Iterate, elimination: Elimination, change: Floats, out: Floats) -> None:
    """Turn the wanted `change` of each complementarity product into the shift of each row's equation.

    `out` is zeroed, and its four lines get the slack and excess moves if no dual moved, the shifts, and the
    shifts times each row's weight in the Newton matrix.
    """
    _, dual, _, tails, weights = iterate
    row_residual, excess_residual, ratios, scaling, share, schur_diagonal = elimination
    count = len(weights)
    for row in range(len(row_residual)):
        out[0, row], out[1, row] = change[0, row] / dual[0, row], change[1, row] / dual[1, row]
        excess_shift = out[1, row] - ratios[1, row] * excess_residual[row]
        out[2, row] += row_residual[row] - excess_shift + out[0, row]
        if row >= count:
            out[3, row] = out[2, row] / schur_diagonal[row - count]
            continue
        out[3, row] = scaling[row] * out[2, row]
        weight = weights[row]
        if weight != 0:
            out[2, count + tails[row]] += weight * (excess_shift + share[row] * out[2, row])


@compiled
def find_moves(
    iterate: Iterate, elimination: Elimination, moves: Floats, cvar_moves: Floats, out: Floats
) -> tuple[float, float]:
    """Turn what `find_shifts` left in `out` into the primal and the dual moves, given those of the rows.

    Give the longest primal and dual steps, up to one, that keep all values positive.
    """
    primal, dual, _, tails, weights = iterate
    _, excess_residual, ratios, scaling, share, schur_diagonal = elimination
    count, primal_fall, dual_fall = len(moves), 1.0, 1.0
    for back in range(len(excess_residual)):
        row, price_move = len(excess_residual) - 1 - back, 0.0  # a hinge needs its CVaR row's move
        if row >= count:
            out[2, row] = (cvar_moves[row - count] + out[2, row]) / schur_diagonal[row - count]
        else:
            weight = weights[row]
            if weight != 0:
                price_move = weight * out[2, count + tails[row]]
            out[2, row] = scaling[row] * (moves[row] + out[2, row]) + share[row] * price_move
        out[3, row] = excess_residual[row] - out[2, row] + price_move
        for side in range(2):
            out[side, row] -= ratios[side, row] * out[2 + side, row]
            primal_fall = max(primal_fall, -out[side, row] / primal[side, row])
            dual_fall = max(dual_fall, -out[2 + side, row] / dual[side, row])
    return 1 / primal_fall, 1 / dual_fall
