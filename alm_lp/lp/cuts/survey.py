"""Where every path row stands at one point, and which rows deserve a place in a relaxation."""

import math
from dataclasses import dataclass

import numpy as np

from alm_lp.arrays import Flags, Floats, Integers
from alm_lp.lp.cuts.reduction import Kind, Reduction

ROW_TOLERANCE = 1e-9


@dataclass(frozen=True, eq=False)
class Misses:
    """The path rows that a relaxation lacks and that matter at a point, with the size of each error."""

    names: Integers
    cells: Integers
    amounts: Floats

    def worst(self, quota: int) -> Integers:
        """The largest few of each cell."""
        order = np.lexsort((-self.amounts, self.cells))
        cells = self.cells[order]
        return np.asarray(self.names[order[np.arange(len(order)) - np.searchsorted(cells, cells) < quota]])


class Survey:
    """`values[sheet, path]` is net of thresholds and slacks, so every kink is at zero."""

    def __init__(self, reduction: Reduction, point: Floats, *, is_direction: bool = False) -> None:
        self.reduction, self.point = reduction, point.copy()
        self.values = reduction.evaluate(point, is_direction=is_direction)
        self._subtract(np.where(reduction.cell_extra >= 0, point[reduction.cell_extra], 0.0))

    def _subtract(self, amounts: Floats) -> None:
        reduction = self.reduction
        for sheet, first, values in zip(reduction.sheets, reduction.first_cell, self.values, strict=True):
            own = amounts[first : first + len(reduction.problem.members[sheet.year])]
            if own.any():
                values -= own.take(reduction.problem.labels[sheet.year])

    def of(self, cell: int) -> Floats:
        sheet, paths = self.reduction.cells[cell]
        return np.asarray(self.values[sheet].take(paths))

    def settle_thresholds(self) -> Floats:
        """Move each threshold to its bundle's VaR, the best place for it, and give the CVaR rows there."""
        reduction = self.reduction
        moves, tails = np.zeros(len(reduction.cells)), np.zeros(len(reduction.cells))
        for cell in reduction.tail_cells:
            values, weight = self.of(cell), reduction.cell_weight[cell]
            position = len(values) - 1 - math.floor(1 / weight + 1e-9)
            values.partition(position)
            moves[cell] = values[position]
            tails[cell] = weight * (values[position:] - values[position]).sum()
        self._subtract(moves)
        cells = reduction.tail_cells
        thresholds, slacks = reduction.cell_extra[cells], reduction.cell_slack[cells]
        self.point[thresholds] += moves[cells]
        return np.asarray(
            self.point[thresholds] + tails[cells] - np.where(slacks >= 0, self.point[slacks], 0)
        )

    def above(self) -> Flags:
        """The paths that go into the cuts."""
        is_cut = [sheet.kind in (Kind.TAIL, Kind.PENALTY) for sheet in self.reduction.sheets]
        return np.asarray((self.values > 0) & np.array(is_cut)[:, None])

    def nearest(self, counts: Integers) -> Integers:
        """For each cell, the given number of rows on each side of its kink, or at the top if it is hard."""
        reduction, found = self.reduction, []
        for cell in np.flatnonzero(counts):
            sheet, paths = reduction.cells[cell]
            values = self.of(cell)
            kink = len(values) - (0 if reduction.is_kind[Kind.HARD][cell] else np.count_nonzero(values > 0))
            low, high = max(kink - counts[cell], 0), min(kink + counts[cell], len(values))
            top = np.argpartition(values, low)[low:]
            chosen = top[np.argpartition(values[top], high - low - 1)[: high - low]]
            found.append(sheet * reduction.paths + paths[chosen])
        return np.concatenate(found)

    def misses(self, names: Integers, above: Flags) -> Misses:
        """The hard rows that are broken and the paths that have changed sides, other than `names`."""
        wrong = np.where(above, self.values < -ROW_TOLERANCE, self.values > ROW_TOLERANCE)
        wrong[[sheet.kind is Kind.MEAN for sheet in self.reduction.sheets]] = False
        wrong.ravel()[names] = False
        missed = np.flatnonzero(wrong)
        return Misses(missed, self.reduction.cell_of(missed), np.abs(self.values.ravel()[missed]))
