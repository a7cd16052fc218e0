"""The two passes over paths and maturities that a valuation makes in every year."""

import numpy as np

from alm_lp.arrays import Floats
from alm_lp.compiled import compiled


@compiled
def earn(rights: Floats, units: Floats, earned: Floats) -> None:
    """Add `units[p]` times `earned` to path p's rights."""
    for path in range(len(rights)):
        own, count = rights[path], units[path]
        for due in range(len(earned)):
            own[due] += count * earned[due]


@compiled
def value_rights(rights: Floats, prices: Floats, factors: Floats, first: Floats, whole: Floats) -> None:
    """Value each path's last `len(factors)` rights at `prices` times `factors`: the first, and the whole.

    `prices` has a row for each path, or one for all.
    """
    count, parts = len(factors), np.empty(len(factors))
    for path in range(len(rights)):
        own, priced = rights[path, rights.shape[1] - count :], prices[min(path, len(prices) - 1)]
        for due in range(count):
            parts[due] = own[due] * (priced[due] * factors[due])
        # Eight running sums, as NumPy's own has, so that no addition waits for the one before.
        a = b = c = d = e = f = g = h = 0.0
        for eighth in range(count // 8):
            due = 8 * eighth
            a, b, c, d = a + parts[due], b + parts[due + 1], c + parts[due + 2], d + parts[due + 3]
            e, f, g, h = e + parts[due + 4], f + parts[due + 5], g + parts[due + 6], h + parts[due + 7]
        total = ((a + b) + (c + d)) + ((e + f) + (g + h))
        for due in range(count - count % 8, count):
            total += parts[due]
        first[path], whole[path] = parts[0], total
