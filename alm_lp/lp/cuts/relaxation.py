"""A small LP that is exact near one point and a relaxation everywhere.

At a reference point each path of a CVaR or a penalty is above or below its kink. Since
max(g, 0) = g + max(-g, 0), the sum of the positive parts is one *cut*, the plain sum over the paths
above, plus a correction max(+-g, 0) for each path that has changed sides. Leaving corrections out can
only lower the sum, so they are needed only for the few paths near the kink. Likewise a limit on every
path needs rows only for the paths that come near it.
"""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array

from alm_lp.arrays import Flags, Floats, Integers
from alm_lp.lp.cuts.reduction import Kind, Reduction, Rows, stack


@dataclass(frozen=True, eq=False)
class Hinges:
    """Rows that may be positive by some excess u >= 0.

    The excess costs `prices` (infinite for a hard row), and adds `weights` times itself to the CVaR row
    numbered in `tails` (-1 for none).
    """

    rows: Rows
    prices: Floats
    tails: Integers
    weights: Floats


@dataclass(frozen=True, eq=False)
class Relaxation:
    """Minimise `cost . point + offset` and the price of the excesses, within the bounds and all rows.

    The first hinges are path rows; the rest are the rows of A-8 and then of `max_step`.
    A bundle's decision takes `width` neighbouring columns.
    """

    width: int
    bounds: Rows
    cost: Floats
    offset: float
    cvar: Rows
    hinges: Hinges


def path_hinges(reduction: Reduction, names: Integers, above: Flags) -> Hinges:
    cells = reduction.cell_of(names)
    is_tail, weights = reduction.is_kind[Kind.TAIL][cells], reduction.cell_weight[cells]
    return Hinges(
        rows=reduction.path_rows(names, np.where(above.ravel()[names], -1.0, 1.0)),
        prices=np.where(reduction.is_kind[Kind.HARD][cells], np.inf, np.where(is_tail, 0.0, weights)),
        tails=np.where(is_tail, np.searchsorted(reduction.tail_cells, cells), -1),
        weights=np.where(is_tail, weights, 0.0),
    )


class Cuts:
    """The cut of each CVaR and penalty, kept up to date from the paths that have changed sides."""

    def __init__(self, reduction: Reduction) -> None:
        self.reduction, count = reduction, len(reduction.cells)
        self.above = np.zeros((len(reduction.sheets), reduction.paths), bool)
        self.matrix, self.constants = np.zeros((count, reduction.columns)), np.zeros(count)

    def over(self, above: Flags) -> "Cuts":
        names = np.flatnonzero(above != self.above)
        self.above.ravel()[names] = is_added = above.ravel()[names]
        change = self.reduction.summed_rows(names, np.where(is_added, 1.0, -1.0))
        self.matrix += change.matrix.toarray()
        self.constants += change.constants
        return self

    def cvar_rows(self, cells: Integers) -> Rows:
        """A-5 with the paths above as the tail. It holds whichever paths they are."""
        matrix, slacks = self.matrix[cells], self.reduction.cell_slack[cells]
        matrix[np.arange(len(cells)), self.reduction.cell_extra[cells]] += 1
        matrix[slacks >= 0, slacks[slacks >= 0]] -= 1
        return Rows(csr_array(matrix), self.constants[cells])


def relax(cuts: Cuts, names: Integers) -> Relaxation:
    """The relaxation with these cuts, and a row of its own for each of `names`."""
    reduction, above = cuts.reduction, cuts.above
    is_penalty = reduction.is_kind[Kind.PENALTY]
    paths, fixed = path_hinges(reduction, names, above), reduction.fixed_rows
    return Relaxation(
        width=reduction.width,
        bounds=reduction.bound_rows,
        cost=reduction.cost + cuts.matrix[is_penalty].sum(axis=0),
        offset=float(cuts.constants[is_penalty].sum()),
        cvar=cuts.cvar_rows(reduction.tail_cells),
        hinges=Hinges(
            stack(paths.rows, fixed),
            np.append(paths.prices, np.full(len(fixed), np.inf)),
            np.append(paths.tails, np.full(len(fixed), -1)),
            np.append(paths.weights, np.zeros(len(fixed))),
        ),
    )
