"""The point from which each unit's discs are drawn."""

from __future__ import annotations

import numpy as np

from ..arrays import Array, owners, ranges
from ..job import Job
from . import shapes
from .polygons import Polygons

CENTRES = ("centroid", "on_surface", "random")


def find_centres(
    polygons: Polygons, kind: str, canonical: Array, rng: np.random.Generator, job: Job
) -> Array:
    """Return a centre for each polygon, shape (n_polygons, 2). `kind` is one of `CENTRES`.

    The polygons are visited in the `canonical` order, so that a random centre does not depend on
    the order of the layer's rows.
    """
    if kind == "centroid":
        return polygons.centroids
    points = []
    for batch in job.each(polygons.take(canonical).batches()):
        chosen = polygons.take(canonical[batch])
        if kind == "random":
            points.append(_random_points(chosen, rng, job))
        else:
            points.append(np.array([shapes.surface_point(s) for s in chosen.to_shapes()]))
    return np.concatenate(points)[np.argsort(canonical)]


def _random_points(polygons: Polygons, rng: np.random.Generator, job: Job) -> Array:
    """Draw one uniform point in each polygon, however thin it is or far apart its parts are.

    Between the heights of two successive vertices, a polygon is a row of trapezoids. Each is cut
    into two triangles, one triangle is chosen by its area, and the point is drawn in that.
    """
    points = np.empty((len(polygons), 2))
    first_edges = polygons.starts - polygons.first_loops
    uniform = rng.random((len(polygons), 3))
    for index in job.aside().each(range(len(polygons))):
        pick, rise, shift = uniform[index]
        starts = polygons.edge_starts[first_edges[index] : first_edges[index + 1]]
        corner = polygons.bounds[index, :2]
        a, b = polygons.xy[starts] - corner, polygons.xy[starts + 1] - corner
        # A slab is the strip between two successive heights. Its edges pair up from left to right.
        heights = np.unique(a[:, 1])
        low, high = np.sort(np.searchsorted(heights, [a[:, 1], b[:, 1]]), axis=0)
        edge, slab = owners(high - low), ranges(low, high - low)
        slope = (b[edge, 0] - a[edge, 0]) / (b[edge, 1] - a[edge, 1])
        bottom, top = (a[edge, 0] + slope * (heights[slab + k] - a[edge, 1]) for k in (0, 1))
        left, right = np.lexsort([bottom + top, slab]).reshape(-1, 2).T
        y0, y1 = heights[slab[left]], heights[slab[left] + 1]
        # Two triangles to a trapezoid: one on its bottom side, one on its top side.
        widths = np.abs(np.concatenate([bottom[right] - bottom[left], top[right] - top[left]]))
        running = np.cumsum(widths * np.tile(y1 - y0, 2))
        upper, k = divmod(int(np.searchsorted(running, pick * running[-1])), len(left))
        if upper:
            apex, base = (bottom[right[k]], y0[k]), (top[left[k]], y1[k])
        else:
            apex, base = (top[left[k]], y1[k]), (bottom[left[k]], y0[k])
        on_base = np.add(base, (shift * widths[upper * len(left) + k], 0.0))
        points[index] = corner + apex + np.sqrt(rise) * (on_base - apex)
    return points
