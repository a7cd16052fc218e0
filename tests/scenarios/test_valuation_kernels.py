"""The compiled passes of a valuation, against exact sums."""

import math

import numpy as np
import pytest

from alm_lp.scenarios.funds.kernels import value_rights


@pytest.mark.parametrize("rows", [1, 3])
def test_rights_are_valued_whatever_the_number_of_payments_left(rows):
    generator = np.random.default_rng(1)
    rights, prices = generator.random((3, 160)), generator.random((rows, 163))
    for count in range(1, 161):
        factors, (first, whole) = generator.random(count), np.empty((2, 3))
        value_rights(rights, prices, factors, first, whole)
        parts = rights[:, -count:] * prices[:, :count] * factors
        assert first == pytest.approx(parts[:, 0], rel=1e-15)
        assert whole == pytest.approx([math.fsum(path) for path in parts], rel=1e-14)
