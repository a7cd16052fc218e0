"""Choose rows and columns that make a square matrix of full rank, as a basis must."""

import numpy as np
from scipy.linalg import blas, lapack, lu
from scipy.sparse import csr_array

from alm_lp.arrays import Integers

# A row of length 1 counts as dependent if its squared distance from the others' span is below this.
DEPENDENT = 1e-11


def independent(matrix: csr_array) -> tuple[Integers, Integers]:
    """As many rows as are independent, and a column for each."""
    # A row with one entry, such as a bound, takes its own column and leaves the dense work smaller.
    is_single = np.diff(matrix.indptr) == 1
    taken, firsts = np.unique(matrix[is_single].indices, return_index=True)
    singles = np.flatnonzero(is_single)[firsts]
    rows, columns = np.flatnonzero(~is_single), np.setdiff1d(np.arange(matrix.shape[1]), taken)
    dense = matrix[rows][:, columns].toarray()
    lengths = np.linalg.norm(dense, axis=1)
    if not lengths.any():
        return singles, taken
    dense /= np.where(lengths > 0, lengths, 1)[:, None]
    _, order, rank, _ = lapack.dpstrf(blas.dsyrk(1.0, dense.T, trans=1), tol=DEPENDENT, overwrite_a=True)
    kept = order[: min(rank, len(columns))] - 1
    places = lu(dense[kept].T, overwrite_a=True, check_finite=False, p_indices=True)[0]
    return np.append(singles, rows[kept]), np.append(taken, columns[places < len(kept)])
