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


def _cuts(reduction: Reduction, cells: Integers, above: Flags) -> Rows:
    return reduction.summed_rows(cells, [reduction.flagged(cell, above) for cell in cells])


def cvar_rows(reduction: Reduction, cells: Integers, above: Flags) -> Rows:
    """A-5 with the paths `above` as the tail. It holds whichever paths they are."""
    rows, slacks = np.arange(len(cells)), reduction.cell_slack[cells]
    shape, eased = (len(cells), reduction.columns), slacks >= 0
    thresholds = csr_array((np.ones(len(cells)), (rows, reduction.cell_extra[cells])), shape=shape)
    easing = csr_array((np.ones(eased.sum()), (rows[eased], slacks[eased])), shape=shape)
    cuts = _cuts(reduction, cells, above)
    return Rows(csr_array(cuts.matrix + thresholds - easing), cuts.constants)


def relax(reduction: Reduction, names: Integers, above: Flags) -> Relaxation:
    """The relaxation with cuts over the paths `above`, and a row of its own for each of `names`."""
    penalties = _cuts(reduction, np.flatnonzero(reduction.is_kind[Kind.PENALTY]), above)
    paths, fixed = path_hinges(reduction, names, above), reduction.fixed_rows
    return Relaxation(
        width=reduction.width,
        bounds=reduction.bound_rows,
        cost=reduction.cost + penalties.matrix.sum(axis=0),
        offset=float(penalties.constants.sum()),
        cvar=cvar_rows(reduction, reduction.tail_cells, above),
        hinges=Hinges(
            stack(paths.rows, fixed),
            np.append(paths.prices, np.full(len(fixed), np.inf)),
            np.append(paths.tails, np.full(len(fixed), -1)),
            np.append(paths.weights, np.zeros(len(fixed))),
        ),
    )
