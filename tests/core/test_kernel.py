"""Areas of polygons within true discs, against closed forms and an overlay."""

from functools import cache

import numpy as np
import oracles
import pytest
from maps import areas, centroids, grid, random_labels, voronoi
from numpy.testing import assert_allclose
from shapely.affinity import translate
from shapely.geometry import MultiPolygon, Point, Polygon, box
from shapely.geometry.polygon import orient

from areal_patterns import core
from areal_patterns.core.geometry.centres import find_centres
from areal_patterns.core.geometry.pieces import PieceTree
from areal_patterns.core.geometry.polygons import Polygons
from areal_patterns.core.job import Job

SQUARE = box(0, 0, 10, 10)
FRAME = SQUARE.difference(box(4, 4, 6, 6))


def segment(radius, distance):
    """The part of a disc beyond a line."""
    return radius**2 * np.arccos(distance / radius) - distance * np.sqrt(radius**2 - distance**2)


def measure(shape, discs, what="areas"):
    tree = PieceTree(Polygons.from_shapes([shape]), Job())
    x, y, radius = np.array(discs, float).reshape(-1, 3).T
    return getattr(tree, what)(np.zeros(len(x), int), x, y, radius)


CLOSED_FORMS = {
    "disc inside the unit": (SQUARE, (5, 5, 2), 4 * np.pi),
    "unit inside the disc": (SQUARE, (5, 5, 8), 100),
    "corners on the circle": (SQUARE, (5, 5, np.sqrt(50)), 100),
    "apart": (SQUARE, (30, 5, 2), 0),
    "centre on an edge": (SQUARE, (0, 5, 2), 2 * np.pi),
    "centre on a vertex": (SQUARE, (10, 10, 2), np.pi),
    "centre on an inner corner": (FRAME, (4, 4, 1), 0.75 * np.pi),
    "centre in line with an edge": (SQUARE, (-1, 0, 2), segment(2, 1) / 2),
    "tangent inside": (SQUARE, (5, 5, 5), 25 * np.pi),
    "tangent outside": (SQUARE, (-2, 5, 2), 0),
    "cut by one edge": (SQUARE, (1, 5, 3), 9 * np.pi - segment(3, 1)),
    "cut by four edges": (SQUARE, (5, 5, 6), 36 * np.pi - 4 * segment(6, 5)),
    "hole inside the disc": (FRAME, (5, 5, 3), 9 * np.pi - 4),
    "disc inside the hole": (FRAME, (5, 5, 1), 0),
    "two parts": (MultiPolygon([SQUARE, box(12, 0, 20, 10)]), (11, 5, 3), 2 * segment(3, 1)),
}


@pytest.mark.parametrize("shift", [0, 7_654_321])
@pytest.mark.parametrize("case", CLOSED_FORMS)
def test_closed_forms(case, shift):
    shape, (x, y, radius), expected = CLOSED_FORMS[case]
    found = measure(translate(shape, shift, shift), [x + shift, y + shift, radius])
    assert found[0] == pytest.approx(expected, abs=1e-10)


def test_share_of_the_circle_inside():
    circles = [(5, 5, 2), (0, 5, 2), (0, 0, 2), (1, 5, 2), (5, 5, 9)]
    assert_allclose(measure(SQUARE, circles, "circle_shares"), [1, 0.5, 0.25, 2 / 3, 0], atol=1e-12)


def star(rng, x, low, high):
    corners = rng.choice([4, 5, 9, 40, 700])
    angles = (np.arange(corners) + rng.uniform(0, 0.4, corners)) * 2 * np.pi / corners
    reach = rng.uniform(low, high, corners)
    return np.column_stack([x + reach * np.cos(angles), reach * np.sin(angles)])


@pytest.mark.parametrize("seed", range(24))
def test_random_shapes_agree_with_an_overlay(seed):
    rng = np.random.default_rng(seed)
    parts = [
        orient(Polygon(star(rng, x, 5, 10), [star(rng, x, 1, 2)][: seed % 3]), rng.choice([-1, 1]))
        for x in 21 * np.arange(rng.choice([1, 2, 9]))
    ]
    shape, shift = MultiPolygon(parts), seed % 2 * 4e6
    loop = np.array(parts[0].exterior.coords)
    centres = np.vstack(
        [rng.uniform(-40, 60, (8, 2)), loop[:2], (loop[:2] + loop[1:3]) / 2, [0, 0]]
    )
    radii = np.linalg.norm(centres - loop[2], axis=1) * rng.uniform(0.6, 1.4, len(centres)) + 0.1
    expected = [
        shape.intersection(oracles.disc(*c, r, 20_000)).area for c, r in zip(centres, radii)
    ]
    found = measure(translate(shape, shift, shift), np.column_stack([centres + shift, radii]))
    assert_allclose(found, expected, rtol=1e-6, atol=1e-5)


@cache
def lots_and_overlays():
    cells = [cell.buffer(-0.2, join_style=2) for cell in voronoi(200)]
    return cells, {radius: oracles.overlay(cells, radius, 600) for radius in (3, 20, 70)}


def test_tiles_and_pruning_agree_with_an_overlay(strategy):
    cells, overlays = lots_and_overlays()
    labels, radii = random_labels(200, 50, 1), list(overlays)
    result = core.papf(cells, labels, radii=radii, permutations=9)
    for place, radius in enumerate(radii, 1):
        expected = oracles.shares(overlays[radius], labels)
        share = areas(cells) @ labels / areas(cells).sum()
        assert_allclose(result.columns[f"m_{place}"][labels] * share, expected, 1e-5)


def test_a_centroid_outside_the_study_area_is_left_out(strategy):
    cells = [box(20, 0, 30, 10).difference(box(21, 1, 29, 9)), *grid(3, size=2)]
    labels = np.array([1, 1, 1] + [0] * 7, bool)
    result = core.papf(cells, labels, radii=[0.5, 6], permutations=199)
    assert np.isnan(result.m_1[0])
    # Each of the other two sees only itself; the positives hold 44 of 72.
    assert result.observed[0] == pytest.approx(72 / 44)
    assert result.m_2[0] == pytest.approx(72 / 44)
    assert any("holds no study area" in text for text in result.warnings)
    for centre in "on_surface", "random":
        assert core.papf(cells, labels, radii=[0.5], centre=centre).m_1[0] == pytest.approx(72 / 44)


def test_random_centres_are_uniform_inside_their_unit():
    shape = MultiPolygon([FRAME, Polygon([(20, 0), (36, 3), (22, 9)])])
    polygons = Polygons.from_shapes([shape] * 2000)
    xy = find_centres(polygons, "random", np.arange(2000), np.random.default_rng(1), Job())
    assert all(shape.contains(Point(*point)) for point in xy.tolist())
    assert_allclose(xy.mean(axis=0), centroids([shape])[0], atol=4 * xy[:, 0].std() / 2000**0.5)
    for window in box(0, 0, 4, 10), box(0, 0, 40, 2), box(28, 0, 40, 10):
        inside = np.mean([window.contains(Point(*point)) for point in xy.tolist()])
        oracles.assert_near_chance(inside, shape.intersection(window).area / shape.area, 2000)


@pytest.mark.parametrize("shift", [0, 7_654_321])
def test_distant_discs_agree_with_closed_forms(shift):
    # Vertices along the sides of the square, so that circles pass through some and between others.
    side = [0, 2, 5, 10]
    loop = [(s, 0) for s in side] + [(10, s) for s in side[1:]] + [(5, 10), (0, 10), (0, 2), (0, 0)]
    cases = [
        ((5, -12, 13), segment(13, 12)),  # through two corners
        ((7.5, -20, 20.1), segment(20.1, 20)),  # in and out of one edge
        ((5, -20, 20), 0),  # tangent at a vertex
        ((-20, 0, 21), segment(21, 20) / 2),  # in line with an edge
        ((-30, -20, 50), 100),  # through the far corner
        ((-30, -40, 50), 0),  # through the first vertex
    ]
    x, y, radius = np.array([disc for disc, _ in cases]).T
    tree = PieceTree(Polygons.from_shapes([translate(Polygon(loop), shift, shift)]), Job())
    found = tree.areas(np.zeros(len(x), int), x + shift, y + shift, radius)
    assert_allclose(found, [area for _, area in cases], atol=1e-10)
