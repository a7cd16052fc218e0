"""Multiply a matrix or its transpose by vectors, on several threads where it is large."""

from typing import Any

import numpy as np
from scipy.sparse import csr_array

from alm_lp.arrays import Floats
from alm_lp.threads import each_on_a_thread

# With more entries than this, a product takes so long that it pays to hand half to another thread.
MANY_ENTRIES = 600_000


class Products:
    def __init__(self, matrix: csr_array | Floats) -> None:
        spans = [slice(None)]
        self._parts: list[Any] = [matrix]
        if not isinstance(matrix, np.ndarray):  # its products are bound by memory, so halve the indices
            matrix.indices, matrix.indptr = matrix.indices.astype(np.int32), matrix.indptr.astype(np.int32)
            if matrix.nnz > MANY_ENTRIES:
                middle = int(np.searchsorted(matrix.indptr, matrix.nnz // 2))
                spans = [slice(middle), slice(middle, None)]
                self._parts = [matrix[span] for span in spans]
        self._transposes = [(part.T, span) for part, span in zip(self._parts, spans, strict=True)]

    def times(self, point: Floats) -> Floats:
        return np.concatenate(each_on_a_thread(lambda part: part @ point, self._parts))

    def transpose_times(self, weights: Floats) -> Floats:
        first, *others = each_on_a_thread(lambda pair: pair[0] @ weights[pair[1]], self._transposes)
        return np.asarray(sum(others, first))
