"""Distances to points, lines and polygons, and the classes of pairs of units."""

import numpy as np
import pytest
from maps import centroids, grid, points, voronoi
from numpy.testing import assert_allclose
from shapely.geometry import (
    GeometryCollection,
    LineString,
    MultiLineString,
    MultiPoint,
    Point,
    Polygon,
    box,
)

from areal_patterns import core
from areal_patterns.core.geometry.pair_classes import CLASSES, PairClasses
from areal_patterns.core.job import Job
from areal_patterns.core.reading.targets import read_shapes
from areal_patterns.core.study_area import Needs


def distances(targets, xy):
    return read_shapes(targets, False, Job())[0].distances(np.array(xy, float), Job())


def random_target(rng):
    middle = rng.uniform(-10, 110, 2)
    walk = middle + np.cumsum(rng.normal(0, rng.choice([0.5, 15]), (8, 2)), axis=0)
    return [
        Point(*middle),
        MultiPoint(walk.tolist()),
        LineString(walk),
        MultiLineString([walk[:3].tolist(), walk[4:].tolist()]),
        LineString(np.column_stack([walk, walk[:, 0]])),
        Point(*middle).buffer(9).difference(Point(*middle).buffer(5)),
        LineString(walk).buffer(1),
        GeometryCollection([Point(*walk[0]), LineString(walk[2:5]), Point(*walk[7]).buffer(3)]),
    ][rng.integers(8)]


@pytest.mark.parametrize(("seed", "count"), enumerate([1, 1, 2, 5, 20, 60]))
def test_distances_agree_with_shapely(seed, count):
    rng = np.random.default_rng(seed)
    targets, xy = [random_target(rng) for _ in range(count)], rng.uniform(0, 100, (200, 2))
    expected = [min(point.distance(target) for target in targets) for point in points(xy)]
    assert_allclose(distances(targets, xy), expected, atol=1e-10)


def test_the_centre_of_a_ring_of_many_edges_and_many_points_at_one_place():
    ring = Point(0, 0).buffer(5, 5000).exterior
    assert_allclose(distances([LineString(ring.coords)], np.zeros((40, 2))), 5, rtol=1e-7)


def test_odd_shapes_are_repaired_or_passed_over():
    bow_tie = Polygon([(0, 0), (4, 4), (4, 0), (0, 4)])
    targets = [None, bow_tie, LineString(), Point(), LineString([(9, 2), (9, 2)])]
    assert read_shapes(targets, False, Job())[1].tolist() == [True, False, True, True, False]
    assert_allclose(distances(targets, [(1, 2), (3, 2), (2, 3), (9, 5)]), [0, 0, 0.5**0.5, 3])


class TestCoordinateSystems:
    @pytest.fixture(autouse=True)
    def frames(self):
        self.geopandas = pytest.importorskip("geopandas")

    def measured(self, cells, crs, targets, target_crs):
        units, others = self.geopandas.GeoSeries(cells, crs=crs), self.geopandas.GeoSeries(targets)
        values = np.random.default_rng(0).normal(size=len(cells))
        others = others.set_crs(target_crs)
        return core.near(units, values, target_layer=others, permutations=39).columns["distance"]

    def test_a_long_edge_follows_its_own_crs(self):
        """Between its two ends, the 40th parallel lies over 100 km from the straight line."""
        cells = grid(8, size=1000, origin=(496_000, 4_425_000))
        found = self.measured(cells, 32613, [LineString([(-120, 40), (-90, 40)])], 4326)
        centres = self.geopandas.GeoSeries(cells, crs=32613).centroid.to_crs(4326)
        assert_allclose(found, np.abs(centres.y - 40) * 111_035 * 0.9996, rtol=1e-4, atol=0.1)

    def test_the_datum_is_shifted_also_where_the_units_are_projected(self):
        cells = grid(8, size=0.001, origin=(-1.5, 53))
        target = self.geopandas.GeoSeries([cells[20].centroid], crs=4326).to_crs(27700)
        assert self.measured(cells, 4326, list(target), 27700)[20] < 0.1

    def test_targets_all_over_the_world_cannot_tear_across_the_map(self):
        cells = grid(8, size=1000, origin=(496_000, 4_425_000))
        meridian = LineString([(-105, -90), (-105, 90)])
        far = [box(0, -80, 170, 80), LineString([(-179, 0), (0, 0), (179, 0)])]
        found = self.measured(cells, 32613, [meridian, *far], 4326)
        assert_allclose(found, np.abs(centroids(cells)[:, 0] - 500_000), atol=0.01)

    @pytest.mark.parametrize("longitudes", [(179.9, -179.9), (179.9, 180.1), (-180.1, -179.9)])
    def test_a_line_across_the_antimeridian(self, longitudes):
        cells = grid(8, size=0.01, origin=(179.96, -17.04))
        found = self.measured(cells, 4326, [LineString([(x, -17) for x in longitudes])], 4326)
        assert_allclose(found, np.abs(centroids(cells)[:, 1] + 17) * 110_669, rtol=1e-3)


def units_of(geometries):
    area = core.StudyArea(geometries)
    return area.prepare(area.usable, Needs(), 0, None, Job()).assembly.units


def uneven_points(count):
    rng = np.random.default_rng(count)
    towns = rng.uniform(0, 100, (5, 2))[rng.integers(5, size=count)]
    return points(towns + rng.normal(size=(count, 2)) * rng.choice([1, 5, 20], (count, 1)))


def dense_classes(units):
    """The classes of distance and of rank by their definition, with -1 for a unit with itself."""
    xy, count = units.centres, len(units)
    away = np.linalg.norm(xy - xy[:, None], axis=2)
    rank = away.argsort(axis=1).argsort(axis=1)
    first, last = 1.01 * units.spacing, np.linalg.norm(np.ptp(xy, axis=0))
    by_distance = np.searchsorted(np.geomspace(first, last, CLASSES)[:-1], away)
    by_rank = np.searchsorted(1.01 * np.geomspace(1, count, CLASSES)[:-1], (rank + rank.T) / 2)
    return [classes - np.eye(count, dtype=np.intp) for classes in (by_distance, by_rank)]


def dense_sums(classes, values):
    products = np.outer(values, values).ravel()
    return np.array([np.bincount(1 + each.ravel(), products, 1 + CLASSES) for each in classes])


def test_a_small_map_has_the_classes_of_distance_of_the_definition():
    units = units_of(voronoi(150))
    values = np.random.default_rng(0).normal(size=150)
    found = PairClasses.of(units, Job()).sums(values, Job())
    assert_allclose(found[0], dense_sums(dense_classes(units), values)[0], atol=1e-9)


@pytest.mark.parametrize("count", [4, 5, 513, 1300])
def test_every_pair_is_counted_once(count):
    shapes = uneven_points(count)
    units = units_of(shapes + shapes[:1] * (count // 3))
    values = np.random.default_rng(0).normal(1, 1, len(units))
    found = PairClasses.of(units, Job()).sums(values, Job())
    assert_allclose(found.sum(axis=1), values.sum() ** 2)


@pytest.mark.slow
def test_grouped_pairs_give_nearly_the_variance_of_all_pairs():
    units, rng = units_of(uneven_points(1500)), np.random.default_rng(1)
    grouped, dense = PairClasses.of(units, Job()), dense_classes(units)

    def variances(sums, a, s):
        return (sums(a) / np.maximum(sums(np.ones(len(a))), 1) * sums(s)).sum(axis=1)

    for scale in 0.5, 3, 15:
        waves = units.centres @ rng.normal(0, 1 / scale, (2, 60)) + rng.uniform(0, 7, 60)
        a, s = (np.cos(half).sum(axis=1) for half in np.hsplit(waves, 2))
        a, s = a - a.mean(), (s > 0) - np.mean(s > 0)
        expected = variances(lambda values: dense_sums(dense, values), a, s)
        found = variances(lambda values: grouped.sums(values, Job()), a, s)
        assert_allclose(np.sqrt(found), np.sqrt(expected), rtol=0.03)


@pytest.mark.slow
def test_the_pairs_that_are_kept_grow_in_step_with_the_units():
    small, large = (PairClasses.of(units_of(uneven_points(n)), Job()) for n in (2000, 8000))
    assert len(large.classes) < 5 * len(small.classes)
