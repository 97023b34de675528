"""Weights, global and local autocorrelation and the semivariogram, against dense matrices."""

from itertools import permutations

import numpy as np
import oracles
import pytest
from maps import centroids, grid, points, voronoi
from numpy.testing import assert_allclose, assert_array_equal
from shapely.affinity import rotate
from shapely.geometry import box

from areal_patterns import core

CELLS = voronoi(150)
VALUES = np.random.default_rng(1).gamma(2, size=150)
D = oracles.distances(centroids(CELLS))
CONTACT = np.array([[a is not b and a.distance(b) < 1e-9 for a in CELLS] for b in CELLS])
DENSE = {
    "queen": ({}, CONTACT),
    "knn": ({"weights": "knn", "neighbours": 5}, np.sort(D)[:, 4:5] >= D),
    "band": ({"weights": "band", "distance": 15}, D <= 15),
    "default band": ({"weights": "band"}, D.min(axis=1).max() >= D),
    "inverse": ({"weights": "inverse_distance", "distance": 30, "power": 2}, (D <= 30) / D**2),
    "gaussian": ({"weights": "kernel", "distance": 20}, (D <= 20) * np.exp(-(D**2) / 800)),
    "uniform": ({"weights": "kernel", "distance": 20, "kernel": "uniform"}, D <= 20),
    "triangular": (
        {"weights": "kernel", "distance": 20, "kernel": "triangular"},
        np.maximum(1 - D / 20, 0),
    ),
}


def indices(raw, x, standardise=True):
    """Moran's I, Geary's C and the General G."""
    w = raw / raw.sum(axis=1, keepdims=True) if standardise else raw
    z, n = x - x.mean(), len(x)
    return [
        n / w.sum() * (z @ w @ z) / (z @ z),
        (n - 1) / (2 * w.sum()) * (w * (x[:, None] - x) ** 2).sum() / (z @ z),
        x @ raw @ x / (x.sum() ** 2 - x @ x),
    ]


def local(statistic, raw, x, standardise=True, own=1.0):
    w = raw / raw.sum(axis=1, keepdims=True) if standardise else raw
    z, n = x - x.mean(), len(x)
    if statistic == "moran":
        return z * (w @ z) / (z @ z / n)
    if statistic == "geary":
        return (w * (z[:, None] - z) ** 2).sum(axis=1) / (z @ z / (n - 1))
    w = raw + np.eye(n) * own
    return w @ z / (x.std() * np.sqrt((n * (w * w).sum(axis=1) - w.sum(axis=1) ** 2) / (n - 1)))


@pytest.mark.parametrize("standardise", [True, False])
@pytest.mark.parametrize("name", DENSE)
def test_weights_agree_with_dense_matrices(name, standardise):
    options, raw = DENSE[name]
    options, raw = {**options, "standardise": standardise, "permutations": 9}, 1.0 * raw
    result = core.autocorrelation(CELLS, VALUES, **options)
    assert_allclose(result.observed, indices(raw, VALUES, standardise))
    own = raw.max(axis=1) if name == "inverse" else 1.0
    for statistic in "moran", "geary", "gi_star":
        result = core.lisa(CELLS, VALUES, statistic=statistic, **options)
        assert_allclose(result.statistic, local(statistic, raw, VALUES, standardise, own))
        assert_array_equal(result.neighbours, np.count_nonzero(raw, axis=1))


SIX, SIX_VALUES = voronoi(6, 2), np.array([1.0, 2, 2, 5, 9, 14])
SIX_D = oracles.distances(centroids(SIX))
SIX_W = 1.0 * (np.sort(SIX_D)[:, 1:2] >= SIX_D)
ORDERS = np.array(list(permutations(range(6))))
TWO_NEAREST = {"weights": "knn", "neighbours": 2, "permutations": 9999}


def test_moments_and_two_sided_p_agree_with_full_enumeration():
    every = np.array([indices(SIX_W, SIX_VALUES[order]) for order in ORDERS])
    result = core.autocorrelation(SIX, SIX_VALUES, **TWO_NEAREST)
    assert_allclose(result.expected, every.mean(axis=0))
    assert_allclose(result.variance, every.var(axis=0))
    smaller = np.minimum(*oracles.tails(every[0], every, 1e-9))
    oracles.assert_near_chance(result.table["p_value"] / 2, np.minimum(smaller, 0.5), 9999)


@pytest.mark.parametrize("strata", [None, [0, 0, 1, 0, 1, 0]])
@pytest.mark.parametrize("statistic", ["moran", "geary", "gi_star"])
def test_local_p_values_agree_with_full_enumeration(statistic, strata):
    groups = np.array(strata or [0] * 6)
    orders = ORDERS[(groups[ORDERS] == groups).all(axis=1)]
    every = np.array([local(statistic, SIX_W, SIX_VALUES[order]) for order in orders])
    high, low = np.transpose(
        [oracles.tails(every[0, i], every[orders[:, i] == i, i], 1e-9) for i in range(6)]
    )
    options = {"statistic": statistic, "strata": strata, **TWO_NEAREST}
    one_sided = core.lisa(SIX, SIX_VALUES, alternative="clustering", **options)
    oracles.assert_near_chance(one_sided.p_local, low if statistic == "geary" else high, 9999)
    two_sided = core.lisa(SIX, SIX_VALUES, **options).p_local
    oracles.assert_near_chance(two_sided / 2, np.minimum(np.minimum(high, low), 0.5), 9999)


def neighbours(geometries, **options):
    values = np.arange(len(geometries))
    return core.lisa(geometries, values, permutations=1, **options).neighbours.tolist()


@pytest.mark.parametrize("angle", [0, 31])
def test_contact_needs_no_shared_vertices(angle):
    bricks = [box(0, 0, 9, 1), box(1, 1, 3, 2), box(4, 1, 6, 2), box(6, 2, 7, 3)]
    bricks = [rotate(brick, angle, (0, 0)) for brick in bricks]
    assert neighbours(bricks) == [2, 1, 2, 1]
    assert neighbours(bricks, weights="rook") == [2, 1, 1, 0]


def test_a_tolerance_bridges_roads():
    blocks = [cell.buffer(-1, join_style=2) for cell in grid(3, size=10)]
    with pytest.raises(core.InputError, match="Raise TOLERANCE"):
        neighbours(blocks)
    assert neighbours(blocks, tolerance=3) == [3, 5, 3, 5, 8, 5, 3, 5, 3]
    assert neighbours(blocks, tolerance=3, weights="rook") == [2, 3, 2, 3, 4, 3, 2, 3, 2]


def test_a_typed_tolerance_of_zero_is_no_gap_in_a_cluster():
    cells = grid(8)
    result = core.lisa(cells, centroids(cells).sum(axis=1), tolerance="0", permutations=39)
    assert result.cluster_reach == 0


def test_ties_at_the_last_neighbour_or_at_the_band_all_count():
    cells, rook = grid(3, size=0.1, origin=(1234.7, 0.3)), [2, 3, 2, 3, 4, 3, 2, 3, 2]
    assert neighbours(cells, weights="knn", neighbours=1) == rook
    assert neighbours(cells, weights="band", distance=0.1) == rook


def test_coincident_centres_get_finite_weights():
    places = points([(0, 0), (0, 0), (2, 0), (4, 0), (4, 4)])
    x = np.array([1.0, 2, 4, 8, 3])
    result = core.autocorrelation(places, x, weights="inverse_distance", distance=10)
    assert_allclose(
        result.observed, indices(1 / np.maximum(oracles.distances(centroids(places)), 2), x)
    )
    assert any("coincides" in text for text in result.warnings)


def test_nulls_and_islands_are_never_significant_nor_counted():
    cells = [*grid(8), box(20, 0, 21, 1)]
    values = np.append(centroids(grid(8))[:, 0], 99.0)
    values[[1, 8, 9]] = np.nan  # all the neighbours of the first cell
    result = core.lisa(cells, values)
    untested = [0, 1, 8, 9, 64]
    assert np.flatnonzero(np.isnan(result.p_local)).tolist() == untested
    assert set(result.pattern[untested]) == {None}
    assert np.isnan(result.statistic[untested]).all()
    p = np.delete(result.p_local, untested)
    expected = [min(60 * other / (p <= other).sum() for other in p[p >= own]) for own in p]
    assert_allclose(np.delete(result.q_local, untested), expected)
    assert any("2 islands" in note.text for note in result.notes)


@pytest.mark.parametrize("function", [core.autocorrelation, core.lisa, core.semivariogram])
def test_a_constant_field_is_refused(function):
    with pytest.raises(core.InputError, match="constant"):
        function(grid(4), [0.1 + 0.2] * 8 + [0.3] * 7 + [None])


def test_general_g_is_null_for_negative_values():
    result = core.autocorrelation(CELLS, VALUES - 1)
    assert np.isnan(result.table["p_value"]).tolist() == [False, False, True]
    assert any("not negative" in text for text in result.warnings)


def test_classes_follow_the_values():
    cells = grid(12)
    x = centroids(cells)[:, 0]
    values = np.random.default_rng(0).normal(5.0 * (x > 9) - 5.0 * (x < 3), 0.3)
    values[70], values[73] = -3, 3
    moran = core.lisa(cells, values).pattern
    assert moran[[34, 25, 70, 73]].tolist() == ["high-high", "low-low", "low-high", "high-low"]
    spots = core.lisa(cells, values, statistic="gi_star").pattern
    assert spots[[34, 25, 30]].tolist() == ["hot spot", "cold spot", "not significant"]


def test_weights_that_cannot_fit_are_refused_before_they_are_built():
    places = points(np.random.default_rng(0).random((12_000, 2)))
    with pytest.raises(core.InputError, match=r"144 million pairs.*Lower DISTANCE"):
        core.autocorrelation(places, range(12_000), weights="band", distance=2)


def test_semivariogram_bands_with_an_empty_one():
    edges = [0, 0.01, 10, 30, 80]
    result = core.semivariogram(CELLS, VALUES + 1e6, radii=edges[1:])
    squares = (VALUES[:, None] - VALUES) ** 2
    bands = [(low < D) & (high >= D) for low, high in zip(edges, edges[1:])]
    assert result.pairs.tolist() == [band.sum() // 2 for band in bands]
    assert_allclose(result.observed, [np.nan, *(squares[band].mean() / 2 for band in bands[1:])])
