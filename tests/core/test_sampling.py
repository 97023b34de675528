"""Points in polygons by cells, against shapely."""

import numpy as np
import pytest
from maps import points, voronoi
from shapely.geometry import MultiPolygon, box
from shapely.prepared import prep

from areal_patterns.core.geometry.polygons import Polygons
from areal_patterns.core.geometry.sampling import CellEdges


@pytest.mark.parametrize(
    "shape",
    [
        MultiPolygon([cell.buffer(-1, 2) for cell in voronoi(30)]),
        box(0, 0, 100, 100).difference(box(20, 25, 60, 75)),
    ],
    ids=["blocks", "edges along the grid"],
)
def test_cells_agree_with_shapely(shape):
    def covers(xy):
        return np.array([*map(prep(shape).covers, points(xy))])

    rng, size = np.random.default_rng(0), np.array([20, 12.5])
    corners = rng.permutation([size * (i, j) for i in range(5) for j in range(8)])[:30]
    edges = CellEdges(Polygons.from_shapes([shape]), corners, size, covers)
    cell, offset = rng.integers(30, size=2000), rng.random((2000, 2))
    assert (edges.inside(cell, offset) == covers(corners[cell] + size * offset)).all()
