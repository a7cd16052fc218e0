"""The value of every path row at one point, and the separation of the rows that a relaxation lacks."""

import math
from dataclasses import dataclass
from typing import SupportsIndex

import numpy as np

from alm_lp.arrays import Flags, Floats, Integers, sum_by
from alm_lp.lp.cuts import kernels
from alm_lp.lp.cuts.reduction import Kind, Reduction

# A row counts as violated beyond this share of the fund's size.
ROW_TOLERANCE = 1e-9
# Keeps a whole number of tail paths whole after two divisions.
TAIL_ROUNDING = 1e-9


@dataclass(frozen=True, eq=False)
class Violations:
    """The path rows that a relaxation lacks and that matter at a point, with the size of each error.

    `errors` gives for each row group the worst breach, the CVaR beyond its limit, or the uncounted penalty.
    """

    row_ids: Integers
    row_groups: Integers
    amounts: Floats
    errors: Floats

    def worst(self, quota: int) -> Integers:
        """The largest few of each row group."""
        order = np.lexsort((-self.amounts, self.row_groups))
        row_groups = self.row_groups[order]
        return np.asarray(
            self.row_ids[order[np.arange(len(order)) - np.searchsorted(row_groups, row_groups) < quota]]
        )


class RowValues:
    """`values[family, path]` is net of thresholds and slacks, so every kink is at zero."""

    def __init__(self, reduction: Reduction, point: Floats, *, is_direction: bool = False) -> None:
        self.reduction, self.point = reduction, point.copy()
        self.values = reduction.evaluate(point, is_direction=is_direction)
        self._subtract(np.where(reduction.group_extra >= 0, point[reduction.group_extra], 0.0))

    def _subtract(self, amounts: Floats) -> None:
        reduction = self.reduction
        for index in np.flatnonzero(np.logical_or.reduceat(amounts != 0, reduction.first_group)):
            labels = reduction.group_labels(reduction.families[index])
            self.values[index] -= amounts[reduction.first_group[index] :].take(labels)

    def of(self, row_group: SupportsIndex) -> Floats:
        family, paths = self.reduction.row_groups[row_group]
        return np.asarray(self.values[family].take(paths))

    def settle_thresholds(self) -> Floats:
        """Move each threshold to its bundle's VaR, the best place for it, and give the CVaR rows there."""
        reduction = self.reduction
        moves, tails = np.zeros(len(reduction.row_groups)), np.zeros(len(reduction.row_groups))
        for row_group in reduction.tail_groups:
            values, weight = self.of(row_group), reduction.group_weight[row_group]
            position = len(values) - 1 - math.floor(1 / weight + TAIL_ROUNDING)
            values.partition(position)
            moves[row_group] = values[position]
            tails[row_group] = weight * (values[position:] - values[position]).sum()
        self._subtract(moves)
        row_groups = reduction.tail_groups
        thresholds, slacks = reduction.group_extra[row_groups], reduction.group_slack[row_groups]
        self.point[thresholds] += moves[row_groups]
        return np.asarray(
            self.point[thresholds] + tails[row_groups] - np.where(slacks >= 0, self.point[slacks], 0)
        )

    def above(self) -> Flags:
        """The paths that go into the cuts."""
        above = np.zeros(self.values.shape, bool)
        for family, values, out in zip(self.reduction.families, self.values, above, strict=True):
            if family.kind in (Kind.TAIL, Kind.PENALTY):
                np.greater(values, 0, out=out)
        return above

    def nearest(self, counts: Integers) -> Integers:
        """For each row group, this many rows on each side of its kink, or at the top if it is hard."""
        reduction = self.reduction
        bounds = np.append(0, np.cumsum(np.repeat(counts, 2)))
        distances, found = np.full(bounds[-1], np.inf), np.full(bounds[-1], -1)
        for family, values, first in zip(reduction.families, self.values, reduction.first_group, strict=True):
            if family.kind.has_kinks:
                labels, is_hard = reduction.group_labels(family), family.kind is Kind.HARD
                kernels.find_nearest(values, labels, is_hard, bounds[2 * first :], distances, found)
        row_ids = np.repeat(reduction.group_family * reduction.paths, 2 * counts) + found
        return np.asarray(row_ids[found >= 0])

    def violations(self, row_ids: Integers, above: Flags) -> Violations:
        """The hard rows that are broken and the paths that have changed sides, other than `row_ids`.

        This settles the thresholds: paths may change sides freely where the true CVaR is within its limit.
        """
        reduction = self.reduction
        wrong = np.zeros(self.values.shape, bool)
        for family, values, was_above, out in zip(reduction.families, self.values, above, wrong, strict=True):
            if family.kind.has_kinks:
                out[:] = (values > ROW_TOLERANCE) & ~was_above | (values < -ROW_TOLERANCE) & was_above
        wrong.ravel()[row_ids] = False
        missed = np.flatnonzero(wrong)
        row_groups, amounts = reduction.row_group_of(missed), np.abs(self.values.ravel()[missed])
        errors = sum_by(row_groups, amounts * reduction.group_weight[row_groups], len(reduction.row_groups))
        is_hard = reduction.is_kind[Kind.HARD][row_groups]
        np.maximum.at(errors, row_groups[is_hard], amounts[is_hard])
        errors[reduction.tail_groups] = np.minimum(errors[reduction.tail_groups], self.settle_thresholds())
        errors[errors <= ROW_TOLERANCE] = 0
        counts = errors[row_groups] > 0
        return Violations(missed[counts], row_groups[counts], amounts[counts], errors)
