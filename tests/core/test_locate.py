"""Points in polygons, against shapely's predicates."""

import numpy as np
import pytest
from maps import carolina, grid, voronoi
from shapely.geometry import MultiPolygon, Point, Polygon, box

from areal_patterns.core.geometry import locate as module
from areal_patterns.core.geometry.polygons import Polygons
from areal_patterns.core.job import Job

AWKWARD = [
    box(1, 1, 3, 3),
    box(0, 0, 4, 4).difference(box(1, 1, 3, 3)),
    MultiPolygon([box(4, 0, 5, 1), box(6, 6, 8, 8)]),
    Polygon([(0, 4), (4, 4), (4, 8), (3, 5), (2, 8), (1, 5), (0, 8)]),
    Polygon([(3, 3), (7, 3), (5, 7)]),
]


def located(xy, shapes):
    return module.locate(np.array(xy, float).reshape(-1, 2), Polygons.from_shapes(shapes), Job())


def assert_agrees_with_shapely(xy, shapes):
    found, bounds = located(xy, shapes), np.array([shape.bounds for shape in shapes])
    for k, place in enumerate(xy):
        point = Point(place)
        near = np.flatnonzero(((bounds[:, :2] <= place) & (place <= bounds[:, 2:])).all(axis=1))
        covering = [j for j in near if shapes[j].intersects(point)]
        around = sum(shapes[j].contains(point) for j in covering)
        wanted = min(covering, default=-1), len(covering) - around, around
        assert tuple(column[k] for column in found) == wanted


@pytest.mark.parametrize("pairs", [7, 250_000])
def test_holes_parts_overlaps_vertices_and_level_edges(pairs, monkeypatch):
    monkeypatch.setattr(module, "_PAIRS", pairs)
    assert_agrees_with_shapely(np.mgrid[-1:9:0.5, -1:9:0.5].reshape(2, -1).T, AWKWARD)


def test_random_points_in_real_counties():
    counties = carolina()[0]
    corners = Polygons.from_shapes(counties).xy
    xy = np.random.default_rng(0).uniform(corners.min(axis=0), corners.max(axis=0), (600, 2))
    assert_agrees_with_shapely(np.vstack([xy, corners[::20]]), counties)


def test_no_point_falls_through_a_slanted_border():
    polygons = Polygons.from_shapes(voronoi(60))
    tails, heads = polygons.xy[polygons.edge_starts], polygons.xy[polygons.edge_starts + 1]
    found = module.locate(tails + 0.3 * (heads - tails), polygons, Job())
    assert found.polygon.min() >= 0 and found.touching.min() >= 1 and not found.around.any()


def test_points_without_a_place_and_no_points_at_all():
    assert located([[np.nan, 0], [1.5, 0.5], [np.inf, 1]], grid(2)).polygon.tolist() == [-1, 1, -1]
    assert located([[np.nan, np.nan]], grid(2)).polygon.tolist() == [-1]
    assert not len(located([], grid(2)).polygon)
