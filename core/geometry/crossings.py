"""The overlap of a disc with a short ring that lies clear of its centre, from the crossings alone.

The kernel's terms vanish for edges outside the disc, and along a stretch inside they add up to a
difference between its two ends. With `d` from the disc's centre to the ring's middle, a crossing
at `w` from that middle, and `S` twice the area that the outline has swept about it up to there,

    2 * area = sum over the exits less sum over the entries of  S + d x w - r² angle(d, d + w)

plus all of the ring if its first vertex is inside. A term is stationary at its true crossing, so a
vertex that rounding puts on the wrong side of the circle does no harm.
"""

from __future__ import annotations

import numpy as np

from ..arrays import CHUNK, Array, lengths, offsets, spans, sums_by
from .polygons import Polygons

# Rings are padded to one of these numbers of vertices.
_WIDTHS = np.array([5, 7, 9, 13, 19, 25, 33, 49, 73])


class ShortRings:
    """Serves the polygons that are a single ring of few vertices."""

    def __init__(self, polygons: Polygons) -> None:
        sizes = np.diff(polygons.starts)
        kind = np.where(polygons.loop_counts == 1, np.searchsorted(_WIDTHS, sizes), len(_WIDTHS))
        self._kind, self.share = kind.astype(np.uint8), float(np.mean(kind < len(_WIDTHS)))
        middles = (polygons.bounds[:, :2] + polygons.bounds[:, 2:]) / 2
        self._x, self._y = middles.T.copy()
        self._clear = np.full(len(kind), np.inf)  # the squared distance that a centre must keep
        self._dip, self._area = np.zeros((2, len(kind)))
        self._first = offsets(np.append(_WIDTHS, 0)[kind])
        self._column = np.zeros(len(kind), np.intp)
        self._vertices = np.empty((3, self._first[-1]))
        self._tables = []
        for number, width in enumerate(_WIDTHS):
            members, steps = np.flatnonzero(kind == number), np.arange(width)[:, None]
            vertices = polygons.starts[members] + np.minimum(steps, sizes[members] - 1)
            xy = polygons.xy.take(vertices, axis=0) - middles[members]
            x, y = xy[..., 0], xy[..., 1]
            swept = np.zeros(x.shape)
            np.cumsum(x[:-1] * y[1:] - x[1:] * y[:-1], axis=0, out=swept[1:])
            self._vertices[:, self._first[members] + steps] = x, y, swept
            self._tables.append(np.array([x, y], np.float32))
            self._column[members], self._area[members] = np.arange(len(members)), swept[-1] / 2
            self._clear[members] = 1.1 * lengths(xy).max(axis=0) ** 2
            # Between its ends, an edge's squared distance sinks by no more than this.
            self._dip[members] = lengths(np.diff(xy, axis=0)).max(axis=0) ** 2 / 4

    def areas(self, polygon: Array, x: Array, y: Array, radius: Array) -> tuple[Array, Array]:
        """The area of each `polygon` within `radius` of `x, y`, and the places left undone."""
        dx, dy = self._x[polygon] - x, self._y[polygon] - y
        squares = dx * dx + dy * dy
        kind = np.where(squares > self._clear[polygon], self._kind[polygon], np.uint8(len(_WIDTHS)))
        order = np.argsort(kind, kind="stable")
        bounds = np.searchsorted(kind[order], np.arange(len(_WIDTHS) + 1, dtype=np.uint8))
        done, result = order[: bounds[-1]], np.zeros(len(polygon))
        if len(done):
            discs = dx[done], dy[done], squares[done], radius[done] ** 2
            result[done] = self._sorted_areas(polygon[done], bounds, *discs)
        return result, order[bounds[-1] :]

    def _sorted_areas(
        self, polygon: Array, bounds: Array, dx: Array, dy: Array, squares: Array, r2: Array
    ) -> Array:
        limit, column = r2 - squares, self._column[polygon]
        # Single precision is enough to tell on which side of the circle a vertex lies.
        single = np.array([2 * dx, 2 * dy, limit, limit + self._dip[polygon]], np.float32)
        whole, first = self._area[polygon], self._first[polygon]
        found: tuple[list[tuple[Array, Array]], ...] = [], []
        for table, start, stop in zip(self._tables, bounds, bounds[1:]):
            for run in spans(stop - start, 2 * CHUNK // table.shape[1]):
                run = slice(start + run.start, start + run.stop)
                xy = table.take(column[run], axis=2, mode="wrap")
                xy *= xy + single[:2, None, run]
                depth = np.add(xy[0], xy[1], out=xy[0])
                outside, close = depth > single[2, run], depth <= single[3, run]
                whole[run] *= ~outside[0]
                close = close[:-1] | close[1:]
                for crossings, ends in zip(found, (outside[:-1], outside[1:])):
                    query = np.flatnonzero(ends & close)
                    edge = query // depth.shape[1]
                    query -= edge * depth.shape[1] - run.start
                    crossings.append((query, edge))
        for crossings, side in zip(found, (-1, 1)):
            query, edge = map(np.concatenate, zip(*crossings))
            terms = np.empty(len(query))
            for part in spans(len(query), CHUNK // 4):
                at = query[part]
                terms[part] = self._terms(first[at] + edge[part], side, dx[at], dy[at], r2[at])
            whole += sums_by(query, terms, len(whole)) * (side / 2)
        return whole

    def _terms(self, edge: Array, side: int, dx: Array, dy: Array, r2: Array) -> Array:
        """Where each edge enters its disc, for a `side` of -1, or leaves it."""
        x, y, swept = self._vertices.take(edge, axis=1, mode="wrap")
        ex, ey = self._vertices[0, 1:][edge] - x, self._vertices[1, 1:][edge] - y
        px, py, squared = x + dx, y + dy, ex * ex + ey * ey
        half = np.sqrt(np.maximum(r2 * squared - (px * ey - py * ex) ** 2, 0.0))
        t = np.minimum(np.maximum(side * half - (px * ex + py * ey), 0.0), squared)
        t /= squared + 1e-300
        px += t * ex
        py += t * ey
        turn = dx * py - dy * px
        return swept + t * (x * ey - y * ex) + turn - r2 * np.arctan(turn / (dx * px + dy * py))
