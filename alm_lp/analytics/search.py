"""One-dimensional searches, on whole arrays at once."""

from collections.abc import Callable

import numpy as np
from scipy.optimize import minimize_scalar

from alm_lp.arrays import Floats

Curve = Callable[[Floats], Floats]


def crossing(rising: Curve, low: Floats, high: Floats, halvings: int = 52) -> Floats:
    """Where each element of a rising function passes zero in [low, high], or the nearer end."""
    start, end = low, high
    for _ in range(halvings):
        middle = (low + high) / 2
        above = rising(middle) > 0
        low, high = np.where(above, low, middle), np.where(above, middle, high)
    return np.where(low == start, start, np.where(high == end, end, (low + high) / 2))


def lowest_point(curve: Curve, low: float, high: float, points: int = 401) -> float:
    """The minimiser on [low, high] of a curve that need not be convex: the best of a grid, refined."""
    grid = np.linspace(low, high, points)
    values = curve(grid)
    best = int(np.argmin(values))
    refined = minimize_scalar(
        lambda point: float(curve(np.array([point]))[0]),
        bounds=(grid[max(best - 1, 0)], grid[min(best + 1, points - 1)]),
        method="bounded",
        options={"xatol": 1e-10},
    )
    return float(refined.x if refined.fun < values[best] else grid[best])
