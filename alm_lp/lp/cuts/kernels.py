"""The compiled inner loops. They run on one thread, so every sum has one order.

Dividing money by the cash index makes each path's wealth a running sum that is affine in the bundle
decisions. A *sheet* is one family of rows in one year, with a row for each path:

    cash[factor_year] * (wealth * invested + gain * next gain + mix . value held) + target * L + constant

Its `terms` hold (wealth, gain, target, constant, *mix), and its `years` hold (year, factor_year).
"""

from typing import NamedTuple

import numpy as np
from numba import njit

from alm_lp.arrays import Floats, Integers

WEALTH, GAIN, TARGET, CONSTANT, MIX = range(5)


class Paths(NamedTuple):
    """The scenario arrays. The rate of bundle k in year t is column `first_column[t] + k * (assets + 1)`,
    and its holdings follow it. Multiplying by `per_unit` scales money."""

    prices: Floats
    wages: Floats
    payments: Floats
    liabilities: Floats
    opening: Floats
    labels: Integers
    first_column: Integers
    start: int
    cash: int
    fixed_value: bool
    per_unit: float


@njit(cache=True, error_model="numpy")
def evaluate_sheets(
    paths: Paths, years: Integers, terms: Floats, point: Floats, one: float, wealth: Floats, out: Floats
) -> None:
    """Fill `out[sheet, path]`. Sheets come in year order. `one` is 1 for a point and 0 for a direction."""
    prices, cash, assets = paths.prices, paths.cash, paths.prices.shape[2]
    held = np.empty(assets)
    money = paths.per_unit * one
    for i in range(len(wealth)):
        wealth[i] = money * paths.opening[i] / prices[paths.start, i, cash]
    last = 0
    for t in range(paths.start, len(paths.labels)):
        first = last
        while last < len(years) and years[last, 0] == t:
            last += 1
        for i in range(len(wealth)):
            column = paths.first_column[t] + paths.labels[t, i] * (assets + 1)
            now, later = 1 / prices[t, i, cash], 1 / prices[t + 1, i, cash]
            flow = paths.wages[t, i] * paths.per_unit * point[column] - money * paths.payments[t, i]
            invested = wealth[i] + flow * now
            gain = 0.0
            for n in range(assets):
                units = point[column + 1 + n]
                if paths.fixed_value:
                    units /= prices[t, i, n]
                held[n] = units * prices[t, i, n] * now
                gain += units * prices[t + 1, i, n] * later - held[n]
            wealth[i] = invested + gain
            for sheet in range(first, last):
                value = terms[sheet, WEALTH] * invested + terms[sheet, GAIN] * gain
                for n in range(assets):
                    value += terms[sheet, MIX + n] * held[n]
                out[sheet, i] = (
                    value * prices[years[sheet, 1], i, cash]
                    + money * terms[sheet, TARGET] * paths.liabilities[t + 1, i]
                    + one * terms[sheet, CONSTANT]
                )


@njit(cache=True, error_model="numpy")
def sum_rows(
    paths: Paths,
    years: Integers,
    terms: Floats,
    sheets: Integers,
    chosen: Integers,
    weights: Floats,
    bounds: Integers,
    extras: Integers,
    work: Floats,
    pointers: Integers,
    columns: Integers,
    values: Floats,
    constants: Floats,
) -> None:
    """Write CSR row r as the weighted sum of the path rows `bounds[r]` up to `bounds[r + 1]`.

    They are all of sheet `sheets[r]`, and each also subtracts column `extras[r]` unless that is -1.
    `work` is a zeroed vector with an entry for each column.
    """
    prices, cash, assets = paths.prices, paths.cash, paths.prices.shape[2]
    filled = 0
    for row in range(len(sheets)):
        sheet = sheets[row]
        year = years[sheet, 0]
        earliest = paths.start if terms[sheet, WEALTH] != 0 else year
        constant = total = 0.0
        for entry in range(bounds[row], bounds[row + 1]):
            i, weight = chosen[entry], weights[entry]
            factor = weight * prices[years[sheet, 1], i, cash]
            wealth = factor * terms[sheet, WEALTH]
            money = wealth * paths.opening[i] / prices[paths.start, i, cash]
            for t in range(earliest, year + 1):
                column = paths.first_column[t] + paths.labels[t, i] * (assets + 1)
                now, later = 1 / prices[t, i, cash], 1 / prices[t + 1, i, cash]
                money -= wealth * paths.payments[t, i] * now
                work[column] += wealth * paths.wages[t, i] * paths.per_unit * now
                gain = factor * terms[sheet, GAIN] if t == year else wealth
                for n in range(assets):
                    bought = prices[t, i, n] * now
                    value = 0.0 if n == cash else gain * (prices[t + 1, i, n] * later - bought)
                    if t == year:
                        value += factor * terms[sheet, MIX + n] * bought
                    work[column + 1 + n] += value / prices[t, i, n] if paths.fixed_value else value
            money += weight * terms[sheet, TARGET] * paths.liabilities[year + 1, i]
            constant += money * paths.per_unit + weight * terms[sheet, CONSTANT]
            total += weight
        constants[row] = constant

        is_single = bounds[row + 1] - bounds[row] == 1
        for t in range(earliest, year + 1):
            first, last = paths.first_column[t], paths.first_column[t + 1]
            if is_single:
                first += paths.labels[t, chosen[bounds[row]]] * (assets + 1)
                last = first + assets + 1
            for column in range(first, last):
                if work[column] != 0:
                    columns[filled], values[filled] = column, work[column]
                    work[column] = 0.0
                    filled += 1
        if extras[row] >= 0:
            columns[filled], values[filled] = extras[row], -total
            filled += 1
        pointers[row + 1] = filled


@njit(cache=True, error_model="numpy")
def add_normal_terms(
    pointers: Integers,
    columns: Integers,
    values: Floats,
    scaling: Floats,
    tails: Integers,
    shares: Floats,
    normal: Floats,
    coupling: Floats,
) -> None:
    """For CSR rows A with rising columns, add the lower triangle of A' diag(scaling) A to `normal`, and
    `shares[r]` times row r to `coupling[tails[r]]`."""
    # Unsigned indices spare the test for negative ones, which would halve the speed.
    for row in range(len(scaling)):
        first, last = np.uint64(pointers[row]), np.uint64(pointers[row + 1])
        for left in range(first, last):
            column = np.uint64(columns[left])
            coupling[tails[row], column] += shares[row] * values[left]
            line, scaled = normal[column], scaling[row] * values[left]
            for right in range(first, left + np.uint64(1)):
                line[np.uint64(columns[right])] += scaled * values[right]
