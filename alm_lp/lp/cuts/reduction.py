"""The LP in the bundle decisions alone: its columns, and its rows on demand.

Columns are a rate and holdings for each bundle, then the CVaR thresholds, then any slacks. Money is in
multiples of the fund's size. Every row reads `matrix @ point + constants <= 0`.
"""

import math
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from enum import Enum, auto
from functools import cached_property
from typing import SupportsIndex

import numpy as np
from scipy.sparse import csr_array, vstack

from alm_lp.arrays import Flags, Floats, Integers
from alm_lp.lp.cuts import kernels
from alm_lp.lp.problem import FINAL_TARGET, NO_NET_BORROWING, Hint, Problem
from alm_lp.policy.breaches import CASH_FLOOR, MAX_STEP
from alm_lp.policy.table import Decision
from alm_lp.risk import tail_size

Slack = tuple[str, int]
"""The config key and the deciding year of a limit that may be broken, at a cost."""


class Kind(Enum):
    HARD = auto()  # no path's row is positive
    TAIL = auto()  # the CVaR of the rows is limited
    PENALTY = auto()  # the positive parts are charged for
    MEAN = auto()  # the mean of the rows is not positive


@dataclass(frozen=True, eq=False)
class Sheet:
    """One family of rows in one year, with a row for each path; `kernels` gives the formula."""

    key: str
    kind: Kind
    year: int
    factor_year: int = 0
    wealth: float = 0.0
    gain: float = 0.0
    target: float = 0.0
    constant: float = 0.0
    mix: Floats | float = 0.0
    level: float = 0.0  # the confidence of a TAIL, or the price of a PENALTY


@dataclass(frozen=True, eq=False)
class Rows:
    matrix: csr_array
    constants: Floats

    def __len__(self) -> int:
        return len(self.constants)

    def at(self, point: Floats) -> Floats:
        return np.asarray(self.matrix @ point + self.constants)


def stack(*parts: Rows) -> Rows:
    matrix = csr_array(vstack([part.matrix for part in parts], format="csr"))
    return Rows(matrix, np.concatenate([part.constants for part in parts]))


def _sheets(problem: Problem, year: int) -> Iterator[Sheet]:
    terms, scenarios = problem.terms, problem.scenarios
    is_cash = np.arange(len(scenarios.assets)) == scenarios.cash_position
    floor = terms.floor_in(year) / problem.scale
    for limit in terms.risk:
        allowed = float(limit.limits[year]) / problem.scale
        yield Sheet(
            limit.key, Kind.TAIL, year, year + 1, -1, -1, limit.target, -allowed, level=limit.confidence
        )
    if math.isfinite(floor):
        yield Sheet(CASH_FLOOR, Kind.HARD, year, wealth=-1, constant=floor, mix=1)
    if floor < 0:  # A-8, which a floor of zero or more implies
        yield Sheet(NO_NET_BORROWING, Kind.MEAN, year, year, wealth=-1, mix=1)
    for cap in terms.caps:
        yield Sheet(cap.key, Kind.HARD, year, year, mix=cap.row(len(is_cash)))
    for share in terms.shares:
        # A group that holds cash is what its non-members leave of invested wealth.
        has_cash = float(share.members[is_cash][0])
        mix = share.sign * (share.members - has_cash)
        yield Sheet(share.key, Kind.HARD, year, year, wealth=share.sign * (has_cash - share.bound), mix=mix)
    if year == scenarios.horizon - 1:
        shortfall, loan = terms.discounts[-1] * np.array([terms.shortfall_penalty, terms.loan_penalty])
        if shortfall > 0:
            yield Sheet(
                FINAL_TARGET, Kind.PENALTY, year, year + 1, -1, -1, terms.final_target, level=shortfall
            )
        if loan > 0 and floor < 0:
            yield Sheet("objective.loan_penalty", Kind.PENALTY, year, year + 1, wealth=-1, mix=1, level=loan)


class Reduction:
    """With `slacks`, those limits may be broken, and the objective is the sum of the breaches.

    A *cell* is one sheet on one bundle. A path row is named by `sheet * paths + path`.
    """

    def __init__(self, problem: Problem, slacks: Collection[Slack] | None = None) -> None:
        scenarios, self.problem, self.slacks = problem.scenarios, problem, slacks
        self.paths, self.width = scenarios.paths, len(scenarios.assets) + 1
        sheets = [sheet for year in problem.years for sheet in _sheets(problem, year)]
        self.sheets = [sheet for sheet in sheets if slacks is None or sheet.kind is not Kind.PENALTY]
        counts = [len(problem.members.get(year, ())) for year in range(scenarios.horizon)]
        self.first_column = np.cumsum([0, *counts]) * self.width
        self.decision_columns = int(self.first_column[-1])
        self._lay_out_cells(slacks or ())
        self._set_bounds_and_cost(charge_rates=slacks is None)

        self._years = np.array([(sheet.year, sheet.factor_year) for sheet in self.sheets], dtype=np.int64)
        self._terms = np.empty((len(self.sheets), kernels.MIX + self.width - 1))
        for terms, sheet in zip(self._terms, self.sheets, strict=True):
            terms[: kernels.MIX] = sheet.wealth, sheet.gain, sheet.target, sheet.constant
            terms[kernels.MIX :] = sheet.mix
        # One array type for every input means one compilation.
        series = scenarios.prices, scenarios.wages, scenarios.payments, scenarios.liabilities
        prices, wages, payments, liabilities = (np.require(array, np.float64, ["C", "W"]) for array in series)
        self.labels = np.require(problem.labels, np.int64, ["C", "W"])
        self._paths = kernels.Paths(
            prices,
            wages,
            payments,
            liabilities,
            np.require(problem.opening_wealth, np.float64, ["C", "W"]),
            self.labels,
            self.first_column,
            problem.start,
            scenarios.cash_position,
            problem.terms.fixed_value,
            1 / problem.scale,
        )

    def _lay_out_cells(self, slacks: Collection[Slack]) -> None:
        members = self.problem.members
        self.cells = [
            (index, paths) for index, sheet in enumerate(self.sheets) for paths in members[sheet.year]
        ]
        self.cell_sheet = np.array([index for index, _ in self.cells])
        self.first_cell = np.searchsorted(self.cell_sheet, np.arange(len(self.sheets)))
        sheets = [self.sheets[index] for index in self.cell_sheet]
        self.is_kind = {kind: np.array([sheet.kind is kind for sheet in sheets]) for kind in Kind}
        self.cell_sizes = np.array([len(paths) for _, paths in self.cells])
        self.on_wealth = np.array([sheet.wealth != 0 for sheet in sheets])
        self.tail_cells = np.flatnonzero(self.is_kind[Kind.TAIL])

        first_slack = self.decision_columns + len(self.tail_cells)
        self.slack_columns = {slack: first_slack + index for index, slack in enumerate(slacks)}
        self.columns = first_slack + len(self.slack_columns)
        self.cell_slack = np.array([self.slack_columns.get((sheet.key, sheet.year), -1) for sheet in sheets])
        # The further column that a cell's path rows subtract: a threshold, a slack, or none.
        self.cell_extra = self.cell_slack.copy()
        self.cell_extra[self.tail_cells] = np.arange(self.decision_columns, first_slack)

        # What the positive part of a path row counts for, in its CVaR row or in the cost.
        self.cell_weight = np.zeros(len(self.cells))
        for cell, (sheet, (_, paths)) in enumerate(zip(sheets, self.cells, strict=True)):
            if sheet.kind is Kind.TAIL:
                self.cell_weight[cell] = 1 / tail_size(sheet.level, len(paths))
            elif sheet.kind is Kind.PENALTY:
                self.cell_weight[cell] = sheet.level / self.paths
            elif sheet.kind is Kind.MEAN:
                self.cell_weight[cell] = 1 / len(paths)

    def _set_bounds_and_cost(self, charge_rates: bool) -> None:
        problem, terms = self.problem, self.problem.terms
        self.low, self.high = np.full(self.columns, -np.inf), np.full(self.columns, np.inf)
        self.cost = np.zeros(self.columns)
        for year in problem.years:
            self.block(self.low, year)[:] = terms.rate_low[year], *terms.units_low / problem.scale
            self.block(self.high, year)[:] = terms.rate_high[year], *terms.units_high / problem.scale
            if charge_rates:
                wages = np.bincount(problem.labels[year], problem.scenarios.wages[year])
                self.block(self.cost, year)[:, 0] = (
                    wages * terms.discounts[year] / (self.paths * problem.scale)
                )
        slacks = list(self.slack_columns.values())
        self.low[slacks], self.cost[slacks] = 0.0, 1.0

    def block(self, vector: Floats, year: int) -> Floats:
        """A view of one year's columns, shape (bundles, 1 + assets)."""
        return vector[self.first_column[year] : self.first_column[year + 1]].reshape(-1, self.width)

    def decisions(self, point: Floats) -> tuple[Decision, ...]:
        blocks = [self.block(point, year) for year in self.problem.years]
        return tuple(Decision(block[:, 0].copy(), block[:, 1:] * self.problem.scale) for block in blocks)

    def point_of(self, hint: Hint) -> Floats:
        """Each bundle takes the mean of what its paths did under the hint."""
        point = np.zeros(self.columns)
        for year in self.problem.years:
            decision, block = hint.decisions[year], self.block(point, year)
            pairs = self.problem.labels[year] * len(decision.rates) + hint.labels[year]
            flows = np.bincount(pairs, minlength=len(block) * len(decision.rates)).reshape(len(block), -1)
            before = np.column_stack([decision.rates, decision.holdings / self.problem.scale])
            block[:] = flows @ before / flows.sum(axis=1, keepdims=True)
        return point

    def evaluate(self, point: Floats, *, is_direction: bool = False) -> Floats:
        """Every path row before its threshold or slack is subtracted; shape (sheets, paths)."""
        out = np.empty((len(self.sheets), self.paths))
        kernels.evaluate_sheets(self._paths, self._years, self._terms, point, float(not is_direction), out)
        return out

    def cell_of(self, names: Integers) -> Integers:
        sheets, paths = np.divmod(names, self.paths)
        return np.asarray(self.first_cell[sheets] + self.problem.labels[self._years[sheets, 0], paths])

    def flagged(self, cell: SupportsIndex, flags: Flags) -> Integers:
        """The paths of a cell that are flagged in an array of shape (sheets, paths)."""
        sheet, paths = self.cells[cell]
        return np.asarray(paths[flags[sheet].take(paths)])

    def path_rows(self, names: Integers, signs: Floats) -> Rows:
        return self._rows(self.cell_of(names), names % self.paths, signs, np.arange(len(names) + 1))

    def summed_rows(self, names: Integers, signs: Floats) -> Rows:
        """For every cell, the signed sum of its rows among `names`, times the cell's weight."""
        cells, count = self.cell_of(names), len(self.cells)
        order = np.argsort(cells.astype(np.min_scalar_type(count)), kind="stable")
        bounds = np.append(0, np.cumsum(np.bincount(cells, minlength=count)))
        weights = (signs * self.cell_weight[cells]).take(order)
        return self._rows(np.arange(count), names.take(order) % self.paths, weights, bounds)

    def _rows(self, cells: Integers, paths: Integers, weights: Floats, bounds: Integers) -> Rows:
        sheets = self.cell_sheet[cells]
        years = self._years[sheets, 0]
        single = (years - self.problem.start + 1) * self.width
        room = int(np.where(np.diff(bounds) == 1, single, self.first_column[years + 1]).sum()) + len(cells)
        pointers, columns = np.zeros(len(cells) + 1, np.int64), np.empty(room, np.int64)
        values, constants = np.empty(room), np.empty(len(cells))
        kernels.sum_rows(
            *(self._paths, self._years, self._terms, sheets, paths, weights, bounds, self.cell_extra[cells]),
            *(np.zeros(self.columns), pointers, columns, values, constants),
        )
        filled = pointers[-1]
        matrix = csr_array((values[:filled], columns[:filled], pointers), shape=(len(cells), self.columns))
        return Rows(matrix, constants)

    @cached_property
    def bound_rows(self) -> Rows:
        lows, highs = np.flatnonzero(np.isfinite(self.low)), np.flatnonzero(np.isfinite(self.high))
        signs = np.repeat([-1.0, 1.0], [len(lows), len(highs)])
        matrix = csr_array(
            (signs, np.append(lows, highs), np.arange(len(signs) + 1)), shape=(len(signs), self.columns)
        )
        return Rows(matrix, np.append(self.low[lows], -self.high[highs]))

    @cached_property
    def fixed_rows(self) -> Rows:
        """The rows that are few enough to be always present: A-8 for each bundle, then `max_step`."""
        cells = np.flatnonzero(self.is_kind[Kind.MEAN])
        paths = np.concatenate([np.empty(0, np.int64), *(self.cells[cell][1] for cell in cells)])
        sizes = self.cell_sizes[cells]
        means = self._rows(cells, paths, np.repeat(self.cell_weight[cells], sizes), np.cumsum([0, *sizes]))
        return stack(means, self.step_rows[0])

    @cached_property
    def step_rows(self) -> tuple[Rows, Integers]:
        """The rows of `max_step`, two for each pair of bundles on some path, and their years."""
        problem, step = self.problem, self.problem.terms.max_step
        entries: list[tuple[int, int, float]] = []
        constants: list[float] = []
        years: list[int] = []
        for year in (year for year in problem.years if year >= 1 and math.isfinite(step)):
            for before, bundle in problem.transitions(year):
                for sign in (1.0, -1.0):
                    row, constant = len(years), -step
                    entries.append((row, self.first_column[year] + bundle * self.width, sign))
                    if problem.frozen and year == problem.start:
                        constant -= sign * problem.frozen.decisions[-1].rates[before]
                    else:
                        entries.append((row, self.first_column[year - 1] + before * self.width, -sign))
                    if (MAX_STEP, year) in self.slack_columns:
                        entries.append((row, self.slack_columns[MAX_STEP, year], -1.0))
                    constants.append(constant)
                    years.append(year)
        rows, columns, values = np.array(entries).reshape(-1, 3).T
        matrix = csr_array(
            (values, (rows.astype(int), columns.astype(int))), shape=(len(years), self.columns)
        )
        return Rows(matrix, np.array(constants)), np.array(years, dtype=np.int64)
