"""Points, lines and polygons to which distances are measured."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ..arrays import CHUNK, Array, lengths, owners, spans
from ..job import Job
from . import shapes, wkb
from .locate import locate
from .polygons import Polygons
from .shapes import Shape
from .windows import dissolve, distances_to_edges, hull

# So many pairs of a point and an edge are simply all measured.
_FEW_PAIRS = 1 << 14
# Uniting the surroundings of lines that cross takes about two seconds for every thousand.
_MOST_UNITED = 2000


@dataclass(frozen=True, eq=False)
class Targets:
    """Shapes of all three kinds, none of them empty. The polygons are valid and oriented."""

    polygons: Polygons
    # Each of these has one loop, which need not be closed. A point is a line of no length.
    lines: Polygons

    @classmethod
    def from_parts(cls, geometries: Sequence[wkb.Parts]) -> Targets:
        polygons = Polygons.from_parts(parts for parts in geometries if parts.loops)
        return cls(polygons.oriented(), lines_of(geometries)[0])

    @classmethod
    def of_polygons(cls, polygons: Polygons) -> Targets:
        return cls(polygons, Polygons.from_loops([]))

    @classmethod
    def of_lines(cls, lines: Polygons) -> Targets:
        return cls(Polygons.from_loops([]), lines)

    @classmethod
    def joined(cls, groups: Sequence[Targets]) -> Targets:
        polygons, lines = [group.polygons for group in groups], [group.lines for group in groups]
        return cls(Polygons.joined(polygons), Polygons.joined(lines))

    def __len__(self) -> int:
        return len(self.polygons) + len(self.lines)

    @property
    def are_too_many_to_unite(self) -> bool:
        return len(self) > _MOST_UNITED

    def moved(self, move: Callable[[Array], Array], longest_edge: float, job: Job) -> Targets:
        """Move the vertices to other coordinates. Long edges are cut first, so that they bend."""

        def all_of(kind: Polygons) -> Polygons:
            parts = [Polygons.from_loops([])]
            for batch in job.aside().each(kind.batches()):
                part = kind.take(np.arange(batch.start, batch.stop)).densified(longest_edge)
                chunks = job.aside().each(spans(len(part.xy), CHUNK))
                parts.append(replace(part, xy=np.vstack([move(part.xy[c]) for c in chunks])))
            return Polygons.joined(parts)

        return Targets(all_of(self.polygons).oriented(), all_of(self.lines))

    def clipped(self, low: Array, high: Array, job: Job) -> Targets:
        """Return what lies in the box with these lower left and upper right corners."""
        inside, crossing = [], []
        for kind in self.polygons, self.lines:
            west_south, east_north = kind.bounds[:, :2], kind.bounds[:, 2:]
            is_inside = ((low <= west_south) & (east_north <= high)).all(axis=1)
            touches = ((low <= east_north) & (west_south <= high)).all(axis=1)
            inside.append(kind.take(np.flatnonzero(is_inside)))
            crossing.append(kind.take(np.flatnonzero(touches & ~is_inside)))
        frame = _rectangle(low, high)
        cut = Targets(*crossing)._changed(lambda shape: shape.intersection(frame), job)
        pieces = [wkb.Parts(shape.wkb) for shape in cut if not shape.is_empty]
        return Targets.joined([Targets(*inside), Targets.from_parts(pieces)])

    def _changed(self, change: Callable[[Shape], Shape], job: Job) -> Iterator[Shape]:
        """Yield what `change` makes of the polygons and then of the lines, as shapely shapes."""

        def work(kind: Polygons, batch: slice) -> list[Shape]:
            part = kind.take(np.arange(batch.start, batch.stop))
            if kind is self.polygons:
                return [*map(change, shapes.made_valid(part.to_shapes()))]
            blobs = map(wkb.line, np.split(part.xy, part.loop_starts[1:-1]))
            return [*map(change, shapes.load(list(blobs)))]

        batches = [(kind, b) for kind in (self.polygons, self.lines) for b in kind.batches(5000)]
        for kind, batch in job.each(batches):
            # One shape with a million vertices takes seconds, and Cancel must not wait for it.
            yield from job.aside().call(partial(work, kind, batch))

    def distances(self, xy: Array, job: Job) -> Array:
        """Return the distance from each point to the nearest target, which is zero inside one."""
        locating, measuring = job.split(1, 4)
        result, is_outside = np.zeros(len(xy)), np.ones(len(xy), bool)
        if len(self.polygons):
            is_outside = locate(xy, self.polygons, locating).polygon < 0
        edges = Polygons.joined([self.polygons, self.lines])
        tails, heads = edges.xy[edges.edge_starts], edges.xy[edges.edge_starts + 1]
        if is_outside.any():
            result[is_outside] = _to_nearest_edge(xy[is_outside], tails, heads - tails, measuring)
        return result

    def widened(self, distance: float, job: Job, corners: int = 8) -> Polygons:
        """Return for each target the ground within `distance` of it, for drawing only.

        A quarter of a circle gets so many `corners`.
        """
        # Detail that is far finer than the distance would take long and not show.
        return Polygons.from_shapes(
            self._changed(
                lambda shape: shape.simplify(distance / 50).buffer(distance, corners), job
            )
        )

    def surroundings(self, distance: float, job: Job) -> Polygons:
        """Return the ground within `distance` of any target, for drawing only.

        It is one polygon unless the targets are very many. Then each keeps a polygon of its own.
        """
        if self.are_too_many_to_unite:
            return self.widened(distance, job, corners=3)
        widening, uniting = job.split(1, 2)
        parts = self.widened(distance, widening)
        # Neighbours are united first, so that the outlines stay short.
        return dissolve(parts.take(np.argsort(parts.bounds[:, 0], kind="stable")), uniting)


def lines_of(geometries: Sequence[wkb.Parts]) -> tuple[Polygons, Array]:
    """Return the lines and points as `Targets` holds them, and the geometry that each is from.

    Those with a coordinate that is no number, such as an empty point, are left out.
    """
    paths = [[path for path in (*parts.lines, *parts.points) if path] for parts in geometries]
    lines = Polygons.from_loops(
        [2 * path if len(path) == wkb.VERTEX_BYTES else path for some in paths for path in some]
    )
    sound = np.flatnonzero(np.isfinite(lines.bounds).all(axis=1))
    return lines.take(sound), owners(np.fromiter(map(len, paths), np.intp))[sound]


def _rectangle(low: Array, high: Array) -> Shape:
    return hull(np.array([low, [low[0], high[1]], high, [high[0], low[1]]]))


def _to_nearest_edge(xy: Array, tails: Array, vectors: Array, job: Job) -> Array:
    """Return each point's distance to the nearest of the edges, exactly.

    The points are halved again and again, and each half keeps only the edges that could be nearest
    to one of its points. That needs no index, and long edges do it no harm.
    """
    result, done = np.empty(len(xy)), 0
    pending = [(np.arange(len(xy), dtype=np.intp), tails, vectors)]
    while pending:
        job.report(done / len(xy))
        chosen, tails, vectors = pending.pop()
        points = xy[chosen]
        low, high = points.min(axis=0), points.max(axis=0)
        middle, spread = (low + high) / 2, lengths(high - low) / 2
        chunks = job.aside().each(spans(len(tails), CHUNK)) if len(tails) > CHUNK else [slice(None)]
        away = np.hstack(
            [distances_to_edges(middle[None], tails[c], vectors[c])[0] for c in chunks]
        )
        kept = np.flatnonzero(away <= (away.min() + 2 * spread) * (1 + 1e-9))
        tails, vectors = tails.take(kept, axis=0), vectors.take(kept, axis=0)
        if len(chosen) == 1 or len(chosen) * len(kept) <= _FEW_PAIRS:
            result[chosen] = distances_to_edges(points, tails, vectors).min(axis=1)
            done += len(chosen)
        else:
            half = len(chosen) // 2
            chosen = chosen[np.argpartition(points[:, (high - low).argmax()], half)]
            pending += [(chosen[:half], tails, vectors), (chosen[half:], tails, vectors)]
    return result
