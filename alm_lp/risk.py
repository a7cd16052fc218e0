"""Value at risk and conditional value at risk of an equally weighted sample of losses."""

import math
from typing import NamedTuple

import numpy as np

from alm_lp.arrays import Floats


class TailRisk(NamedTuple):
    var: float
    cvar: float


def tail_size(confidence: float, paths: int) -> float:
    """(1 - alpha) n, freed of the rounding that makes 5% of 100 paths 5.000000000000004."""
    size = (1 - confidence) * paths
    return float(round(size)) if abs(size - round(size)) < 1e-9 * size else size


def tail_risk(losses: Floats, confidence: float) -> TailRisk:
    """VaR is the lowest loss that at least `confidence` of the sample stays within.

    CVaR = VaR + sum(max(loss - VaR, 0)) / ((1 - alpha) n), which counts a fraction of the last tail
    path when the tail is not a whole number of paths.
    """
    var, cvar = _tails(losses.copy(), confidence)
    return TailRisk(float(var), float(cvar))


def cvars(losses: Floats, confidence: float) -> Floats:
    """The CVaR of each row, which is reordered in place."""
    return _tails(losses, confidence)[1]


def var_rank(tail: float, paths: int) -> int:
    """Where the VaR stands among the losses in rising order, for a tail of `tail` paths."""
    return paths - 1 - math.floor(tail)


def _tails(losses: Floats, confidence: float) -> tuple[Floats, Floats]:
    tail = tail_size(confidence, losses.shape[-1])
    position = var_rank(tail, losses.shape[-1])
    losses.partition(position, axis=-1)
    var = losses[..., position]
    return var, var + (losses[..., position:] - var[..., None]).sum(axis=-1) / tail


def tail_risk_errors(losses: Floats, confidence: float) -> TailRisk:
    """Large-sample standard errors of VaR and CVaR; NaN where the tail is too thin to show its scatter."""
    if (tail := tail_size(confidence, len(losses))) < 2:
        return TailRisk(math.nan, math.nan)
    # Only the ranks around the VaR are read, so the losses well below it need no order.
    lowest = max(math.floor((confidence - 2 * _rank_error(confidence, len(losses))) * len(losses)) - 2, 0)
    ordered = np.partition(losses, lowest)
    ordered[lowest:].sort()
    var = ordered[var_rank(tail, len(losses))]
    return TailRisk(
        float(quantile_errors(ordered, np.array([confidence]))[0]),
        mean_error(np.maximum(losses - var, 0)) / (1 - confidence),
    )


def mean_error(values: Floats) -> float:
    """The standard error of the mean; NaN for a single value."""
    return float(values.std(ddof=1)) / math.sqrt(len(values)) if len(values) > 1 else math.nan


def quantiles(ordered: Floats, levels: Floats) -> Floats:
    """As `np.quantile`, for values in rising order, which that would search all over again."""
    places = levels * (len(ordered) - 1)
    below = places.astype(np.int64)
    low, high = ordered[below], ordered[np.minimum(below + 1, len(ordered) - 1)]
    return np.asarray(low + (high - low) * (places - below))


def quantile_errors(ordered: Floats, levels: Floats) -> Floats:
    """Standard errors of `quantiles`, from the spread of the order statistics around each.

    The rank of a sample quantile is binomial, so no density estimate is needed.
    """
    if len(ordered) < 2:
        return np.full(len(levels), np.nan)
    spread = _rank_error(levels, len(ordered))
    low, high = quantiles(ordered, np.clip([levels - spread, levels + spread], 0, 1))
    return np.asarray((high - low) / 2)


def _rank_error(levels: Floats | float, paths: int) -> Floats:
    """The standard error of the share of a sample that lies below each true quantile."""
    return np.asarray(np.sqrt(levels * (1 - levels) / paths))
