import numpy as np
import pytest
from sklearn.cluster import KMeans

from alm_lp.bundling import BandRule, band_of, cut_bands


def sizes(ratios, rule):
    return np.bincount(band_of(cut_bands(ratios, rule)[0], ratios)).tolist()


@pytest.mark.parametrize("count", [0, 1, 7, 64, 65, 300])
def test_a_ratio_on_an_edge_is_in_the_band_above(count):
    edges = np.arange(count, dtype=float)
    ratios = np.array([-np.inf, *edges, *(edges - 0.5), np.inf])
    assert band_of(edges, ratios).tolist() == [0, *range(1, count + 1), *range(count), count]


def test_kmeans_cuts_midway_between_the_centres():
    ratios = np.array([1.0, 1.02, 1.2, 1.22, 1.6, 1.62])
    assert cut_bands(ratios, BandRule("kmeans", 3, 1))[0] == pytest.approx([1.11, 1.41])


def test_quantile_bands_are_equal():
    assert sizes(np.random.default_rng(0).lognormal(size=1000), BandRule("quantile", 8, 1)) == [125] * 8


def test_a_small_band_joins_its_smaller_neighbour():
    ratios = np.repeat([1.0, 2.0, 3.0], [30, 25, 29]) + np.linspace(0, 1e-3, 84)
    edges, merges = cut_bands(ratios, BandRule("kmeans", 3, 26))
    assert (edges, merges) == (pytest.approx([1.5], abs=1e-3), 1)


@pytest.mark.parametrize("method", ["kmeans", "quantile"])
def test_rounding_noise_is_never_cut(method):
    noise = 1e-13 * np.random.default_rng(0).standard_normal(90)
    assert sizes(1.2 + noise, BandRule(method, 8, 1)) == [90]
    assert sizes(np.repeat([1.1, 1.2], [70, 20]) + noise, BandRule(method, 8, 1)) == [70, 20]


@pytest.mark.parametrize("method", ["kmeans", "quantile"])
@pytest.mark.parametrize("seed", range(10))
def test_bands_are_large_enough_and_ignore_the_order_of_paths(method, seed):
    generator = np.random.default_rng(seed)
    ratios = generator.lognormal(0, 0.3, generator.integers(1, 900)).round(2)
    rule = BandRule(method, 8, 60)
    assert min(sizes(ratios, rule)) >= min(60, len(ratios))
    assert np.array_equal(cut_bands(ratios, rule)[0], cut_bands(generator.permutation(ratios), rule)[0])


@pytest.mark.parametrize("seed", range(12))
def test_kmeans_bands_are_those_of_scikit_learn(seed):
    rng = np.random.default_rng(seed)
    paths, count = rng.integers(30, 3000), rng.integers(2, 10)
    ratios = np.sort(1.1 + 0.1 * rng.standard_t(3, paths))
    if seed % 4 == 0:  # many equal ratios start two clusters in one place
        ratios[: paths // 2] = ratios[paths // 2]
    start = ratios[((np.arange(count) + 0.5) * paths / count).astype(int), None]
    model = KMeans(count, init=start, n_init=1).fit(ratios[:, None])
    edges, _ = cut_bands(ratios, BandRule("kmeans", count, 1))
    assert np.searchsorted(ratios, edges).tolist() == (np.flatnonzero(np.diff(model.labels_)) + 1).tolist()
