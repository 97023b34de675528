"""The region against which the tests on centres measure density and edges."""

from __future__ import annotations

from functools import cached_property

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
    perimeters = np.add.reduceat(edges, whole.ring_starts[:-1] - np.arange(len(whole.sizes)))
    hairline = -whole.ring_moments()[0] < perimeters * 100 * rounding(whole.xy)
    rings = np.flatnonzero(~(whole.holes & hairline))
    return whole.regrouped(rings, np.array([len(rings)]))


class Window:
    """A region made of `parts`, which are only dissolved when its boundary is needed."""

    def __init__(self, parts: Polygons, job: Job) -> None:
        self.area = float(parts.areas.sum())
        self.corner = parts.bounds[:, :2].min(axis=0)
        self.sides = parts.bounds[:, 2:].max(axis=0) - self.corner
        self.anchors = np.zeros((0, 2))  # the centres that fix a window drawn around centres
        self._parts = parts
        self._job = job.aside()

    @classmethod
    def of(cls, units: Units, kind: str) -> Window:
        if units.study_area is None:
            return cls.around(units.centres, kind, units.job)
        if kind == "study_area":
            return cls(units.study_area, units.job)
        return cls(cls.around(units.study_area.xy, kind, units.job).outline, units.job)

    @classmethod
    def around(cls, xy: Array, kind: str, job: Job) -> Window:
        """The bounding rectangle or else the convex hull of the points."""
        outline = job.aside().call(lambda: hull(xy))
        shape = outline.envelope if kind == "rectangle" else outline
        if shape.area <= rounding(xy) * shape.length:
            raise InputError(
                tr(
                    "The centres lie on one line, so the window around them has no area. "
                    "Use the study area as the window; for points, give a study area layer."
                )
            )
        window = cls(Polygons.from_shapes([shape]), job)
        extremes = xy[np.append(xy.argmin(axis=0), xy.argmax(axis=0))]
        window.anchors = extremes if kind == "rectangle" else window.outline.xy
        return window

    @cached_property
    def outline(self) -> Polygons:
        return self._parts if len(self._parts) == 1 else dissolve(self._parts, self._job)

    @cached_property
    def _tree(self) -> PieceTree:
        return PieceTree(self.outline, self._job)

    def prepare(self, sampling: bool = False) -> None:
        """Build what the workers will share, in the thread that owns the job."""
        _ = self._edges if sampling else self._tree

    def circle_shares(self, x: Array, y: Array, radius: Array) -> Array:
        """The share of each circle that runs inside the window."""
        shares = np.empty(len(x))
        for part in spans(len(x), 8192):
            self._job.check()
            whole = np.zeros(len(x[part]), np.intp)
            shares[part] = self._tree.circle_shares(whole, x[part], y[part], radius[part])
        return shares

    def covers(self, xy: Array) -> Array:
        """Whether each point is inside the window or on its boundary."""
        speck = np.full(len(xy), 1e-9 * self.sides.max() + rounding(self.corner))
        return self.circle_shares(xy[:, 0], xy[:, 1], speck) > 1e-3

    def depths(self, xy: Array) -> Array:
        """How far inside the window each point lies; zero outside."""
        starts = self.outline.edge_starts
        a = self.outline.xy[starts]
        vectors = self.outline.xy[starts + 1] - a
        middles, halves = a + vectors / 2, lengths(vectors) / 2
        result = np.empty(len(xy))
        order = compact_order(xy, Job(), TILE)
        for tile in spans(len(xy), TILE):
            self._job.check()
            points = xy[order[tile]]
            middle = points.mean(axis=0)
            away = lengths(middles - middle)
            limit = away.min() + 2 * lengths(points - middle).max()
            near = np.flatnonzero(away - halves <= limit * (1 + 1e-9))
            distances = _distances_to_edges(points, a[near], vectors[near])
            result[order[tile]] = distances.min(axis=1)
        return result * self.covers(xy)

    def uniform_points(self, count: int, streams: list[np.random.Generator]) -> Array:
        """`count` points from each stream, as streams by points by 2."""
        corners, size, full, hit_rate = self._cells
        tries = min(int(count / hit_rate * 1.1) + 8, 1 << 18)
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

    @cached_property
    def _edges(self) -> CellEdges:
        outline, (corners, size, *_) = self.outline, self._cells
        return self._job.call(lambda: CellEdges(outline, corners, size, self.covers))

    @cached_property
    def _cells(self) -> tuple[Array, Array, Array, float]:
        """Equal cells that cover the window, refined until there are many."""
        corners, size, full = self.corner[None], self.sides, np.zeros(1, bool)
        while len(corners) < _SAMPLING_CELLS:
            self._job.report(0.0)
            size = size / 2
            corners = (corners[:, None] + size * [(0, 0), (0, 1), (1, 0), (1, 1)]).reshape(-1, 2)
            radius = np.full(len(corners), lengths(size) / 2)
            x, y = (corners + size / 2).T
            share = self._tree.areas(np.zeros(len(x), np.intp), x, y, radius) / (np.pi * radius**2)
            corners, full = corners[share > 1e-9], share[share > 1e-9] > 1 - 1e-9
        return corners, size, full, min(1.0, self.area / (len(corners) * size.prod()))


def _distances_to_edges(points: Array, starts: Array, vectors: Array) -> Array:
    dx, dy = (np.subtract.outer(points[:, k], starts[:, k]) for k in (0, 1))
    along = (dx * vectors[:, 0] + dy * vectors[:, 1]) * divide(1.0, lengths(vectors) ** 2, 0.0)
    along = np.clip(along, 0.0, 1.0)
    return np.sqrt((dx - along * vectors[:, 0]) ** 2 + (dy - along * vectors[:, 1]) ** 2)
