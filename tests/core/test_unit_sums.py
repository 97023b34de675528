"""The unit correlogram and its zones, against R and against the definitions computed densely."""

import json

import numpy as np
import pytest
from engine import units_of
from maps import CAROLINA, carolina, centroids, grid, points, random_labels, voronoi
from numpy.testing import assert_allclose, assert_array_equal

from areal_patterns import core
from areal_patterns.core.analysis.zones import zone_links
from areal_patterns.core.geometry import patches
from areal_patterns.core.inference.draws import Strata, random_stream
from areal_patterns.core.job import Job
from areal_patterns.core.study.rules import RULES
from areal_patterns.core.sums import level_sets
from areal_patterns.core.sums.batch import Batch
from areal_patterns.core.sums.disc_cache import DiscCache
from areal_patterns.core.sums.unit_lags import UnitDiscs


class Dense:
    """The definitions, with a matrix of all distances and none of the plugin's code."""

    def __init__(self, xy):
        self.away = np.linalg.norm(xy[:, None] - xy, axis=2)
        nearest = self.away <= np.sort(self.away)[:, [6]] + 1e-9
        self.joined = nearest | nearest.T

    def moran(self, values, radius):
        z = (values - values.mean()) / values.std()
        near = (self.away <= radius + 1e-9) & ~np.eye(len(z), dtype=bool)
        root = np.sqrt(near.sum(axis=1))
        return (z * (near @ z))[root > 0] @ (1 / root[root > 0]) / root.sum()

    def zones(self, values, radius):
        """The score of each high zone, by the set of its members."""
        z, n = (values - values.mean()) / values.std(), len(values)

        def score(inside):
            k = inside.sum(axis=-1)
            return inside @ z / np.sqrt(np.where(k < n, k * (n - k) / (n - 1), np.inf))

        left, found = score(self.away <= radius + 1e-9) > 2.33, {}
        while left.any():
            zone = np.arange(n) == left.argmax()
            while (grown := self.joined[zone].any(axis=0) & left).sum() > zone.sum():
                zone = grown
            found[frozenset(np.flatnonzero(zone).tolist())] = score(zone)
            left &= ~zone
        return found

    def best(self, values, radius):
        return max([0, *self.zones(values, radius).values()])


@pytest.mark.parametrize("trait", ["positive", "value"])
def test_the_curve_is_spdeps(trait):
    reference = json.loads(CAROLINA.with_name("north_carolina_units.json").read_text("utf-8"))
    shapes, *traits = carolina()
    result = core.findclusters(shapes, traits[trait == "value"], radii=reference["radii"])
    assert_allclose(result.observed, reference["findclusters"][trait], rtol=1e-6)


MAPS = {
    # Radii and sixth neighbours tie all over a grid.
    "grid": (grid(13), [1, 2, 5, 17]),
    # The first radius leaves many islands.
    "voronoi": (voronoi(170), [4, 9, 25, 60]),
}


@pytest.mark.parametrize("name", MAPS)
def test_every_arrangement_has_the_dense_curve_and_zones(name, monkeypatch):
    monkeypatch.setattr(level_sets, "_BYTES_AT_ONCE", 2000)  # so that tasks straddle the radii
    cells, radii = MAPS[name]
    units, rng = units_of(cells)[0], np.random.default_rng(0)
    dense, x = Dense(units.centres), units.centres[:, 0] / units.sides[0]
    values = np.column_stack([rng.normal(k * np.sin(9 * x) / 10, 1 + k) ** 3 for k in range(11)])
    values[:, 0] = rng.normal(np.sin(9 * x))
    values[:, 1] = random_labels(len(x), 5, 0)
    batches = [(part - part.mean(axis=0), Job()) for part in np.hsplit(values, [9])]
    discs = UnitDiscs.of(units, np.array(radii, float), Job())
    found = level_sets.ZoneSearch.of(discs, zone_links(units, Job())).run(batches, 2)
    assert_allclose(found.moran, [[dense.moran(v, r) for r in radii] for v in values.T], atol=1e-12)
    best = [[[dense.best(sign * v, r) for sign in (1, -1)] for r in radii] for v in values.T]
    assert np.count_nonzero(best) > 20
    assert_allclose(found.best, best, atol=1e-12)
    for k, side, members, zone_of, scores in found.observed:
        zones = {frozenset(members[zone_of == z].tolist()): s for z, s in enumerate(scores)}
        assert zones == pytest.approx(dense.zones((-1) ** side * values[:, 0], radii[k]))


def test_the_clusters_and_their_p_values_follow_from_the_dense_maxima():
    cells, radii, draws = voronoi(200), [6, 10, 18], 59
    x, y = centroids(cells).T
    spots = 1.8 * (np.hypot(x - 25, y - 25) < 16) - 1.8 * (np.hypot(x - 75, y - 70) < 16)
    values = np.random.default_rng(2).normal(spots)
    result = core.findclusters(cells, values, radii=radii, permutations=draws, alpha=0.4, seed=3)
    # Only the shuffles are the plugin's own.
    units, feature_of = result.dataset.units, result.dataset.feature_of
    ((moved, _),) = Strata(units).permutations(draws, random_stream(3, "draws"), Job())
    dense, values = Dense(centroids(cells)[feature_of]), values[feature_of]
    statistics = np.array(
        [
            [[dense.moran(v, r), dense.best(v, r), dense.best(-v, r)] for r in radii]
            for v in values[moved].T
        ]
    )
    mean, deviation = statistics.mean(axis=0), statistics.std(axis=0, ddof=1)
    maxima = ((statistics - mean) / deviation)[1:].max(axis=(1, 2))

    def p(statistic, *at):
        reached = np.sum(maxima >= (statistic - mean[at]) / deviation[at] - 1e-9)
        return min(1, 2 * (1 + reached) / (1 + draws))

    rows = [min(p(statistics[0, k, kind], k, kind) for kind in range(3)) for k in range(3)]
    assert_allclose(result.table["p_adjusted"], rows)
    candidates = [
        (-round(score, 9), p(score, k, 1 + side), radius, side, zone)
        for k, radius in enumerate(radii)
        for side in (0, 1)
        for zone, score in dense.zones((-1) ** side * values, radius).items()
    ]
    chosen = []
    for candidate in sorted(candidates):
        if candidate[1] <= 0.4 and not any(candidate[4] & other[4] for other in chosen):
            chosen.append(candidate)
    scores, p_values, at, sides, zones = zip(*chosen)
    numbers, clusters = result.columns["cluster"][feature_of], result.clusters
    assert {0, 1} == set(sides)
    assert [set(np.flatnonzero(numbers == n)) for n in clusters["cluster"]] == list(zones)
    assert clusters["pattern"].tolist() == [("hot spot", "cold spot")[side] for side in sides]
    assert_allclose(
        [-clusters["score"], clusters["p_value"], clusters["radius"]], [scores, p_values, at]
    )
    assert_allclose(clusters["mean"], [values[list(zone)].mean() for zone in zones])
    assert_allclose(clusters["mean_out"], [np.delete(values, list(z)).mean() for z in zones])


@pytest.mark.slow
def test_patches_keep_the_curve_exact_and_hardly_move_the_rest(monkeypatch):
    rng = np.random.default_rng(0)
    xy = np.vstack([rng.uniform(0, 100, (900, 2)), rng.normal(40, 5, (2100, 2))])
    values = rng.normal(0.5 * (xy[:, 0] > 42))
    area, options = core.StudyArea(points(xy)), {"radii": [2, 40], "permutations": 99}
    exact = core.findclusters(area, values, **options)
    monkeypatch.setattr(patches, "FEWEST_UNITS", 0)
    coarse = core.findclusters(area, values, **options)
    assert coarse.coarse and not exact.coarse
    assert "made of whole cells" in coarse.notes[-1].text
    assert_allclose(coarse.observed, exact.observed, rtol=1e-9)
    deviation = exact.diff / exact.z
    assert (np.abs(coarse.expected - exact.expected) < 0.1 * deviation).all()
    assert_allclose(coarse.diff / coarse.z, deviation, rtol=0.05)
    assert_allclose(coarse.hot_score, exact.hot_score, rtol=0.05)
    assert_array_equal(coarse.table["verdict"], exact.table["verdict"])
    # Only units whose disc was close to the threshold change their class.
    changed = coarse.columns["pattern"] != exact.columns["pattern"]
    discs = np.linalg.norm(xy[changed, None] - xy, axis=2) <= 40
    k, z = discs.sum(axis=1), (values - values.mean()) / values.std()
    assert changed.any()
    assert_allclose(np.abs(discs @ z) / np.sqrt(k * (3000 - k) / 2999), 2.33, atol=0.5)


@pytest.mark.slow
def test_the_power_study_has_the_curve_last_and_leaves_the_other_rates_alone():
    options = {"scenario": "seeded", "count": 25, "replicates": 20, "radii": [1, 2]}
    both = core.power(grid(10), methods=["ripleyk_csr", "rings", 12], **options).table
    before = core.power(grid(10), methods=["ripleyk_csr", "rings"], **options).table
    assert both["method"].tolist()[-3:] == ["units"] * 3
    assert_array_equal(both["rate"][:-3], before["rate"])


def test_a_power_study_sums_the_same_curve():
    units, radii = units_of(voronoi(170))[0], np.array([6.0, 20.0])
    labels = [random_labels(170, 30, seed) for seed in range(3)]
    batch = Batch(DiscCache(units), np.array([*map(np.flatnonzero, labels)]), 1, radii, "", None)
    expected = [[Dense(units.centres).moran(1.0 * y, r) for r in radii] for y in labels]
    assert_allclose(RULES["units"].values(batch, Job()).array, expected)
