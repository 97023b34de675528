"""The region against which the tests on centres measure density and edges."""

from __future__ import annotations

import numpy as np

from ..arrays import Array, divide, lengths, spans
from ..errors import InputError
from ..job import Job
from ..text import tr
from . import shapes, wkb
from .cell_edges import CellEdges
from .pieces import PieceTree
from .polygons import Polygons, rounding
from .tiles import TILE, compact_order
from .units import Units

WINDOWS = ("study_area", "rectangle", "hull")
_SAMPLING_CELLS = 1 << 15


def hull(xy: Array) -> shapes.Shape:
    # GEOS wants at least two vertices in a line.
    return shapes.load([wkb.line(np.vstack([xy, xy[:1]]))])[0].convex_hull


def dissolve(polygons: Polygons, job: Job) -> Polygons:
    """One polygon that covers them all, without the hairline holes that rounding leaves."""
    merged = []
    for batch in job.each(polygons.batches(5000)):
        merged.append(shapes.union(shapes.made_valid(polygons.to_shapes(batch))))
    whole = Polygons.from_shapes([job.aside().call(lambda: shapes.union(merged))])
    edges = lengths(np.diff(whole.xy, axis=0))[whole.edge_starts]
    perimeters = np.add.reduceat(edges, whole.loop_starts[:-1] - np.arange(len(whole.sizes)))
    hairline = -whole.loop_moments()[0] < perimeters * 100 * rounding(whole.xy)
    rings = np.flatnonzero(~(whole.holes & hairline))
    return whole.regrouped(rings, np.array([len(rings)]))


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
        """Return the share of each circle's length that runs inside the region."""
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
        """How far inside the window each point lies; zero outside."""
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
            limit = away.min() + 2 * lengths(points - middle).max()
            near = np.flatnonzero(away - halves <= limit * (1 + 1e-9))
            distances = _distances_to_edges(points, a[near], vectors[near])
            result[order[tile]] = distances.min(axis=1)
        return result * self.covers(xy, job)


class PointSampler:
    """Draws uniformly random points in a window.

    The window is covered with small equal cells. A point falls in a random one, and is kept at
    once if that cell lies wholly inside. Only in the others must it be tested against the edges.
    """

    def __init__(self, window: Window, job: Job) -> None:
        outline, job = window.outline(job), job.aside()
        corners, size, full = outline.corner[None], outline.sides, np.zeros(1, bool)
        while len(corners) < _SAMPLING_CELLS:
            job.report(0.0)
            size = size / 2
            corners = (corners[:, None] + size * [(0, 0), (0, 1), (1, 0), (1, 1)]).reshape(-1, 2)
            # A cell is judged by the share of the disc around it that the window covers.
            radius = np.full(len(corners), lengths(size) / 2)
            x, y = (corners + size / 2).T
            areas = outline.tree.areas(np.zeros(len(x), np.intp), x, y, radius)
            share = areas / (np.pi * radius**2)
            corners, full = corners[share > 1e-9], share[share > 1e-9] > 1 - 1e-9
        self._corners, self._size, self._full = corners, size, full
        self._hit_rate = min(1.0, window.area / (len(corners) * size.prod()))
        self._edges = job.call(
            lambda: CellEdges(outline.polygon, corners, size, lambda xy: outline.covers(xy, job))
        )

    def points(self, count: int, streams: list[np.random.Generator]) -> Array:
        """`count` points from each stream, as streams by points by 2."""
        corners, size, full = self._corners, self._size, self._full
        tries = min(int(count / self._hit_rate * 1.1) + 8, 1 << 18)
        found = [np.zeros((0, 2))] * len(streams)
        while short := [k for k, points in enumerate(found) if len(points) < count]:
            for run in spans(len(short), (1 << 18) // tries):
                uniform = np.stack([streams[k].random((tries, 3)) for k in short[run]])
                cell = (uniform[..., 2] * len(corners)).astype(np.intp)
                xy = corners.take(cell, axis=0) + size * uniform[..., :2]
                inside = full[cell]
                inside[~inside] = self._edges.inside(cell[~inside], uniform[~inside, :2])
                for k, points, hits in zip(short[run], xy, inside):
                    found[k] = np.vstack([found[k], points[hits]])[:count]
        return np.reshape(found, (len(streams), count, 2))


def _distances_to_edges(points: Array, starts: Array, vectors: Array) -> Array:
    dx, dy = (np.subtract.outer(points[:, k], starts[:, k]) for k in (0, 1))
    along = (dx * vectors[:, 0] + dy * vectors[:, 1]) * divide(1.0, lengths(vectors) ** 2, 0.0)
    along = np.clip(along, 0.0, 1.0)
    return np.sqrt((dx - along * vectors[:, 0]) ** 2 + (dy - along * vectors[:, 1]) ** 2)
