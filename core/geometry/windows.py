"""The region against which the tests on centres measure density and edges."""

from __future__ import annotations

import numpy as np

from ..arrays import Array, divide, lengths, spans
from ..errors import InputError
from ..job import Job
from ..text import tr
from . import shapes, wkb
from .pieces import PieceTree
from .polygons import Polygons, rounding
from .tiles import TILE, compact_order
from .units import Units

WINDOWS = ("study_area", "rectangle", "hull")


def hull(xy: Array) -> shapes.Shape:
    """Return the convex hull of points, shape (n, 2), as a shapely geometry."""
    # GEOS wants at least two vertices in a line.
    return shapes.load([wkb.line(np.vstack([xy, xy[:1]]))])[0].convex_hull


def dissolve(polygons: Polygons, job: Job) -> Polygons:
    """Return one polygon that covers them all, without the hairline holes that rounding leaves."""
    merged = []
    for batch in job.each(polygons.batches(5000)):
        merged.append(shapes.union(shapes.made_valid(polygons.to_shapes(batch))))
    whole = Polygons.from_shapes([job.aside().call(lambda: shapes.union(merged))])
    edges = lengths(np.diff(whole.xy, axis=0))[whole.edge_starts]
    perimeters = np.add.reduceat(edges, whole.loop_starts[:-1] - np.arange(len(whole.sizes)))
    hairline = -whole.loop_moments()[0] < perimeters * 100 * rounding(whole.xy)
    loops = np.flatnonzero(~(whole.holes & hairline))
    return whole.regrouped(loops, np.array([len(loops)]))


class Window:
    """A region made of polygon `parts`, which are only dissolved when its outline is needed.

    For a window that was drawn around some points, `anchors` holds those that fix its outline,
    shape (n_anchors, 2).
    """

    def __init__(self, parts: Polygons, anchors: Array | None = None) -> None:
        self.area = float(parts.areas.sum())
        self.sides = parts.bounds[:, 2:].max(axis=0) - parts.bounds[:, :2].min(axis=0)
        self.anchors = np.zeros((0, 2)) if anchors is None else anchors
        self.parts = parts
        self._outline: Outline | None = None

    @classmethod
    def of(cls, units: Units, kind: str, job: Job) -> Window:
        """Return the window of the whole map, where `kind` is one of `WINDOWS`."""
        if units.boundary is None:
            return cls.around(units.centres, kind, job)
        if kind == "study_area":
            return cls(units.boundary)
        return cls(cls.around(units.boundary.xy, kind, job).parts)

    @classmethod
    def around(cls, xy: Array, kind: str, job: Job) -> Window:
        """Return the points' bounding rectangle if `kind` says so, or else their convex hull."""
        outline = job.aside().call(lambda: hull(xy))
        shape = outline.envelope if kind == "rectangle" else outline
        if shape.area <= rounding(xy) * shape.length:
            raise InputError(
                tr(
                    "The centres lie on one line, so the window around them has no area. "
                    "Use the study area as the window; for points, give a study area layer."
                )
            )
        polygon = Polygons.from_shapes([shape])
        extremes = xy[np.append(xy.argmin(axis=0), xy.argmax(axis=0))]
        return cls(polygon, extremes if kind == "rectangle" else polygon.xy)

    def outline(self, job: Job) -> Outline:
        """Return the window as one polygon, which is built the first time it is needed."""
        if self._outline is None:
            self._outline = Outline(self.parts, job.aside())
        return self._outline


class Outline:
    """A region as a single polygon, against which points and circles can be measured."""

    def __init__(self, parts: Polygons, job: Job) -> None:
        self.polygon = parts if len(parts) == 1 else dissolve(parts, job)
        self.tree = PieceTree(self.polygon, job)
        self.corner = parts.bounds[:, :2].min(axis=0)
        self.sides = parts.bounds[:, 2:].max(axis=0) - self.corner

    def circle_shares(self, x: Array, y: Array, radius: Array, job: Job) -> Array:
        """Return the share of each circle's length that lies inside the region."""
        shares = np.empty(len(x))
        for chunk in spans(len(x), 8192):
            job.check()
            polygon = np.zeros(len(x[chunk]), np.intp)
            shares[chunk] = self.tree.circle_shares(polygon, x[chunk], y[chunk], radius[chunk])
        return shares

    def covers(self, xy: Array, job: Job) -> Array:
        """Tell for each point whether it is inside the region or on its boundary."""
        tiny_radius = np.full(len(xy), 1e-9 * self.sides.max() + rounding(self.corner))
        return self.circle_shares(xy[:, 0], xy[:, 1], tiny_radius, job) > 1e-3

    def depths(self, xy: Array, job: Job) -> Array:
        """Return each point's distance to the boundary, or zero if the point lies outside."""
        starts = self.polygon.edge_starts
        a = self.polygon.xy[starts]
        vectors = self.polygon.xy[starts + 1] - a
        middles, halves = a + vectors / 2, lengths(vectors) / 2
        result = np.empty(len(xy))
        order = compact_order(xy, Job(), TILE)
        for tile in spans(len(xy), TILE):
            job.check()
            points = xy[order[tile]]
            middle = points.mean(axis=0)
            away = lengths(middles - middle)
            # An edge farther from the tile's middle than this is nearest to none of its points.
            limit = away.min() + 2 * lengths(points - middle).max()
            near = np.flatnonzero(away - halves <= limit * (1 + 1e-9))
            distances = distances_to_edges(points, a[near], vectors[near])
            result[order[tile]] = distances.min(axis=1)
        return result * self.covers(xy, job)


def distances_to_edges(points: Array, starts: Array, vectors: Array) -> Array:
    """Return the distance from each point to each edge, shape (n_points, n_edges)."""
    dx, dy = (np.subtract.outer(points[:, k], starts[:, k]) for k in (0, 1))
    along = (dx * vectors[:, 0] + dy * vectors[:, 1]) * divide(1.0, lengths(vectors) ** 2, 0.0)
    along = np.clip(along, 0.0, 1.0)
    return np.sqrt((dx - along * vectors[:, 0]) ** 2 + (dy - along * vectors[:, 1]) ** 2)
