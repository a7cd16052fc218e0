"""Where every path row stands at one point, and which rows deserve a place in a relaxation."""

import math
from dataclasses import dataclass
from typing import SupportsIndex

import numpy as np

from alm_lp.arrays import Flags, Floats, Integers, sum_by
from alm_lp.lp.cuts import kernels
from alm_lp.lp.cuts.reduction import Kind, Reduction

ROW_TOLERANCE = 1e-9


@dataclass(frozen=True, eq=False)
class Misses:
    """The path rows that a relaxation lacks and that matter at a point, with the size of each error.

    `errors` gives for each cell the worst breach, the CVaR beyond its limit, or the uncounted penalty.
    """

    names: Integers
    cells: Integers
    amounts: Floats
    errors: Floats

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

    def of(self, cell: SupportsIndex) -> Floats:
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
        above = np.zeros(self.values.shape, bool)
        for sheet, values, out in zip(self.reduction.sheets, self.values, above, strict=True):
            if sheet.kind in (Kind.TAIL, Kind.PENALTY):
                np.greater(values, 0, out=out)
        return above

    def nearest(self, counts: Integers) -> Integers:
        """For each cell, the given number of rows on each side of its kink, or at the top if it is hard."""
        reduction, names = self.reduction, []
        for index, (sheet, own) in enumerate(
            zip(reduction.sheets, np.split(counts, reduction.first_cell[1:]), strict=True)
        ):
            if sheet.kind is not Kind.MEAN:
                bounds = np.append(0, np.cumsum(np.repeat(own, 2)))
                distances, found = np.full(bounds[-1], np.inf), np.full(bounds[-1], -1)
                labels = reduction.labels[sheet.year]
                kernels.find_nearest(
                    self.values[index], labels, sheet.kind is Kind.HARD, bounds, distances, found
                )
                names.append(index * reduction.paths + found[found >= 0])
        return np.concatenate(names)

    def misses(self, names: Integers, above: Flags) -> Misses:
        """The hard rows that are broken and the paths that have changed sides, other than `names`.

        This settles the thresholds: paths may change sides freely where the true CVaR is within its limit.
        """
        reduction = self.reduction
        wrong = np.zeros(self.values.shape, bool)
        for sheet, values, was_above, out in zip(reduction.sheets, self.values, above, wrong, strict=True):
            if sheet.kind is not Kind.MEAN:
                out[:] = (values > ROW_TOLERANCE) & ~was_above | (values < -ROW_TOLERANCE) & was_above
        wrong.ravel()[names] = False
        missed = np.flatnonzero(wrong)
        cells, amounts = reduction.cell_of(missed), np.abs(self.values.ravel()[missed])
        errors = sum_by(cells, amounts * reduction.cell_weight[cells], len(reduction.cells))
        is_hard = reduction.is_kind[Kind.HARD][cells]
        np.maximum.at(errors, cells[is_hard], amounts[is_hard])
        errors[reduction.tail_cells] = np.minimum(errors[reduction.tail_cells], self.settle_thresholds())
        errors[errors <= ROW_TOLERANCE] = 0
        counts = errors[cells] > 0
        return Misses(missed[counts], cells[counts], amounts[counts], errors)
