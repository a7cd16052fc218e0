"""Form A' diag(scaling) A for sparse or dense rows A: the inner loop of the interior-point method.

Each entry of a sparse row adds its multiple of the entries up to it. Rows whose stems are multiples of one
another add the same there, so the longest does it for all, with the sum of their weights.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import blas
from scipy.sparse import csr_array

from alm_lp.arrays import Flags, Floats, Integers, sum_by
from alm_lp.compiled import compiled
from alm_lp.lp.interior.intrinsics import LANES, add_scaled, prefetch
from alm_lp.lp.interior.program import Chains
from alm_lp.threads import in_parts

# A *panel* is this many neighbouring columns of the product. They are summed together, in vector registers,
# and all of one panel before the next, so that its sums stay in the cache.
PANEL = LANES
# A row is asked for from memory this many visits before it is needed.
VISITS_AHEAD = 2
# BLAS forms this many products in the time that the sparse loop takes for one.
BLAS_LEAD = 4
# Threads pay only for sums of many milliseconds, so their work is counted in units of this many products.
PRODUCTS_PER_WORK = 4

Indices = NDArray[np.uint32]


class _Visits(NamedTuple):
    """Panel p's are `bounds[p]` up to `bounds[p + 1]`. Each is one row's entries in that panel.

    Those are `firsts[v]` up to `ends[v]`, and the row begins at `starts[v]`. Entry e's weight is number
    `sources[e]`, of the rows' own and then the chains' sums.
    """

    bounds: Integers
    starts: Indices
    firsts: Indices
    ends: Indices
    sources: Indices


@compiled
def _count_below(pointers: Integers, columns: Indices, ends: Integers, counts: Integers) -> None:
    for row in range(len(ends)):
        entry = pointers[row]
        while entry < pointers[row + 1] and columns[entry] < ends[row]:
            entry += 1
        counts[row] = entry - pointers[row]


@compiled
def _sum_down_chains(is_longest: Flags, weights: Floats) -> None:
    for place in range(len(weights) - 2, -1, -1):
        if not is_longest[place]:
            weights[place] += weights[place + 1]


@compiled
def _add_outer_products(
    columns: Indices,
    values: Floats,
    weights: Floats,
    visits: _Visits,
    panels: Integers,
    sums: Floats,
    out: Floats,
) -> None:
    """Set the upper triangle of `out` in `panels`. `sums` is zeroed room for one panel and a further line."""
    size, lanes = len(out), sums[-1]
    for panel in panels:
        for visit in range(visits.bounds[panel], visits.bounds[panel + 1]):
            ahead = min(visit + VISITS_AHEAD, len(visits.ends) - 1)
            for coming in range(np.int64(visits.starts[ahead]), np.int64(visits.ends[ahead]) + LANES, LANES):
                prefetch(values, coming)
                prefetch(columns, coming)
            prefetch(visits.sources, np.int64(visits.firsts[ahead]))
            # Unsigned indices spare Numba's test for negative ones.
            end = np.uint64(visits.ends[visit])
            for lane in range(PANEL):
                lanes[lane] = 0.0
            for entry in range(np.uint64(visits.firsts[visit]), end):
                lanes[columns[entry] % PANEL] = weights[visits.sources[entry]] * values[entry]
            start = np.uint64(visits.starts[visit])
            # Four at a time, so that no sum waits for its column to be read.
            while start + np.uint64(4) <= end:
                one, two, three = start + np.uint64(1), start + np.uint64(2), start + np.uint64(3)
                lines = columns[start], columns[one], columns[two], columns[three]
                add_scaled(sums, lines[0], lanes, values[start])
                add_scaled(sums, lines[1], lanes, values[one])
                add_scaled(sums, lines[2], lanes, values[two])
                add_scaled(sums, lines[3], lanes, values[three])
                start += np.uint64(4)
            for entry in range(start, end):
                add_scaled(sums, columns[entry], lanes, values[entry])
        first, last = panel * PANEL, min(panel * PANEL + PANEL, size)
        for line in range(last):
            for lane in range(last - first):
                out[line, first + lane], sums[line, lane] = sums[line, lane], 0.0


@compiled
def _sum_rows(
    pointers: Integers,
    columns: Indices,
    values: Floats,
    groups: Integers,
    weights: Floats,
    out: Floats,
) -> None:
    for row in range(len(weights)):
        if weights[row] != 0:
            for entry in range(pointers[row], pointers[row + 1]):
                out[groups[row], columns[entry]] += weights[row] * values[entry]


@compiled
def _list_visits(columns: Indices, stretches: Integers, places: Integers, out: _Visits) -> None:
    """Put each visit of panel p at `places[p]`, and move that on. Where `out` has no room, only move it."""
    for stretch in range(stretches.shape[1]):
        start, entry, end = stretches[0, stretch], stretches[1, stretch], stretches[2, stretch]
        while entry < end:
            first, panel = entry, columns[entry] // PANEL
            while entry < end and columns[entry] // PANEL == panel:
                out.sources[entry] = stretch
                entry += 1
            if len(out.ends):
                place = places[panel]
                out.starts[place], out.firsts[place], out.ends[place] = start, first, entry
            places[panel] += 1


def _visits_of(columns: Indices, starts: Integers, firsts: Integers, ends: Integers, panels: int) -> _Visits:
    """Stretch s is the entries `firsts[s]` up to `ends[s]`, of a row that begins at `starts[s]`."""
    stretches, sources = np.array([starts, firsts, ends]), np.zeros(len(columns), np.uint32)
    bounds = np.zeros(panels + 1, np.int64)

    def listed(places: Integers) -> _Visits:
        room = np.empty((3, bounds[-1]), np.uint32)
        visits = _Visits(bounds, room[0], room[1], room[2], sources)
        _list_visits(columns, stretches, places, visits)
        return visits

    listed(bounds[1:])  # with no room yet, which counts them
    np.cumsum(bounds, out=bounds)
    return listed(bounds.copy())


def _aligned_zeros(lines: int) -> Floats:
    """Shape (lines, PANEL), with no line across two of the cache's."""
    room = np.zeros((lines + 1) * PANEL)
    skipped = -room.ctypes.data // room.itemsize % PANEL
    return room[skipped : skipped + lines * PANEL].reshape(lines, PANEL)


class SparseNormalMatrix:
    """The product as a sum of the rows' outer products."""

    def __init__(self, matrix: csr_array, chains: Chains | None = None) -> None:
        if not matrix.has_canonical_format:  # the loops need sorted, distinct columns
            matrix = matrix.copy()
            matrix.sum_duplicates()
        count, size = matrix.shape
        pointers, columns = matrix.indptr.astype(np.int64), matrix.indices.astype(np.uint32)
        self._rows, self._out = (pointers, columns, matrix.data), np.zeros((size, size))

        # The rows with a stem, by chain and then from the shortest to the longest.
        stems, chains = np.zeros(count, np.int64), chains or Chains(*np.zeros((2, 0), np.int64))
        _count_below(pointers, columns, chains.ends, stems)
        chained = np.flatnonzero(stems)
        self._chained = chained = chained[np.lexsort((stems[chained], chains.labels[chained]))]
        self._is_longest = np.diff(chains.labels[chained], append=-1) != 0
        longest = chained[self._is_longest][np.cumsum(self._is_longest) - self._is_longest]
        self._squares = (matrix.data[pointers[chained]] / matrix.data[pointers[longest]]) ** 2

        # Each row adds its own entries, and in the longest stem the stretch by which it exceeds the last.
        shorter = np.where(np.roll(self._is_longest, 1), 0, np.roll(stems[chained], 1))
        self._visits = _visits_of(
            columns,
            np.append(pointers[:-1], pointers[longest]),
            np.append(pointers[:-1] + stems, pointers[longest] + shorter),
            np.append(pointers[1:], pointers[longest] + stems[chained]),
            panels=-(-size // PANEL),
        )
        # Late panels take longest, so each quarter of this order has its share of them.
        self._panels = np.argsort(np.arange(len(self._visits.bounds) - 1) % 4, kind="stable")
        self._work = int((self._visits.ends - self._visits.starts).sum()) // (
            PRODUCTS_PER_WORK * len(self._panels)
        )

    def weighted(self, scaling: Floats) -> Floats:
        """The product, right in its upper triangle. The next call overwrites it."""
        weights = np.append(scaling, scaling[self._chained] * self._squares)
        _sum_down_chains(self._is_longest, weights[len(scaling) :])

        def of_panels(part: slice) -> None:
            sums = _aligned_zeros(len(self._out) + 1)
            _add_outer_products(*self._rows[1:], weights, self._visits, self._panels[part], sums, self._out)

        in_parts(of_panels, len(self._panels), self._work)
        return self._out

    def add_rows(self, groups: Integers, weights: Floats, out: Floats) -> None:
        """Add `weights[r]` times row r to `out[groups[r]]`."""
        _sum_rows(*self._rows, groups, weights, out)


@compiled
def _sum_dense_rows(matrix: Floats, groups: Integers, weights: Floats, out: Floats) -> None:
    for row in range(len(weights)):
        if weights[row] != 0:
            source, target, weight = matrix[row], out[groups[row]], weights[row]
            for column in range(len(source)):
                target[column] += weight * source[column]


class DenseNormalMatrix:
    """The same through BLAS. Rows with one entry, such as bounds, go straight to the diagonal."""

    def __init__(self, matrix: Floats) -> None:
        self._matrix = np.require(matrix, np.float64, ["C", "W"])
        entries = np.count_nonzero(matrix, axis=1)
        self._full, self._single = np.flatnonzero(entries > 1), np.flatnonzero(entries == 1)
        self._single_columns = np.nonzero(matrix[self._single])[1]
        self._single_squares = self._matrix[self._single, self._single_columns] ** 2
        self._full_rows = self._matrix[self._full]
        self._scaled = np.empty_like(self._full_rows)

    def weighted(self, scaling: Floats) -> Floats:
        """The product, right in its upper triangle."""
        size = self._matrix.shape[1]
        if len(self._full):
            np.multiply(self._full_rows, np.sqrt(scaling[self._full])[:, None], out=self._scaled)
            out = np.asarray(blas.dsyrk(1.0, self._scaled.T, lower=True).T)
        else:
            out = np.zeros((size, size))
        diagonal = np.einsum("ii->i", out)
        diagonal += sum_by(self._single_columns, scaling[self._single] * self._single_squares, size)
        return out

    def add_rows(self, groups: Integers, weights: Floats, out: Floats) -> None:
        """Add `weights[r]` times row r to `out[groups[r]]`."""
        _sum_dense_rows(self._matrix, groups, weights, out)


def normal_matrix(
    matrix: csr_array | Floats, chains: Chains | None = None
) -> SparseNormalMatrix | DenseNormalMatrix:
    if isinstance(matrix, np.ndarray):
        return DenseNormalMatrix(matrix)
    entries = np.diff(matrix.indptr).astype(float)
    if np.count_nonzero(entries > 1) * matrix.shape[1] ** 2 < BLAS_LEAD * entries @ entries:
        return DenseNormalMatrix(matrix.toarray())
    return SparseNormalMatrix(matrix, chains)
