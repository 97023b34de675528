"""Repair gives the same ground with every version of shapely."""

import numpy as np
import pytest
import shapely.validation
import shapely.wkt
from maps import grid, marked
from shapely.geometry import Point, Polygon

from areal_patterns import core
from areal_patterns.core.geometry import shapes

SQUARE = "(0 0, 4 0, 4 4, 0 4, 0 0)"
# Each fault, with the ground that it covers.
FAULTS = {
    "bow tie": (
        "POLYGON ((0 0, 4 4, 4 0, 0 4, 0 0))",
        "MULTIPOLYGON (((0 0, 2 2, 0 4, 0 0)), ((4 0, 4 4, 2 2, 4 0)))",
    ),
    "spike": ("POLYGON ((0 0, 4 0, 9 0, 4 0, 4 4, 0 4, 0 0))", f"POLYGON ({SQUARE})"),
    "ring run twice": (f"POLYGON ({SQUARE[:-1]}, 4 0, 4 4, 0 4, 0 0))", f"POLYGON ({SQUARE})"),
    "hole outside": (
        f"POLYGON ({SQUARE}, (5 0, 6 0, 6 1, 5 0))",
        f"MULTIPOLYGON (({SQUARE}), ((5 0, 6 0, 6 1, 5 0)))",
    ),
    "ring that touches itself": (
        "POLYGON ((0 0, 2 0, 1 2, 3 2, 2 0, 4 0, 4 4, 0 4, 0 0))",
        f"POLYGON ({SQUARE}, (2 0, 1 2, 3 2, 2 0))",
    ),
    "overlapping parts": (
        f"MULTIPOLYGON (({SQUARE}), ((2 0, 6 0, 6 4, 2 4, 2 0)))",
        "POLYGON ((0 0, 6 0, 6 4, 0 4, 0 0))",
    ),
    "no area": ("POLYGON ((0 0, 1 1, 2 2, 0 0))", "POLYGON EMPTY"),
}


@pytest.mark.parametrize("fault", FAULTS)
def test_repair_keeps_the_ground(fault):
    broken, ground = map(shapely.wkt.loads, FAULTS[fault])
    assert not shapes.are_valid([broken])[0]
    mended = shapes.repair(broken)
    assert mended.is_valid and mended.area == ground.area
    assert ground.is_empty or mended.equals(ground)


@pytest.mark.parametrize("seed", range(10))
def test_a_tangle_covers_what_lies_behind_an_odd_number_of_edges(seed):
    corners, points = np.random.default_rng(seed).uniform(size=(2, 40, 2))
    a, b = corners[:9], np.roll(corners[:9], 1, axis=0)
    mended = shapes.repair(Polygon(a.tolist()))
    for x, y in points:
        crossing = a[:, 0] + (y - a[:, 1]) / (b[:, 1] - a[:, 1]) * (b[:, 0] - a[:, 0])
        behind = np.count_nonzero(((a[:, 1] > y) != (b[:, 1] > y)) & (crossing < x))
        assert mended.contains(Point(x, y)) == behind % 2


def test_a_test_runs_on_a_layer_with_an_invalid_polygon():
    results = [
        core.papf([shapely.wkt.loads(text), *grid(3, size=4)[1:]], marked(9, [0, 1]), radii=[5])
        for text in FAULTS["bow tie"]
    ]
    assert results[0].observed == pytest.approx(results[1].observed)


@pytest.mark.skipif(hasattr(shapely.validation, "make_valid"), reason="Only for shapely 1.7")
def test_a_geos_that_cannot_repair_says_what_to_do():
    with pytest.raises(core.InputError, match="Fix geometries"):
        shapes.call_geos("GEOSNotYetWritten_r", Point(0, 0))
