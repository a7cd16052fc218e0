"""Array types and helpers shared by the numerical layers."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]
Flags = NDArray[np.bool_]


def union(*parts: Integers) -> Integers:
    """The distinct values, in rising order. `np.union1d` hashes them first, which is much slower."""
    ordered = np.sort(np.concatenate(parts))
    return np.append(ordered[:1], ordered[1:][ordered[1:] != ordered[:-1]])


def sum_by(labels: NDArray[np.integer], values: Floats, count: int = 0) -> Floats:
    """The sum of the values for each label 0, 1, ..., with at least `count` entries."""
    # Given nothing to add up, bincount returns integers.
    return np.bincount(labels, values, count).astype(np.float64, copy=False)
