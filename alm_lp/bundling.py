"""Cut one year's funding ratios into bands."""

import warnings
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from alm_lp.arrays import Floats, Integers
from alm_lp.threads import one_thread

# Funding ratios closer than this differ by rounding alone, so no edge may fall between them.
_SMALLEST_GAP = 1e-9
_KMEANS_TOLERANCE, _KMEANS_STEPS = 1e-4, 300  # scikit-learn's defaults
_FEW_EDGES = 64


@dataclass(frozen=True)
class BandRule:
    method: Literal["kmeans", "quantile"]
    count: int
    min_paths: int

    def at_most(self, paths: int) -> "BandRule":
        """With no more bands than this many paths can fill."""
        return replace(self, count=max(min(self.count, paths // self.min_paths), 1))


def band_of(edges: Floats, funding_ratios: Floats) -> Integers:
    """The band with `from <= F < to` for each funding ratio."""
    if len(edges) > _FEW_EDGES:
        return np.searchsorted(edges, funding_ratios, side="right")
    # A binary search mispredicts its branches, so counting takes a fraction of the time.
    bands = np.full(np.shape(funding_ratios), len(edges), np.uint8)
    for edge in edges:
        bands -= funding_ratios < edge
    return bands.astype(np.int64)


def members_of(labels: NDArray[np.integer]) -> list[Integers]:
    """The paths of each band."""
    # Narrow keys get NumPy's radix sort, which is linear.
    keys = labels.astype(np.uint16) if labels.max() < 2**16 else labels
    return np.split(np.argsort(keys, kind="stable"), np.cumsum(np.bincount(labels))[:-1])


def cut_bands(funding_ratios: Floats, rule: BandRule) -> tuple[Floats, int]:
    """The rising edges between bands, and how many bands were merged away for being too small."""
    ordered = np.sort(funding_ratios)
    gaps = np.flatnonzero(np.diff(ordered) > _SMALLEST_GAP) + 1
    count = min(rule.count, len(gaps) + 1)
    if count == 1:
        return np.empty(0), 0
    if rule.method == "kmeans":
        wanted = _kmeans_edges(ordered, count)
        starts = np.searchsorted(ordered, wanted)
    else:
        starts = np.arange(1, count) * len(ordered) // count
        wanted = ordered[starts]
    starts = gaps[np.minimum(np.searchsorted(gaps, starts), len(gaps) - 1)]
    below, above = ordered[starts - 1], ordered[starts]
    is_clear = (wanted > below + _SMALLEST_GAP / 2) & (wanted < above - _SMALLEST_GAP / 2)
    starts, first = np.unique(starts, return_index=True)
    edges = np.where(is_clear, wanted, (below + above) / 2)[first]

    kept = _merge_small(np.diff([0, *starts, len(ordered)]).tolist(), edges.tolist(), rule.min_paths)
    return np.array(kept), len(edges) - len(kept)


def equal_bands(funding_ratios: Floats, count: int) -> Integers:
    """Each path's band, where the bands hold equal counts. Equal ratios share a band."""
    return band_of(cut_bands(funding_ratios, BandRule("quantile", count, 1))[0], funding_ratios)


def equal_members(funding_ratios: Floats, count: int) -> Integers:
    """The paths of `count` bands of `equal_bands`, as the rows of a matrix that is padded with -1."""
    paths = len(funding_ratios)
    order, starts = np.argsort(funding_ratios), np.arange(count + 1) * paths // count
    inner = starts[1:-1]
    if (
        count > paths
        or (funding_ratios[order[inner]] - funding_ratios[order[inner - 1]] <= _SMALLEST_GAP).any()
    ):
        starts = np.cumsum([0, *np.bincount(equal_bands(funding_ratios, count))])
    places = starts[:-1, None] + np.arange(np.diff(starts).max())
    return np.where(places < starts[1:, None], order.take(places, mode="clip"), -1)


def _kmeans_edges(ordered: Floats, count: int) -> Floats:
    # One run from the quantiles is deterministic; a seeded random start is not.
    start = ordered[((np.arange(count) + 0.5) * len(ordered) / count).astype(int)]
    centres = _lloyd(ordered, start)
    return _midpoints(_kmeans_with_ties(ordered, start) if centres is None else centres)


def _midpoints(centres: Floats) -> Floats:
    return np.asarray((centres[:-1] + centres[1:]) / 2)


def _lloyd(ordered: Floats, centres: Floats) -> Floats | None:
    """The centres that scikit-learn finds, without its slow import. None if a cluster empties."""
    mean, enough = ordered.mean(), _KMEANS_TOLERANCE * ordered.var()
    sums = np.append(0, np.cumsum(ordered - mean))
    for _ in range(_KMEANS_STEPS):
        ends = np.array([0, *np.searchsorted(ordered, _midpoints(centres), side="right"), len(ordered)])
        if not (np.diff(ends).all() and np.diff(centres).all()):
            return None
        last, centres = centres, mean + np.diff(sums[ends]) / np.diff(ends)
        if np.square(centres - last).sum() <= enough:
            break
    return centres


def _kmeans_with_ties(ordered: Floats, start: Floats) -> Floats:
    """scikit-learn moves an empty cluster's centre to a far point."""
    from sklearn.cluster import KMeans
    from sklearn.exceptions import ConvergenceWarning

    with one_thread(), warnings.catch_warnings():
        # Ties can leave fewer clusters than were asked for, which only means fewer bands.
        warnings.simplefilter("ignore", ConvergenceWarning)
        model = KMeans(len(start), init=start[:, None], n_init=1).fit(ordered[:, None])
    return np.sort(model.cluster_centers_[:, 0])


def _merge_small(sizes: list[int], edges: list[float], min_paths: int) -> list[float]:
    """Merge the smallest band into its smaller neighbour until every band is large enough."""
    while edges and min(sizes) < min_paths:
        band = sizes.index(min(sizes))
        goes_down = band == len(edges) or (band > 0 and sizes[band - 1] <= sizes[band + 1])
        edge = band - 1 if goes_down else band
        sizes[edge : edge + 2] = [sizes[edge] + sizes[edge + 1]]
        del edges[edge]
    return edges
