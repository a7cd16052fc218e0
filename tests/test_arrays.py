import numpy as np
import pytest

from alm_lp.arrays import union


@pytest.mark.parametrize("parts", [([], []), ([4], []), ([7, 2, 7, -1], [2, 9, 0])])
def test_a_union_has_each_value_once_and_in_order(parts):
    found = union(*(np.array(part, np.int64) for part in parts))
    assert (found.tolist(), found.dtype) == (sorted({*parts[0], *parts[1]}), np.int64)
